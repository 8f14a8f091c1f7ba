"""The compiled reading of JPL's ephemerides."""
