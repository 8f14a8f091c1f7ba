"""Collocation at eight Gauss-Legendre nodes for x'' = a, with one node in each vector lane.

The end of a step has order 16 (Hairer, Lubich and Wanner, Geometric Numerical Integration). Within the
step, position is the second integral of the polynomial through the nodes' accelerations.
"""

import numpy as np
from numpy.polynomial import legendre

from osculate.arrays import Floats
from osculate.compiled import inline
from osculate.compiled.collocation import integrated, weighted
from osculate.compiled.lanes import WIDTH, Lanes, load, total
from osculate.compiled.triples import Triple, plus, plus_times, read, write

_ROOTS, _QUADRATURE = legendre.leggauss(WIDTH)
# Row k turns values at the nodes into the coefficient of the k-th Legendre polynomial.
_TO_LEGENDRE = np.ascontiguousarray((np.arange(WIDTH)[:, None] + 0.5) * legendre.legvander(_ROOTS, 7).T * _QUADRATURE)
_ONCE = legendre.legint(_TO_LEGENDRE, m=1, lbnd=-1, scl=0.5).astype(float)
_TWICE = legendre.legint(_TO_LEGENDRE, m=2, lbnd=-1, scl=0.5).astype(float)

NODES = (_ROOTS + 1) / 2
_VELOCITY_WEIGHTS = _QUADRATURE / 2
_POSITION_WEIGHTS = _VELOCITY_WEIGHTS * (1 - NODES)
# Row j is the velocity, or the displacement, that a unit acceleration at node j causes at every node.
_GAINS = np.ascontiguousarray(legendre.legval(_ROOTS, _ONCE), dtype=float)
_DISPLACEMENTS = np.ascontiguousarray(legendre.legval(_ROOTS, _TWICE), dtype=float)


def _as_powers(series: Floats) -> Floats:
    return np.ascontiguousarray(np.array([legendre.leg2poly(column) for column in series.T]).T)


_VELOCITY_POWERS = _as_powers(_ONCE)
_POSITION_POWERS = _as_powers(_TWICE)


@inline
def nodes() -> Lanes:
    return load(NODES, ())


@inline
def mean(values: Lanes) -> float:
    """The average over the step."""
    return total(load(_VELOCITY_WEIGHTS, ()) * values)


@inline
def rise(acceleration: Triple, step: float) -> Triple:
    """The velocity gained by each node."""
    return integrated(_GAINS, step, acceleration)


@inline
def bend(acceleration: Triple, step: float) -> Triple:
    """How far the accelerations move each node from the straight line."""
    return integrated(_DISPLACEMENTS, step * step, acceleration)


@inline
def legendre_size(acceleration: Triple, degree: int) -> float:
    """The size of one Legendre coefficient; the last ones tell how well the polynomial fits."""
    x, y, z = weighted(load(_TO_LEGENDRE, (degree,)), acceleration)
    return abs(x) + abs(y) + abs(z)


@inline
def end_weights() -> tuple[Lanes, Lanes]:
    """The weights that `move` needs to reach the end of the step."""
    return load(_POSITION_WEIGHTS, ()), load(_VELOCITY_WEIGHTS, ())


@inline
def _polynomial(powers: Floats, x: float) -> Lanes:
    value = load(powers, (len(powers) - 1,))
    for degree in range(len(powers) - 2, -1, -1):
        value = value * x + load(powers, (degree,))
    return value


@inline
def weights_at(fraction: float) -> tuple[Lanes, Lanes]:
    """The weights that `move` needs to reach a fraction of the step."""
    return _polynomial(_POSITION_POWERS, 2 * fraction - 1), _polynomial(_VELOCITY_POWERS, 2 * fraction - 1)


@inline
def moved(
    start: Floats, acceleration: Triple, step: float, elapsed: float, weights: tuple[Lanes, Lanes]
) -> tuple[Triple, Triple]:
    """Position and velocity at `elapsed` into a step that began in the state `start`."""
    position, velocity = read(start, 0), read(start, 3)
    curve = weighted(weights[0] * (step * step), acceleration)
    return (
        plus(position, plus_times(curve, elapsed, velocity)),
        plus_times(velocity, step, weighted(weights[1], acceleration)),
    )


@inline
def move(
    start: Floats, acceleration: Triple, step: float, elapsed: float, weights: tuple[Lanes, Lanes], state: Floats
) -> None:
    """`moved`, written into `state`, which may be `start` itself."""
    position, velocity = moved(start, acceleration, step, elapsed, weights)
    write(state, 0, position)
    write(state, 3, velocity)
