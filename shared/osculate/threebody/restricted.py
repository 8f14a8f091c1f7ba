"""Paths in the circular restricted three-body problem, by Taylor series in time (Jorba and Zou 2005).

The frame is that of `osculate.threebody.lagrange_points`. The series of each step are also its output, so the path
does not depend on the times asked for.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from osculate.arrays import Floats, Tick, no_tick
from osculate.checks import finite
from osculate.errors import InputError
from osculate.threebody.compiled.taylor_series import INVERSE_CUBE, MOST_STEPS, ORDER, STEPS_PER_CALL, advance
from osculate.threebody.lagrange_points import checked_fraction, clear_states, primary_distances


class RestrictedPath(NamedTuple):
    """`states` has a row for each time, NaN beyond where the path ended; `endings` says where and why."""

    states: Floats
    endings: list[str]


def _one_way(mu: float, state: Floats, sign: float, times: Floats, tick: Tick) -> RestrictedPath:
    sums, series, out = np.zeros((7, 2)), np.zeros((INVERSE_CUBE + 2, ORDER + 1)), np.full((len(times), 6), np.nan)
    sums[:6, 0], done, collided = state, 0, False
    for _ in range(MOST_STEPS // STEPS_PER_CALL):
        if done < len(times) and not collided:
            tick()
            done, collided = advance(mu, sums, series, sign, times, out, done)
    which = ("heavier", "lighter")[np.argmin(primary_distances(mu, sums[:6, 0]))]
    why = f"collides with the {which} primary" if collided else f"reaches the limit of {MOST_STEPS:,} steps"
    endings = [f"the path {why} at t = {sums[6, 0]:.12g}"] if done < len(times) else []
    return RestrictedPath(out, endings)


def restricted_path(mass_fraction: float, state: ArrayLike, times: ArrayLike, tick: Tick = no_tick) -> RestrictedPath:
    """From one state at time 0, to times in any order and of either sign."""
    mu, wanted = float(checked_fraction(mass_fraction)), np.ravel(finite("times", times))
    start, states, endings = clear_states(mu, state), np.empty((len(wanted), 6)), []
    if start.ndim != 1:
        raise InputError("state must be a single state")
    states[wanted == 0] = start
    for sign in (1.0, -1.0):
        rows = np.flatnonzero(sign * wanted > 0)
        rows = rows[np.argsort(sign * wanted[rows])]
        states[rows], ended = _one_way(mu, start, sign, wanted[rows], tick)
        endings += ended
    return RestrictedPath(states, endings)
