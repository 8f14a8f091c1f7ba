"""Steps of the restricted problem by Taylor series in time (Jorba and Zou 2005)."""

import math

from osculate.arrays import Floats
from osculate.compiled import inline, kernel

ORDER = 22
# Steps are this share of the series' radius of convergence, which leaves the first term omitted under 1e-18.
_SHARE = 0.16
STEPS_PER_CALL, MOST_STEPS = 50_000, 5_000_000
# Rows of the table of coefficients after the state's six. Each of these is a pair, one row for each primary.
_OFFSET, _SQUARED, INVERSE_CUBE = 6, 8, 10
# Closer to a primary than this share of its mass, rounding swamps the orbit's energy.
_COLLISION = 1e-9


@inline
def _product(series: Floats, first: int, second: int, k: int) -> float:
    total = 0.0
    for j in range(k + 1):
        total += series[first, j] * series[second, k - j]
    return total


@inline
def _expand(mu: float, series: Floats, scale: float) -> None:
    """Fill in the coefficients from the first column, for time in units of `scale`."""
    for k in range(ORDER):
        off_axis = _product(series, 1, 1, k) + _product(series, 2, 2, k)
        ax, ay, az = series[0, k] + 2 * series[4, k], series[1, k] - 2 * series[3, k], 0.0
        for primary in range(2):
            offset, squared, cube = _OFFSET + primary, _SQUARED + primary, INVERSE_CUBE + primary
            series[squared, k] = _product(series, offset, offset, k) + off_axis
            total = 0.0
            for j in range(k):
                total += (0.5 * j - 1.5 * k) * series[squared, k - j] * series[cube, j]
            series[cube, k] = (total / k if k else 1 / math.sqrt(series[squared, 0])) / series[squared, 0]
            mass = mu if primary else 1 - mu
            ax -= mass * _product(series, cube, offset, k)
            ay -= mass * _product(series, cube, 1, k)
            az -= mass * _product(series, cube, 2, k)
        factor = scale / (k + 1)
        for axis in range(3):
            series[axis, k + 1] = factor * series[3 + axis, k]
        series[3, k + 1], series[4, k + 1], series[5, k + 1] = factor * ax, factor * ay, factor * az
        series[_OFFSET, k + 1] = series[_OFFSET + 1, k + 1] = series[0, k + 1]


@inline
def _step(series: Floats, nearest: float) -> float:
    """In units of the scale, from the last two terms against the distance to the nearer primary."""
    radius = 1e3
    for k in range(ORDER - 1, ORDER + 1):
        size = abs(series[0, k]) + abs(series[1, k]) + abs(series[2, k])
        radius = min(radius, (nearest / size) ** (1 / k))
    return _SHARE * radius


@inline
def _change(series: Floats, row: int, part: float) -> float:
    total = 0.0
    for k in range(ORDER, 0, -1):
        total = (total + series[row, k]) * part
    return total


@kernel
def advance(
    mu: float, sums: Floats, series: Floats, sign: float, times: Floats, out: Floats, done: int
) -> tuple[int, bool]:
    """`sums` holds the state and then the time, each as a value and its rounding error. Returns the rows now done."""
    for _ in range(STEPS_PER_CALL):
        for row in range(6):
            series[row, 0] = sums[row, 0]
        series[_OFFSET, 0] = (sums[0, 0] + mu) + sums[0, 1]
        series[_OFFSET + 1, 0] = (sums[0, 0] - (1 - mu)) + sums[0, 1]
        off_axis = math.hypot(sums[1, 0], sums[2, 0])
        r1, r2 = math.hypot(series[_OFFSET, 0], off_axis), math.hypot(series[_OFFSET + 1, 0], off_axis)
        if not (r1 > _COLLISION * (1 - mu) and r2 > _COLLISION * mu):
            return done, True
        speed = abs(sums[3, 0]) + abs(sums[4, 0]) + abs(sums[5, 0]) + math.sqrt((1 - mu) / r1 + mu / r2)
        scale = sign * min(1.0, min(r1, r2) / speed)
        _expand(mu, series, scale)
        part = min(_step(series, min(r1, r2)), 1 / abs(scale))
        while True:
            wanted = ((times[done] - sums[6, 0]) - sums[6, 1]) / scale
            if not wanted <= part:
                break
            for row in range(6):
                out[done, row] = sums[row, 0] + (sums[row, 1] + _change(series, row, wanted))
            done += 1
            if done == len(times):
                return done, False
        for row in range(7):
            change = sums[row, 1] + (_change(series, row, part) if row < 6 else part * scale)
            total = sums[row, 0] + change
            sums[row, 0], sums[row, 1] = total, change - (total - sums[row, 0])
    return done, False
