"""Ephemeris tables for orbits or major bodies, with rows by object and then time."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from osculate.arrays import Floats, Tick, no_tick, norm
from osculate.constants import AU_KM, J2000_JD
from osculate.dynamics.compiled.perturber_identity import describe_identity
from osculate.dynamics.motion import MajorMotion, Motion, follow, follow_samples, integrate, major_index
from osculate.dynamics.osculating_elements import element_columns
from osculate.dynamics.paths import Ending, Paths
from osculate.dynamics.propagation import PathsTooLargeError
from osculate.dynamics.waypoints import Waypoints
from osculate.ephemeris.observer import observer_columns
from osculate.ephemeris.options import BARYCENTRE, EphemerisOptions
from osculate.ephemeris.uncertainty import Cloud
from osculate.errors import InputError
from osculate.orbit import STATE_COLUMNS, Orbit
from osculate.orbit_table import BRIGHTNESS
from osculate.sky.bodies import MAJOR_BODIES
from osculate.sky.frames import to_ecliptic
from osculate.sky.instants import Instants
from osculate.sky.kernels import body_states
from osculate.sky.observer_state import Vantage, vantage
from osculate.sky.sites import Spacecraft
from osculate.tabular import number_columns

Targets: TypeAlias = Sequence[Orbit] | Sequence[str]

_EARTH_REACH_AU, _FEW_TIMES = 1.05, 100
_GM = np.array([body.gm_au3_d2 for body in MAJOR_BODIES])


class Viewpoint:
    """Times and options, with the observer's motion worked out once for any number of targets."""

    def __init__(self, times: Instants, options: EphemerisOptions) -> None:
        self.times, self.options = times, options
        self.view: Vantage | None = vantage(options.observer, times) if options.output == "observer" else None
        self.labels = pa.array(times.iso_utc.tolist(), pa.string())


def _observer_reach_au(options: EphemerisOptions) -> float | None:
    if options.output != "observer":
        return None
    if isinstance(options.observer, Spacecraft):
        return _EARTH_REACH_AU + norm(options.observer.positions_km).max() / AU_KM
    return _EARTH_REACH_AU


