"""What the Sun's gravity and an observer's speed do to the direction of a ray, for compiled code."""

import math

from osculate.compiled import inline
from osculate.compiled.triples import Triple, dot, plus, plus_times, times
from osculate.constants import GM_SUN_AU3_D2, SPEED_OF_LIGHT_AU_D

_SCHWARZSCHILD_AU = 2 * GM_SUN_AU3_D2 / SPEED_OF_LIGHT_AU_D**2
# Limits the bending of light that would have passed through the Sun.
_BENDING_LIMIT = 1e-6


@inline
def length_of(vector: Triple) -> float:
    return math.sqrt(dot(vector, vector))


@inline
def direction_of(vector: Triple) -> Triple:
    return times(1 / length_of(vector), vector)


@inline
def bending(toward: Triple, source: Triple, observer: Triple) -> Triple:
    """To first order; `source` is a heliocentric direction and `observer` a heliocentric position."""
    outward = direction_of(observer)
    strength = _SCHWARZSCHILD_AU / length_of(observer) / max(dot(source, plus(source, outward)), _BENDING_LIMIT)
    return times(strength, plus_times(times(dot(toward, source), outward), -dot(toward, outward), source))


@inline
def aberrated(toward: Triple, speed: Triple, sun_distance: float) -> Triple:
    """By Lorentz's transformation, with the Sun's potential at the observer; `speed` is in units of light's."""
    along, shrink, depth = dot(toward, speed), math.sqrt(1 - dot(speed, speed)), _SCHWARZSCHILD_AU / sun_distance
    return direction_of(plus_times(times(shrink - depth * along, toward), 1 + along / (1 + shrink) + depth, speed))
