"""One body's observations as arrays, with each observer placed in the solar system."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from osculate.arrays import Bools, Floats, Ints
from osculate.determination.weights import clock_sigma_s, crowding, sky_covariance, table_sigma_arcsec
from osculate.formats.astrometry import Observation, Offset
from osculate.sky.bodies import EARTH, SUN
from osculate.sky.frames import direction, east_and_north
from osculate.sky.instants import Instants
from osculate.sky.kernels import body_states
from osculate.sky.orientation import earth_orientation
from osculate.sky.sites import GEOCENTRE, Site
from osculate.sky.vantage import geocentric_motion


@dataclass(frozen=True, eq=False)
class Arc:
    """Rows are in order of time. States are barycentric ICRF."""

    source: Ints  # each row's index among the observations given
    stations: np.ndarray
    days_tdb: Floats
    toward: Floats
    axes: Floats  # east and north at the observed position
    observer: Floats
    sun: Floats
    sky_covariance: Floats
    table_sigma_arcsec: Floats
    clock_sigma_s: Floats
    forced: Bools

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, rows: slice | np.ndarray) -> "Arc":
        return Arc(*(getattr(self, column.name)[rows] for column in fields(self)))

    @property
    def span_days(self) -> float:
        return float(self.days_tdb[-1] - self.days_tdb[0])

    @property
    def crowding(self) -> Floats:
        return crowding(self.stations, self.days_tdb)


def _observer_states(places: Sequence[Site | Offset | None], instants: Instants) -> Floats:
    """A spacecraft is given its centre's velocity, which is used only to turn a clock error into an angle."""
    sites = np.array([place if isinstance(place, Site) else GEOCENTRE for place in places])
    position, velocity, _ = geocentric_motion(sites, earth_orientation(instants))
    centers: Ints = np.full(len(places), EARTH)
    for row, place in enumerate(places):
        if isinstance(place, Offset):
            position[row], centers[row] = place.position_au, -1 if place.center is None else place.center
    origins = np.where(centers[:, None] < 0, 0.0, body_states(np.maximum(centers, 0), instants.days_tdb))
    return origins + np.hstack([position, velocity])


def build_arc(observations: Sequence[Observation]) -> Arc:
    """From those of the screened observations that have a place."""
    placed = [index for index, observation in enumerate(observations) if observation.place is not None]
    source = sorted(placed, key=lambda index: (observations[index].time_utc, observations[index].station))
    rows = [observations[index] for index in source]
    instants = Instants.from_readings(*np.array([row.time_utc for row in rows]).T)
    ra, dec = np.radians([(row.ra_deg, row.dec_deg) for row in rows]).T
    return Arc(
        source=np.array(source),
        stations=np.array([row.station for row in rows]),
        days_tdb=instants.days_tdb,
        toward=direction(ra, dec),
        axes=east_and_north(ra, dec),
        observer=_observer_states([row.place for row in rows], instants),
        sun=body_states(SUN, instants.days_tdb),
        sky_covariance=np.array([sky_covariance(row) for row in rows]),
        table_sigma_arcsec=np.array([table_sigma_arcsec(row) for row in rows]),
        clock_sigma_s=np.array([clock_sigma_s(row) for row in rows]),
        forced=np.array([row.forced for row in rows]),
    )
