"""Maps that turn Kepler motion into a harmonic oscillator, with a new time s for which dt = r ds.

An oscillator's state is its coordinates, then their derivatives by s, along the last axis: four numbers for Levi-Civita
and Bohlin's map of the plane, z = w^2, and eight for Kustaanheimo and Stiefel's map of space.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from osculate.arrays import Floats, dot, norm, rotate
from osculate.checks import finite, positive, require
from osculate.errors import InputError
from osculate.twobody.domain import orbiting_states

_STUMPFF_C3 = [(-1) ** k / math.factorial(2 * k + 3) for k in range(12)]


class PowerLawOrbit(NamedTuple):
    """Motion in a plane under the acceleration -strength r^power, with a potential that is a pure power too."""

    power: Floats
    strength: Floats
    state: Floats  # x, y, vx, vy


def _sized(name: str, values: ArrayLike, *sizes: int) -> Floats:
    array = finite(name, values)
    if array.ndim == 0 or array.shape[-1] not in sizes:
        raise InputError(f"{name} must have {' or '.join(map(str, sizes))} numbers")
    return array


def _complex_pair(state: Floats) -> tuple[np.ndarray, np.ndarray]:
    return state[..., 0] + 1j * state[..., 1], state[..., 2] + 1j * state[..., 3]


def _real_parts(place: np.ndarray, rate: np.ndarray) -> Floats:
    return np.stack([place.real, place.imag, rate.real, rate.imag], axis=-1)


def _planar(state: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    return _complex_pair(orbiting_states(_sized("state", state, 4))[..., [0, 1, 3, 4]])


def to_levi_civita(state: ArrayLike) -> Floats:
    """From x, y, vx, vy. Of the two roots w, the one with no negative real part."""
    z, velocity = _planar(state)
    return _real_parts(np.sqrt(z), np.sqrt(z).conj() * velocity / 2)


def from_levi_civita(oscillator: ArrayLike) -> Floats:
    """At a collision, w = 0, the velocity is not finite."""
    w, rate = _complex_pair(_sized("oscillator", oscillator, 4))
    with np.errstate(divide="ignore", invalid="ignore"):
        return _real_parts(w * w, 2 * rate / w.conj())


def _ks_matrix(u: Floats) -> Floats:
    a, b, c, d = np.moveaxis(u, -1, 0)
    return np.stack([np.stack(row, axis=-1) for row in ((a, -b, -c, d), (b, a, -d, -c), (c, d, a, b))], axis=-2)


def to_kustaanheimo_stiefel(state: ArrayLike) -> Floats:
    """Of the circle of points u that map to the position, the one with u4 = 0 if x >= 0, and otherwise with u3 = 0."""
    states = orbiting_states(state)
    x, y, z = np.moveaxis(states[..., :3], -1, 0)
    root, zero = np.sqrt((norm(states[..., :3]) + np.abs(x)) / 2), np.zeros_like(x)
    y, z = y / (2 * root), z / (2 * root)
    u = np.where((x >= 0)[..., None], np.stack([root, y, z, zero], axis=-1), np.stack([y, root, zero, z], axis=-1))
    return np.concatenate([u, rotate(_ks_matrix(u).swapaxes(-1, -2), states[..., 3:]) / 2], axis=-1)


def from_kustaanheimo_stiefel(oscillator: ArrayLike) -> Floats:
    """At a collision, u = 0, the velocity is not finite."""
    u, rate = np.split(_sized("oscillator", oscillator, 8), 2, axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        velocity = 2 * rotate(_ks_matrix(u), rate) / dot(u, u)[..., None]
    return np.concatenate([rotate(_ks_matrix(u), u), velocity], axis=-1)


def oscillate(gm: ArrayLike, oscillator: ArrayLike, s: ArrayLike) -> tuple[Floats, Floats]:
    """Either kind of oscillator after `s`, and the physical time that has passed. It obeys u'' = (energy / 2) u."""
    u, rate = np.split(_sized("oscillator", oscillator, 4, 8), 2, axis=-1)
    s, r = finite("s", s), positive("the distance", dot(u, u))
    stiffness = (positive("gm", gm) - 2 * dot(rate, rate)) / (2 * r)
    phase = np.sqrt(stiffness + 0j) * s
    cosine, sine = np.cos(phase).real, s * np.sinc(phase / math.pi).real
    doubled = 4 * stiffness * s * s
    with np.errstate(divide="ignore", invalid="ignore"):
        c3 = np.where(np.abs(doubled) < 4, polyval(doubled, _STUMPFF_C3), (1 - sine * cosine / s) / doubled)
    elapsed = r * (s + sine * cosine) / 2 + dot(u, rate) * sine * sine + 2 * dot(rate, rate) * s**3 * c3
    cosine, sine, stiffness = cosine[..., None], sine[..., None], np.asarray(stiffness)[..., None]
    return np.concatenate([u * cosine + rate * sine, rate * cosine - stiffness * u * sine], axis=-1), elapsed


def dual_power(power: ArrayLike) -> Floats:
    """The force law r^A whose orbits are images of those of r^a: (a + 3)(A + 3) = 4. Gravity's dual is Hooke's law."""
    a = finite("power", power)
    require(a != -3, "power", a, "the inverse cube has no dual")
    return 4 / (a + 3) - 3


def dual_orbit(power: ArrayLike, strength: ArrayLike, state: ArrayLike) -> PowerLawOrbit:
    """The image under w = z^((a + 3) / 2), in a time that runs |z|^(a + 1) times as fast.

    The energy of each orbit sets the strength of the other's force. The map is cut along the negative x axis.
    """
    a, dual, (z, velocity) = finite("power", power), dual_power(power), _planar(state)
    require(a != -1, "power", a, "that law's potential is a logarithm, and it is its own dual")
    energy = np.abs(velocity) ** 2 / 2 + finite("strength", strength) * np.abs(z) ** (a + 1) / (a + 1)
    exponent = (a + 3) / 2
    image = _real_parts(z**exponent, exponent * z ** (exponent - 1) * velocity / np.abs(z) ** (a + 1))
    return PowerLawOrbit(dual, -(exponent**2) * energy * (dual + 1), image)
