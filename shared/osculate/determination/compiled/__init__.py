"""The compiled parts of orbit determination."""
