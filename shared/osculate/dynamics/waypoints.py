"""Places from which an integration can go on, so that a long path can be made one stretch at a time."""

from collections.abc import Callable

import numpy as np

from osculate.arrays import Bools, Floats, norm
from osculate.constants import J2000_JD, SPEED_OF_LIGHT_AU_D
from osculate.dynamics.compiled.loop import WINDOW_DAYS, Fate, Fleet, Route

_MOST_WAYPOINTS = 256


def copy_of(fleet: Fleet) -> Fleet:
    return Fleet(*(array.copy() for array in fleet))


def _is_short_of(fleet: Fleet, route: Route) -> Bools:
    """Whether each body has yet to take any step that the wanted times, or the light seen at them, could need."""
    days = fleet.travellers["day"]
    if route.direction < 0:
        return days > route.wanted_days[-1]
    light_days = 1.1 * (norm(fleet.columns[:, 0, :3]) + max(route.observer_reach_au, 0)) / SPEED_OF_LIGHT_AU_D
    return days + light_days < route.wanted_days[0]


class Waypoints:
    """Copies of one fleet along its way. Steps do not depend on the times asked for, so going on from one is exact.

    Every call of `propagate` that is given the same waypoints must have the same bodies and options.
    """

    def __init__(self, span_days: float) -> None:
        self._spacing_days = max(WINDOW_DAYS, span_days / _MOST_WAYPOINTS)
        self._fleets: dict[float, list[Fleet]] = {}

    @classmethod
    def between(cls, epochs_jd_tdb: list[float], days_tdb: Floats) -> "Waypoints":
        first, last = min(epochs_jd_tdb) - J2000_JD, max(epochs_jd_tdb) - J2000_JD
        return cls(max(last, days_tdb.max()) - min(first, days_tdb.min()))

    def _extend(self, fleets: list[Fleet], route: Route, travel: Callable[[Fleet, Route], object]) -> None:
        direction = route.direction
        origin, nearest = (direction * fleets[0].travellers["day"]).min(), (direction * route.wanted_days).min()
        while (goal := origin + len(fleets) * self._spacing_days) < nearest:
            fleet = copy_of(fleets[-1])
            leg = route._replace(wanted_days=np.array([direction * goal]), observer_reach_au=-1.0, windows=False)
            travel(fleet, leg)
            fates = fleet.travellers["fate"]
            fates[fates == Fate.ARRIVED.value] = Fate.MOVING.value
            fleets.append(fleet)

    def fleet_for(self, start: Fleet, route: Route, travel: Callable[[Fleet, Route], object]) -> Fleet:
        """Each body as far along as it can be without having passed anything that is wanted."""
        fleets = self._fleets.setdefault(route.direction, [start])
        self._extend(fleets, route, travel)
        chosen, unplaced = copy_of(start), np.ones(len(start.travellers), bool)
        for fleet in reversed(fleets):
            placed = unplaced & _is_short_of(fleet, route)
            for ours, theirs in zip(chosen, fleet, strict=True):
                ours[placed] = theirs[placed]
            unplaced &= ~placed
            if not unplaced.any():
                break
        return chosen
