"""The compiled geometry of ephemerides and field searches."""
