"""Stumpff's functions, and Kepler's equation in universal variables (Danby 1988)."""

import math

import numpy as np

from osculate.arrays import Floats
from osculate.compiled import inline, kernel, routine
from osculate.compiled.triples import Triple, dot, plus_times, read, times, write

_SERIES_TERMS = 12
_SERIES_LIMIT = 4.0


@routine
def stumpff(z: float) -> tuple[float, float]:
    """Stumpff's functions c2 and c3."""
    if abs(z) <= _SERIES_LIMIT:
        c2, c3 = 1.0, 1.0
        for k in range(_SERIES_TERMS, 0, -1):
            c2 = 1 - z * c2 * (1 / ((2 * k + 1) * (2 * k + 2)))
            c3 = 1 - z * c3 * (1 / ((2 * k + 2) * (2 * k + 3)))
        return c2 / 2, c3 / 6
    x = math.sqrt(abs(z))
    if z > 0:
        return 2 * math.sin(x / 2) ** 2 / z, (x - math.sin(x)) / (x * z)
    return -2 * math.sinh(x / 2) ** 2 / z, (x - math.sinh(x)) / (x * z)


@inline
def g_functions(beta: float, s: float) -> tuple[float, float, float, float]:
    """G_k = s^k c_k(beta s^2) for k = 0 to 3, where beta = GM/a and s is the universal anomaly."""
    c2, c3 = stumpff(beta * s * s)
    g2, g3 = s * s * c2, s * s * s * c3
    return 1 - beta * g2, s - beta * g3, g2, g3


@inline
def _first_guess(gm: float, beta: float, radius: float, elapsed: float) -> float:
    guess = min(elapsed / radius, (6 * elapsed / gm) ** (1 / 3))
    if beta >= 0:
        return guess
    rate = math.sqrt(-beta)
    return min(guess, (1 + math.asinh(elapsed * rate**3 / (gm - radius * beta))) / rate)


@routine
def universal_anomaly(gm: float, beta: float, radius: float, radial: float, elapsed: float) -> float:
    """Solve radius G1 + radial G2 + GM G3 = elapsed, less any whole periods; `radial` is r.v at the start.

    The left side only rises, so Laguerre's iteration is kept inside a bracket and cannot fail.
    """
    if beta > 0:
        period = 2 * math.pi * gm / (beta * math.sqrt(beta))
        if abs(elapsed) > period / 2:
            elapsed -= period * np.rint(elapsed / period)
    if elapsed == 0 or not np.isfinite(elapsed):
        return elapsed * 0
    sign = math.copysign(1.0, elapsed)
    elapsed, radial = sign * elapsed, sign * radial
    low, high = 0.0, np.inf
    s = _first_guess(gm, beta, radius, elapsed)
    for _ in range(200):
        g0, g1, g2, g3 = g_functions(beta, s)
        excess = radius * g1 + radial * g2 + gm * g3 - elapsed
        if excess < 0:
            low = s
        else:
            high = s
        slope = radius * g0 + radial * g1 + gm * g2
        newton = excess / slope
        bending = (radial * g0 + (gm - beta * radius) * g1) / slope
        change = 5 * newton / (1 + math.sqrt(abs(16 - 20 * newton * bending)))
        if abs(newton) <= 1e-10 * s and abs(newton * bending) <= 1e-6:
            return sign * (s - change)
        s -= change
        if not low < s < high:
            s = 2 * low if high == np.inf else (low + high) / 2
            if s == low or s == high:  # noqa: SIM109
                break
    return sign * s


@inline
def conic_step(gm: float, position: Triple, velocity: Triple, elapsed: float) -> tuple[Triple, Triple]:
    radius, radial = math.sqrt(dot(position, position)), dot(position, velocity)
    beta = 2 * gm / radius - dot(velocity, velocity)
    g0, g1, g2, _ = g_functions(beta, universal_anomaly(gm, beta, radius, radial, elapsed))
    remainder = radius * g0 + radial * g1
    distance = remainder + gm * g2
    return (
        plus_times(times(1 - gm * g2 / radius, position), radius * g1 + radial * g2, velocity),
        plus_times(times(-gm * g1 / (radius * distance), position), remainder / distance, velocity),
    )


@kernel
def propagate_states(gm: Floats, states: Floats, elapsed: Floats, out: Floats) -> None:
    for row in range(len(states)):
        position, velocity = conic_step(gm[row], read(states[row], 0), read(states[row], 3), elapsed[row])
        write(out[row], 0, position)
        write(out[row], 3, velocity)
