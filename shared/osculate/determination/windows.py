"""The stretches of an arc on which a first orbit is best sought."""

import math

import numpy as np

from osculate.arrays import Floats, dot
from osculate.determination.arc import Arc

# One apparition suits most bodies. Distant ones, seen on few nights a year, need the longer windows.
_LENGTHS_DAYS = (60.0, 500.0, math.inf)
_KEPT = (3, 1, 1)
_WIDEST_COSINE = math.cos(math.radians(45))
_NEW_NIGHT_DAYS = 0.4
_MOST_STARTS = 600


def count_nights(days: Floats) -> int:
    return 1 + int(np.count_nonzero(np.diff(days) > _NEW_NIGHT_DAYS))


def _end(arc: Arc, start: int, length_days: float) -> int:
    """The window ends where three observations in a row have left the patch of sky, so a blunder cannot end it."""
    end = int(np.searchsorted(arc.days_tdb, arc.days_tdb[start] + length_days, side="right"))
    home = np.median(arc.toward[start : min(start + 3, end)], axis=0)
    away = np.append(dot(arc.toward[start:end], home) < _WIDEST_COSINE * np.linalg.norm(home), [True, True, True])
    return start + int(np.argmax(away[:-2] & away[1:-1] & away[2:]))


def _merit(days: Floats, weights: Floats) -> float:
    """How well the window measures the path's curvature, which is what fixes the distance, and on how many nights."""
    times = days - np.average(days, weights=weights)
    squares = times**2 - np.average(times**2, weights=weights)
    curvature = squares - times * (weights @ (squares * times)) / (weights @ times**2)
    return 0.5 * math.log(weights @ curvature**2 + 1e-300) + min(count_nights(days), 6)


def seed_windows(arc: Arc) -> list[slice]:
    """The most promising first. Each holds at least three different times."""
    weights = 1 / (np.trace(arc.sky_covariance, axis1=1, axis2=2) + 0.5) / arc.crowding
    starts = np.flatnonzero(np.diff(arc.days_tdb, prepend=-np.inf) > min(_NEW_NIGHT_DAYS, arc.span_days / 20))
    starts = starts[:: 1 + len(starts) // _MOST_STARTS].tolist()
    chosen: list[slice] = []
    for length_days, most in zip(_LENGTHS_DAYS, _KEPT, strict=True):
        windows = [slice(start, _end(arc, start, length_days)) for start in starts]
        windows = [rows for rows in windows if np.count_nonzero(np.diff(arc.days_tdb[rows])) >= 2]
        windows.sort(key=lambda rows: -_merit(arc.days_tdb[rows], weights[rows]))
        apart: list[slice] = []
        for rows in windows:
            if len(apart) < most and all(rows.stop <= other.start or rows.start >= other.stop for other in apart):
                apart.append(rows)
        chosen += [rows for rows in apart if rows not in chosen]
    whole = slice(0, len(arc))
    return chosen if chosen and (whole in chosen or arc.span_days > _LENGTHS_DAYS[0]) else [*chosen, whole]
