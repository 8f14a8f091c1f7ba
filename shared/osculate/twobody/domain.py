"""Which arguments describe an orbit or a way of solving one. Nothing here is compiled, so the API can check too."""

import math

import numpy as np
from numpy.typing import ArrayLike

from osculate.arrays import Floats, norm
from osculate.checks import finite, not_negative, require, spatial_states
from osculate.errors import InputError

LAPLACE_LIMIT = 0.6627434193491816
METHODS = ("auto", "newton", "secant", "fixed-point", "bessel", "lagrange")
GUESSING_METHODS = ("newton", "fixed-point")
FIRST_GUESSES = ("mean-anomaly", "pi", "series")
MOST_ITERATIONS = 10_000
HIGHEST_POWER = 100


def wrapped(angle: Floats, turn: Floats | float = math.tau) -> Floats:
    """The same angle within half a turn of zero, with no rounding."""
    rest = np.fmod(angle, turn)
    return np.where(np.abs(rest) > turn / 2, rest - np.copysign(turn, rest), rest)


def require_method(method: str, first_guess: str | None, eccentricity: ArrayLike) -> None:
    if method not in METHODS or first_guess not in (None, *FIRST_GUESSES):
        raise InputError(f"method must be one of {', '.join(METHODS)}, and first_guess of {', '.join(FIRST_GUESSES)}")
    e = not_negative("eccentricity", eccentricity)
    if method == "lagrange":
        require(e < LAPLACE_LIMIT, "eccentricity", e, "Lagrange's series diverges past the Laplace limit, 0.662743419")
    if method == "bessel":
        require(e < 1, "eccentricity", e, "Bessel's series is for ellipses")
    if method in GUESSING_METHODS and first_guess in ("pi", "series"):
        require(e < 1, "eccentricity", e, f"the first_guess '{first_guess}' is for ellipses")


def require_reachable(name: str, true_anomaly: ArrayLike, e: ArrayLike, turn: float = math.tau) -> None:
    """An open orbit reaches only the true anomalies between its asymptotes. For degrees, `turn` is 360."""
    angle, eccentricity = finite(name, true_anomaly), np.asarray(e, dtype=float)
    asymptote = np.arccos(-1 / np.maximum(eccentricity, 1)) * (turn / math.tau)
    rule = "lies at or beyond the asymptote" + (f", which is at {asymptote:.10g}" if asymptote.ndim == 0 else "")
    require((eccentricity < 1) | (np.abs(wrapped(angle, turn)) < asymptote), name, angle, rule)


def conic_size(e: ArrayLike, a: ArrayLike | None, q: ArrayLike | None) -> tuple[Floats, Floats]:
    """The periapsis distance and 1/a. A radial orbit has e = 1 and q = 0, with `a` unless its energy is zero."""
    e = not_negative("e", e)
    if a is not None:
        a = finite("a", a)
        rule = "must be positive for e < 1 and negative for e > 1"
        require((a * (1 - e) > 0) | ((e == 1) & (a != 0)), "a", a, rule)
    if q is None:
        if a is None:
            raise InputError("give the orbit's size as a or q")
        require(e != 1, "a", a, "a parabola (e = 1) needs q instead, and a radial orbit needs q = 0 as well")
        return a * (1 - e), 1 / a
    q = not_negative("q", q)
    require((q > 0) | (e == 1), "q", q, "must be positive unless e is 1")
    if a is None:
        return q, (1 - e) / np.where(q > 0, q, 1.0)
    require(q == 0, "q", q, "a is given too; give only one of them, except for a radial orbit")
    return q, 1 / a


def orbiting_states(values: ArrayLike) -> Floats:
    states = spatial_states("state", values)
    distance = norm(states[..., :3])
    require(distance > 0, "the distance in state", distance, "the body cannot be at the centre")
    return states
