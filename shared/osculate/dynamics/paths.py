"""Integrated paths, read at any time by interpolation."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats, Ints
from osculate.dynamics.compiled.interpolation import interpolate
from osculate.dynamics.compiled.loop import Pieces


class Ending(NamedTuple):
    """A path that stops short of the times asked for."""

    body: int
    day_tdb: float
    struck: str | None  # the body whose surface it met; None if it ran out of steps


@dataclass(frozen=True, eq=False)
class Paths:
    """A `Motion` that covers the times it was integrated for, and gives NaN elsewhere."""

    pieces: Pieces  # by body, then time
    earliest: Floats  # where each piece begins in time
    firsts: Ints  # where each body's pieces begin
    span_days: Floats
    endings: tuple[Ending, ...]
    steps_tried: int
    planets: dict[int, int] = field(default_factory=dict)  # for each path that is a major body's own, that body

    def _columns(self, bodies: Ints, days_tdb: Floats, count: int) -> Floats:
        span = self.span_days[bodies]
        days = np.where((days_tdb >= span[:, :1]) & (days_tdb <= span[:, 1:]), days_tdb, np.nan)
        out = np.full((*days.shape, count, 6), np.nan)
        interpolate(self.pieces, self.earliest, self.firsts, np.array(bodies), np.ascontiguousarray(days), out)
        return out

    def states(self, days_tdb: Floats) -> Floats:
        return self._columns(np.arange(len(self.span_days)), days_tdb, 1)[:, :, 0]

    def partials(self, days_tdb: Floats) -> Floats:
        columns = self._columns(np.arange(len(self.span_days)), days_tdb, self.pieces.starts.shape[1])
        return columns[:, :, 1:].swapaxes(-1, -2)

    def states_of(self, bodies: Ints, days_tdb: Floats) -> Floats:
        """A row for each pair of a body and a time."""
        return self._columns(bodies, days_tdb[:, None], 1)[:, 0, 0]

    def partials_of(self, bodies: Ints, days_tdb: Floats) -> Floats:
        return self._columns(bodies, days_tdb[:, None], self.pieces.starts.shape[1])[:, 0, 1:].swapaxes(-1, -2)
