"""Files of astrometry, one module for each outside format. `reading` tells which one a file is in."""

from osculate.formats.astrometry.records import UNNAMED, Astrometry, Note, Observation, Offset

__all__ = ["UNNAMED", "Astrometry", "Note", "Observation", "Offset"]
