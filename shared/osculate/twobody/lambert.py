"""Lambert's problem for less than half a turn, in universal variables (Bate, Mueller and White 1971)."""

import math

import numpy as np

from osculate.arrays import Floats
from osculate.compiled import kernel
from osculate.triples import dot, plus_times, read, times, write
from osculate.twobody.universal import stumpff

_FASTEST_Z = -400.0
_BISECTIONS = 64


@kernel
def _solve(gm: float, departures: Floats, arrivals: Floats, durations: Floats, velocities: Floats) -> None:
    for row in range(len(durations)):
        start, end = read(departures[row], 0), read(arrivals[row], 0)
        first, second = math.sqrt(dot(start, start)), math.sqrt(dot(end, end))
        a = math.sqrt(first * second + dot(start, end))
        low, high, y = _FASTEST_Z, 4 * math.pi**2, np.nan
        for _ in range(_BISECTIONS):
            z = (low + high) / 2
            c2, c3 = stumpff(z)
            y = first + second + a * (z * c3 - 1) / math.sqrt(c2)
            if y > 0 and math.sqrt(y) * (y * c3 / (c2 * math.sqrt(c2)) + a) > math.sqrt(gm) * durations[row]:
                high = z
            else:
                low = z
        g = a * math.sqrt(y / gm) if durations[row] > 0 else np.nan
        write(velocities[row], 0, times(1 / g, plus_times(end, y / first - 1, start)))


def departure_velocities(gm: float, departures: Floats, arrivals: Floats, durations: Floats) -> Floats:
    """For each row, the velocity that leads from one position to the other the short way; NaN where none does."""
    velocities = np.empty((len(durations), 3))
    _solve(float(gm), np.array(departures, order="C"), np.array(arrivals, order="C"), np.array(durations), velocities)
    return velocities
