"""States to orbital elements and back, for every conic. Angles are in radians, in the frame of the state.

Where an angle has no meaning it is zero: the node of an equatorial orbit, and the argument of periapsis of a circular
one. A radial orbit is given the least inclined plane that holds its line.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from osculate.arrays import Bools, Floats, dot, norm, unit
from osculate.compiled import kernel
from osculate.twobody.universal import g_functions, universal_anomaly

# Below this an eccentricity, an inclination or a share of angular momentum is rounding error.
_NEGLIGIBLE = 2e-15


class Conic(NamedTuple):
    """Osculating elements. `since_periapsis` is counted from the nearest passage."""

    q: Floats
    e: Floats
    inclination: Floats
    node: Floats
    periapsis: Floats
    since_periapsis: Floats
    true_anomaly: Floats
    inverse_a: Floats
    mean_motion: Floats


@kernel
def _in_plane(gm: Floats, q: Floats, e: Floats, elapsed: Floats, out: Floats) -> None:
    for row in range(len(q)):
        beta, momentum = gm[row] * (1 - e[row]) / q[row], math.sqrt(gm[row] * q[row] * (1 + e[row]))
        g0, g1, g2, _ = g_functions(beta, universal_anomaly(gm[row], beta, q[row], 0.0, elapsed[row]))
        distance = q[row] + gm[row] * e[row] * g2
        out[row, 0], out[row, 1] = q[row] - gm[row] * g2, momentum * g1
        out[row, 2], out[row, 3] = -gm[row] * g1 / distance, momentum * g0 / distance


@kernel
def _time_from_periapsis(gm: Floats, q: Floats, beta: Floats, anomaly: Floats, out: Floats) -> None:
    for row in range(len(q)):
        _, g1, _, g3 = g_functions(beta[row], anomaly[row])
        out[row] = q[row] * g1 + gm[row] * g3


def _plane_axes(inclination: Floats, node: Floats) -> tuple[Floats, Floats]:
    """Unit vectors toward the ascending node, and a quarter turn ahead of it."""
    sin_node, cos_node, cos_i = np.sin(node), np.cos(node), np.cos(inclination)
    toward_node = np.stack([cos_node, sin_node, np.zeros_like(node)], axis=-1)
    return toward_node, np.stack([-sin_node * cos_i, cos_node * cos_i, np.sin(inclination)], axis=-1)


def state_from_elements(
    gm: ArrayLike,
    q: ArrayLike,
    e: ArrayLike,
    inclination: ArrayLike,
    node: ArrayLike,
    periapsis: ArrayLike,
    since_periapsis: ArrayLike,
) -> Floats:
    """The arguments broadcast; the state's six numbers are added as a last axis."""
    given = (gm, q, e, since_periapsis, inclination, node, periapsis)
    *shape_and_time, tilt, ascending, turn = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in given))
    plane = np.empty((*tilt.shape, 4))
    gms, distances, eccentricities, elapsed = (array.flatten() for array in shape_and_time)
    _in_plane(gms, distances, eccentricities, elapsed, plane.reshape(-1, 4))
    toward_node, ahead = _plane_axes(tilt, ascending)
    cosine, sine = np.cos(turn)[..., None], np.sin(turn)[..., None]
    p, w = cosine * toward_node + sine * ahead, cosine * ahead - sine * toward_node
    return np.concatenate([plane[..., 0:1] * p + plane[..., 1:2] * w, plane[..., 2:3] * p + plane[..., 3:4] * w], -1)


def _pole(position: Floats, momentum: Floats, radial: Bools) -> Floats:
    line = unit(position)
    upright = np.array([0.0, 0.0, 1.0]) - line[..., 2:] * line
    upright = np.where(norm(upright)[..., None] > _NEGLIGIBLE, upright, np.array([0.0, -1.0, 0.0]))
    return unit(np.where(radial[..., None], upright, momentum))


def _universal_anomaly(gm: Floats, beta: Floats, e: Floats, distance: Floats, r_dot_v: Floats, true: Floats) -> Floats:
    rate = np.sqrt(np.abs(beta))
    # Near a circle the eccentric anomaly must come from the true one, so that their errors match the periapsis'.
    from_true = 2 * np.arctan2(np.sqrt(np.abs(1 - e)) * np.sin(true / 2), np.sqrt(1 + e) * np.cos(true / 2))
    eccentric = np.where(e < 0.5, from_true, np.arctan2(r_dot_v * rate, gm - distance * beta))
    with np.errstate(divide="ignore", invalid="ignore"):
        angle = np.where(beta > 0, eccentric, np.arcsinh(r_dot_v * rate / (gm * e)))
        return np.where(beta == 0, r_dot_v / gm, angle / rate)


def elements_from_state(gm: ArrayLike, states: ArrayLike) -> Conic:
    """A state's six numbers lie along the last axis; `gm` broadcasts against the others."""
    state = np.asarray(states, dtype=float)
    position, velocity = state[..., :3], state[..., 3:]
    gms = np.broadcast_to(np.asarray(gm, dtype=float), state.shape[:-1])
    distance, r_dot_v = norm(position), dot(position, velocity)
    momentum = np.cross(position, velocity)
    radial = norm(momentum) <= _NEGLIGIBLE * distance * norm(velocity)
    h = np.where(radial, 0.0, norm(momentum))

    pole = _pole(position, momentum, radial)
    sin_i = np.hypot(pole[..., 0], pole[..., 1])
    inclination = np.arctan2(np.where(sin_i <= _NEGLIGIBLE, 0.0, sin_i), pole[..., 2])
    node = np.where(sin_i <= _NEGLIGIBLE, 0.0, np.arctan2(pole[..., 0], -pole[..., 1]))
    toward_node, ahead = _plane_axes(inclination, node)
    latitude = np.arctan2(dot(position, ahead), dot(position, toward_node))

    e_cos, e_sin = h * h / (gms * distance) - 1, h * r_dot_v / (gms * distance)
    e = np.hypot(e_cos, e_sin)
    true = np.where(e <= _NEGLIGIBLE, latitude, np.arctan2(e_sin, e_cos))
    e = np.where(e <= _NEGLIGIBLE, 0.0, e)
    q, beta = h * h / (gms * (1 + e)), 2 * gms / distance - dot(velocity, velocity)

    elapsed = np.empty(np.shape(q))
    anomaly = _universal_anomaly(gms, beta, e, distance, r_dot_v, true)
    _time_from_periapsis(gms.flatten(), q.flatten(), beta.flatten(), anomaly.flatten(), elapsed.reshape(-1))
    return Conic(q, e, inclination, node, latitude - true, elapsed, true, beta / gms, np.abs(beta) ** 1.5 / gms)
