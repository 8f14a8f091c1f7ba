"""The stretches of an arc on which a first orbit is best sought."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from osculate.arrays import Floats
from osculate.determination.compiled.window_merits import NEW_NIGHT_DAYS, rate_windows
from osculate.determination.observations.arc import Arc

# One apparition suits most bodies. Distant ones, seen on few nights a year, need the longer windows.
_LENGTHS_DAYS = (60.0, 500.0, math.inf)
_KEPT = (3, 1, 1)
_MOST_STARTS = 600


def count_nights(days: Floats) -> int:
    return 1 + int(np.count_nonzero(np.diff(days) > NEW_NIGHT_DAYS))


def seed_windows(
    arc: Arc, lengths_days: Sequence[float] = _LENGTHS_DAYS, kept: Sequence[int] = _KEPT
) -> Iterator[slice]:
    """So many of each length, the most promising first. Each holds three different times, if the arc does."""
    weights = 1 / (np.trace(arc.sky_covariance, axis1=1, axis2=2) + 0.5) / arc.crowding
    starts = np.flatnonzero(np.diff(arc.days_tdb, prepend=-np.inf) > min(NEW_NIGHT_DAYS, arc.span_days / 20))
    starts, chosen = starts[:: 1 + len(starts) // _MOST_STARTS].copy(), list[slice]()
    for length_days, most in zip(lengths_days, kept, strict=True):
        stops, merits = np.empty_like(starts), np.empty(len(starts))
        rate_windows(arc.days_tdb, arc.toward, weights, length_days, starts, stops, merits)
        for _ in range(most):
            if (
                merits[best := merits.argmax()] > -np.inf
                and (rows := slice(int(starts[best]), int(stops[best]))) not in chosen
            ):
                chosen.append(rows)
                yield rows
            merits[(stops > starts[best]) & (starts < stops[best])] = -np.inf
    if not chosen or (slice(0, len(arc)) not in chosen and arc.span_days <= lengths_days[0]):
        yield slice(0, len(arc))
