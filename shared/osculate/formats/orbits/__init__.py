"""Files of orbits, one module for each outside format."""