class Ephemeris:
    """Targets integrated once over all of `times`; `table` then reads off any part of those times.

    Paths that would pass `most_bytes` are instead made again for each table, with the same result.
    """

    def __init__(
        self,
        targets: Targets,
        times: Instants,
        options: EphemerisOptions,
        tick: Tick = no_tick,
        most_bytes: float = math.inf,
    ) -> None:
        self.names = [target if isinstance(target, str) else target.name for target in targets]
        self.orbits = [target for target in targets if isinstance(target, Orbit)]
        if not targets or 0 < len(self.orbits) < len(targets):
            raise InputError("the targets must be either orbits or names of major bodies")
        observed, self._two_body = options.output == "observer", options.dynamics == "two-body"
        self._how: dict[str, Any] = {"observer_reach_au": _observer_reach_au(options), "tick": tick}
        self._with_partials = observed and any(orbit.covariance is not None for orbit in self.orbits)
        self._waypoints: Waypoints | None = None
        self.motion = self._follow(times.days_tdb, most_bytes) if self.orbits else self._look_up(options)
        self._clouds = {
            index: self._cloud(orbit, orbit.samples, times.days_tdb)
            for index, orbit in enumerate(self.orbits)
            if orbit.samples is not None and observed
        }

    def _look_up(self, options: EphemerisOptions) -> Motion:
        for name in self.names:
            options.require_apart_from(name)
        return MajorMotion(tuple(major_index(name) for name in self.names))

    def _follow(self, days_tdb: Floats, most_bytes: float) -> Motion:
        how = self._how | {"with_partials": self._with_partials, "most_bytes": most_bytes}
        try:
            return follow(self.orbits, days_tdb, two_body=self._two_body, **how)
        except PathsTooLargeError:
            self._waypoints = Waypoints.between([orbit.epoch_jd_tdb for orbit in self.orbits], days_tdb)
        first, last = (self._stretch(np.array([day])) for day in (days_tdb.min(), days_tdb.max()))
        return replace(last, endings=tuple(dict.fromkeys(first.endings + last.endings)))

    def _stretch(self, days_tdb: Floats) -> Paths:
        how = self._how | {"with_partials": self._with_partials, "waypoints": self._waypoints}
        return integrate(self.orbits, days_tdb, **how)

    def _cloud(self, orbit: Orbit, samples: Floats, days_tdb: Floats) -> Cloud:
        waypoints = Waypoints.between([orbit.epoch_jd_tdb], days_tdb) if len(days_tdb) > _FEW_TIMES else None
        how = self._how | {"two_body": self._two_body, "waypoints": waypoints}
        return Cloud(len(samples), functools.partial(follow_samples, orbit, samples, **how))

    @property
    def warnings(self) -> list[str]:
        planets = self.motion.planets if isinstance(self.motion, Paths) else {}
        return [f"{self.names[index]}: {describe_identity(body)}" for index, body in planets.items()] + [
            f"{self.names[ending.body]}: {describe_ending(ending)}; rows beyond that are null"
            for ending in self.motion.endings
        ]

    def _geometric_columns(self, motion: Motion, times: Instants, options: EphemerisOptions) -> dict[str, Floats]:
        states, gm = motion.states(times.days_tdb), _GM.sum()
        if options.center != BARYCENTRE:
            center = major_index(options.center)
            states = states - body_states(center, times.days_tdb)
            gm = _GM[center] + (0 if self.orbits else _GM[[major_index(name) for name in self.names], None])
        if options.axes == "ecliptic":
            states = to_ecliptic(states)
        if options.output == "elements":
            brightness = np.array(
                [(each.H, each.G, each.M1, each.K1) for each in self.orbits] or [(np.nan,) * 4], float
            )
            brightness[:, 1::2][np.isnan(brightness[:, ::2])] = np.nan
            return element_columns(states, times.jd_tdb, gm) | dict(
                zip(BRIGHTNESS, brightness.T[..., None], strict=True)
            )
        return dict(zip(STATE_COLUMNS, np.moveaxis(states, -1, 0), strict=True))

    def table(self, viewpoint: Viewpoint) -> pa.Table:
        times = viewpoint.times
        motion = self._stretch(times.days_tdb) if self._waypoints else self.motion
        if viewpoint.view is None:
            columns = {"time_jd_tdb": times.jd_tdb, **self._geometric_columns(motion, times, viewpoint.options)}
        else:
            columns = {
                "time_jd_utc": times.jd_utc,
                **observer_columns(motion, self.orbits, self._clouds, viewpoint.view),
            }
        shape = (len(self.names), len(times))
        body, time = np.indices(shape).reshape(2, -1)
        numbers = np.empty((len(columns), *shape))
        for row, values in zip(numbers, columns.values(), strict=True):
            row[:] = values
        labels = [pa.array(self.names, pa.string()).take(body), viewpoint.labels.take(time)]
        table = pa.Table.from_arrays([*labels, *number_columns(numbers)], ["object", "time_utc", *columns])
        for name, value in viewpoint.options.unusual_origin.items():
            table = table.append_column(name, pa.repeat(value, len(table)))
        return table


def describe_ending(ending: Ending) -> str:
    when = f"JD {ending.day_tdb + J2000_JD:.6f} TDB"
    if ending.struck:
        return f"the path meets the surface of {ending.struck} at {when}"
    return f"the integration reached its limit of steps at {when}"


def ephemeris_table(targets: Targets, times: Instants, options: EphemerisOptions | None = None) -> pa.Table:
    """The whole table at once. Rows beyond the end of a path are null."""
    options = options or EphemerisOptions()
    return Ephemeris(targets, times, options).table(Viewpoint(times, options))
