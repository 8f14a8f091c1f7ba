"""One module for each kind, named after it, with the functions of a `Runner`."""
