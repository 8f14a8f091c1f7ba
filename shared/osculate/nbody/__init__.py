"""Self-gravitating systems, and the restricted three-body problem."""
