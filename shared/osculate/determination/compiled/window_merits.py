"""How good each stretch of an arc is for finding a first orbit."""

import math

from osculate.arrays import Floats, Ints
from osculate.compiled import inline, kernel, routine
from osculate.compiled.triples import dot, read

_WIDEST_COSINE = math.cos(math.radians(45))
NEW_NIGHT_DAYS = 0.4


@inline
def _median(a: float, b: float, c: float) -> float:
    return max(min(a, b), min(max(a, b), c))


@routine
def _end(days: Floats, toward: Floats, start: int, length_days: float) -> int:
    """The window ends where three observations in a row have left the patch of sky, so a blunder cannot end it."""
    last_day = days[start] + length_days
    third = start + 2 if start + 2 < len(days) and days[start + 2] <= last_day else start
    a, b, c = toward[start], toward[(start + third) // 2], toward[third]
    home = (_median(a[0], b[0], c[0]), _median(a[1], b[1], c[1]), _median(a[2], b[2], c[2]))
    row, away = start, 0
    while away < 3 and row < len(days) and days[row] <= last_day:
        away = away + 1 if dot(read(toward[row], 0), home) < _WIDEST_COSINE * math.sqrt(dot(home, home)) else 0
        row += 1
    return row - away


@routine
def _merit(days: Floats, weights: Floats) -> float:
    """How well the window measures the path's curvature, which is what fixes the distance, and on how many nights."""
    whole, middle, times, nights = 0.0, 0.0, 0, 1
    for row in range(len(days)):
        whole, middle = whole + weights[row], middle + weights[row] * days[row]
        times += row == 0 or days[row] > days[row - 1]
        nights += row > 0 and days[row] - days[row - 1] > NEW_NIGHT_DAYS
    second, third, fourth = 0.0, 0.0, 0.0
    for row in range(len(days)):
        t = days[row] - middle / whole
        second, third, fourth = second + weights[row] * t**2, third + weights[row] * t**3, fourth + weights[row] * t**4
    curvature = max(fourth - second**2 / whole - third**2 / second, 1e-14 * fourth)
    return 0.5 * math.log(curvature) + min(nights, 6) if times >= 3 else -math.inf


@kernel
def rate_windows(
    days: Floats, toward: Floats, weights: Floats, length_days: float, starts: Ints, stops: Ints, merits: Floats
) -> None:
    for index, start in enumerate(starts):
        stop = stops[index] = _end(days, toward, start, length_days)
        merits[index] = _merit(days[start:stop], weights[start:stop])
