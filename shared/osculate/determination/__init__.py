"""Orbits from astrometry."""
