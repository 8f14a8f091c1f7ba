"""Integrated paths, read at any time by interpolation."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats, Ints
from osculate.compiled import kernel
from osculate.dynamics.march import Pieces
from osculate.integrators.gauss_legendre import move, weights_at
from osculate.triples import read_lanes


class Ending(NamedTuple):
    """A path that stops short of the times asked for."""

    body: int
    day_tdb: float
    struck: str | None  # the body whose surface it met; None if it ran out of steps


@kernel
def _interpolate(pieces: Pieces, earliest: Floats, firsts: Ints, days: Floats, out: Floats) -> None:
    for body in range(len(days)):
        for row in range(days.shape[1]):
            day = days[body, row]
            low, high = firsts[body], firsts[body + 1]
            while high - low > 1:
                middle = (low + high) // 2
                if earliest[middle] <= day:
                    low = middle
                else:
                    high = middle
            if low == high:
                continue
            step, elapsed = pieces.spans[low]["step"], day - pieces.spans[low]["day"]
            if 0 <= elapsed / step <= 1:
                weights = weights_at(elapsed / step)
                for column in range(out.shape[2]):
                    acceleration = read_lanes(pieces.accelerations[low, column], 0)
                    move(pieces.starts[low, column], acceleration, step, elapsed, weights, out[body, row, column])


@dataclass(frozen=True, eq=False)
class Paths:
    """A `Motion` that covers the times it was integrated for, and gives NaN elsewhere."""

    pieces: Pieces  # by body, then time
    earliest: Floats  # where each piece begins in time
    firsts: Ints  # where each body's pieces begin
    span_days: Floats
    endings: tuple[Ending, ...]
    steps_tried: int

    def _columns(self, days_tdb: Floats, count: int) -> Floats:
        days = np.broadcast_to(days_tdb, (len(self.span_days), np.shape(days_tdb)[-1]))
        days = np.where((days >= self.span_days[:, :1]) & (days <= self.span_days[:, 1:]), days, np.nan)
        out = np.full((*days.shape, count, 6), np.nan)
        _interpolate(self.pieces, self.earliest, self.firsts, np.ascontiguousarray(days), out)
        return out

    def states(self, days_tdb: Floats) -> Floats:
        return self._columns(days_tdb, 1)[:, :, 0]

    def partials(self, days_tdb: Floats) -> Floats:
        return self._columns(days_tdb, self.pieces.starts.shape[1])[:, :, 1:].swapaxes(-1, -2)
