"""Motion about one point mass."""
