"""Outside file formats, one to a file."""
