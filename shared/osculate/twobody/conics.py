"""Make an orbit from a state or from elements, and list its elements. Units are any consistent ones."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from osculate.arrays import Floats, circle_degrees, norm
from osculate.checks import finite, positive, require
from osculate.errors import InputError
from osculate.twobody.anomalies import mean_from_true
from osculate.twobody.domain import conic_size, orbiting_states, wrapped
from osculate.twobody.elements import Conic, elements_from_state

_FASTEST = 1e15


def conic_from_state(gm: ArrayLike, state: ArrayLike) -> Conic:
    """From x, y, z, vx, vy, vz along the last axis, or from x, y, vx, vy."""
    gms, states = positive("gm", gm), orbiting_states(state)
    speed, circular = norm(states[..., 3:]), np.sqrt(gms / norm(states[..., :3]))
    require(speed <= _FASTEST * circular, "the speed in state", speed, f"the limit is {_FASTEST:g} times the circular")
    return elements_from_state(gms, states)


def _since_periapsis(conic: Conic, name: str, value: Floats) -> Floats:
    if name == "tp":
        return np.where(conic.closed, wrapped(-value, np.where(conic.closed, math.tau / conic.mean_motion, 1)), -value)
    timeless = (conic.q == 0) & ((conic.inverse_a == 0) | (name == "true_anomaly"))
    require(~timeless, name, value, "that does not place a body on this radial orbit; give tp")
    mean = mean_from_true(value, conic.e) if name == "true_anomaly" else value
    return np.where(conic.closed, wrapped(mean), mean) / conic.mean_motion


def _conventional(conic: Conic) -> Conic:
    """The same motion, with zero for each angle that has no meaning."""
    flat = (conic.inclination == 0) | (conic.inclination == math.pi)
    periapsis = conic.periapsis + flat * np.cos(conic.inclination) * conic.node
    motion = np.where(conic.e == 0, conic.mean_motion, 1.0)
    on_circle = wrapped(conic.since_periapsis * motion + periapsis) / motion
    return conic._replace(
        node=np.where(flat, 0.0, conic.node)[()],
        periapsis=np.where(conic.e == 0, 0.0, periapsis)[()],
        since_periapsis=np.where(conic.e == 0, on_circle, conic.since_periapsis)[()],
    )


def conic_from_elements(
    gm: ArrayLike,
    *,
    e: ArrayLike,
    a: ArrayLike | None = None,
    q: ArrayLike | None = None,
    inclination: ArrayLike = 0.0,
    node: ArrayLike = 0.0,
    periapsis: ArrayLike = 0.0,
    mean_anomaly: ArrayLike | None = None,
    true_anomaly: ArrayLike | None = None,
    tp: ArrayLike | None = None,
) -> Conic:
    """Angles are in radians. Give `a` or `q`, and one of the last three; with none, time 0 is at periapsis."""
    phases = {"mean_anomaly": mean_anomaly, "true_anomaly": true_anomaly, "tp": tp}
    (name, phase), *others = [(name, value) for name, value in phases.items() if value is not None] or [("tp", 0.0)]
    if others:
        raise InputError("give only one of mean_anomaly, true_anomaly and tp")
    distance, inverse_a = conic_size(e, a, q)
    angles = finite("inclination", inclination), finite("node", node), finite("periapsis", periapsis)
    require((angles[0] >= 0) & (angles[0] <= math.pi), "inclination", angles[0], "must lie between 0 and pi")
    given = np.broadcast_arrays(positive("gm", gm), distance, finite("e", e), inverse_a, *angles, finite(name, phase))
    conic = Conic(*(array[()] for array in given))
    return _conventional(conic._replace(since_periapsis=_since_periapsis(conic, name, given[-1])))


def semimajor_axis(conic: Conic) -> Floats:
    """Negative for a hyperbola, and NaN for a parabola."""
    return 1 / np.where(conic.inverse_a == 0, np.nan, conic.inverse_a)


def period(conic: Conic) -> Floats:
    """NaN for an open orbit."""
    return math.tau / np.where(conic.closed, conic.mean_motion, np.nan)


def anomaly_degrees(radians: Floats, closed: ArrayLike) -> Floats:
    """In [0, 360) on a closed orbit, and signed on an open one."""
    return np.where(closed, circle_degrees(radians), np.degrees(radians))[()]


def listed_elements(conic: Conic) -> dict[str, Any]:
    """In degrees, with NaN for what the conic lacks. The longitude of periapsis is node + peri at any inclination."""
    shapes = {"radial": conic.q == 0, "circle": conic.e == 0, "ellipse": conic.closed, "parabola": conic.inverse_a == 0}
    mean, longitude = conic.mean_motion * conic.since_periapsis, conic.node + conic.periapsis
    listed = {
        "conic": np.select(list(shapes.values()), list(shapes), "hyperbola"),
        "a": semimajor_axis(conic),
        "q": conic.q,
        "e": conic.e,
        "i_deg": np.degrees(conic.inclination),
        "node_deg": circle_degrees(conic.node),
        "peri_deg": circle_degrees(conic.periapsis),
        "M_deg": anomaly_degrees(mean, conic.closed),
        "tp": 0.0 - conic.since_periapsis,
        "true_anomaly_deg": anomaly_degrees(conic.true_anomaly(), conic.closed),
        "period": period(conic),
        "apoapsis": np.where(conic.closed, semimajor_axis(conic) * (1 + conic.e), np.nan),
        "semilatus_rectum": conic.q * (1 + conic.e),
        "peri_longitude_deg": circle_degrees(longitude),
        "mean_longitude_deg": np.where(conic.closed, circle_degrees(longitude + mean), np.nan),
    }
    return {name: np.asarray(value)[()] for name, value in listed.items()}
