"""One module for each kind, named after it, with a function `run` that is a `Runner`."""
