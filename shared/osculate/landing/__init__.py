"""Entry, descent and landing, in SI units with angles in degrees."""
