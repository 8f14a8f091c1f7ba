"""Observations as every astrometry format yields them."""

import functools
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from osculate.formats.designations import body_names
from osculate.sky.bodies import EARTH
from osculate.sky.iso_times import Reading
from osculate.sky.sites import Site

UNNAMED = "unnamed"


@functools.lru_cache(maxsize=4096, typed=True)
def shared(value: Any) -> Any:
    """One object for equal values. Most fields repeat down a file, and copies would double its size in memory."""
    return value


class Offset(NamedTuple):
    """A spacecraft's ICRF position from a major body's centre, or from the barycentre if `center` is None."""

    position_au: tuple[float, float, float]
    center: int | None = EARTH


class Observation(NamedTuple):
    """One optical position, referred to ICRF stars. Uncertainties in RA are already multiplied by cos Dec."""

    line: int
    designations: tuple[str, ...]
    time_utc: Reading
    ra_deg: float
    dec_deg: float
    station: str
    place: Site | Offset | None = None  # where the record itself says the observer was
    technique: str = "ccd"  # or "plate" (which includes visual methods), "occultation" or "unknown"
    has_catalogue: bool = False
    rms_ra_arcsec: float | None = None
    rms_dec_arcsec: float | None = None
    rms_correlation: float = 0.0
    rms_time_s: float | None = None
    resolution_arcsec: float = 0.0  # the last digit written
    resolution_s: float = 0.0
    magnitude: float | None = None
    band: str = ""
    unusable: str | None = None  # why it is to be listed but not fitted
    forced: bool = False  # it is to be fitted even if it looks like an outlier


class Note(NamedTuple):
    line: int
    message: str

    def __str__(self) -> str:
        return f"line {self.line}: {self.message}"


@dataclass
class Astrometry:
    """A file's contents. `notes` has every line that could not be read, or was read in an unusual way."""

    format: str
    observations: list[Observation] = field(default_factory=list)
    n_radar: int = 0
    notes: list[Note] = field(default_factory=list)

    def by_object(self, single_object: bool = False) -> dict[str, list[Observation]]:
        """In order of first appearance."""
        names = body_names(observation.designations for observation in self.observations)
        groups: dict[str, list[Observation]] = {}
        for observation in self.observations:
            name = names[observation.designations[0]] if observation.designations else UNNAMED
            groups.setdefault(name, []).append(observation)
        if single_object and groups:
            return {max(groups, key=lambda name: len(groups[name])): self.observations}
        return groups
