"""The circular restricted three-body problem, in its rotating frame."""
