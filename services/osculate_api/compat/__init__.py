"""Other programs' protocols, translated to and from ordinary jobs."""
