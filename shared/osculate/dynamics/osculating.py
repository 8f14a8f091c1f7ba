"""Elements as astronomers list them: au, days and degrees, in the ecliptic of J2000."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from osculate.arrays import Floats, circle_degrees
from osculate.constants import GM_SUN_AU3_D2
from osculate.sky.frames import from_ecliptic
from osculate.twobody.elements import elements_from_state, state_from_elements

# Closer to 1 than this, an eccentricity is a parabola's within rounding, and the semi-major axis means nothing.
_PARABOLIC = 1e-14


def element_columns(states: Floats, jd_tdb: ArrayLike, gm: ArrayLike = GM_SUN_AU3_D2) -> dict[str, Floats]:
    """Elements in the frame of `states`. What a conic does not have is NaN."""
    conic = elements_from_state(gm, states)
    parabolic = np.abs(conic.inverse_a) * np.linalg.norm(states[..., :3], axis=-1) < _PARABOLIC
    a = 1 / np.where(parabolic, np.nan, conic.inverse_a)
    motion = np.where(parabolic, np.nan, conic.mean_motion)
    closed = a > 0

    def anomaly_deg(radians: Floats) -> Floats:
        return np.where(closed, circle_degrees(radians), np.degrees(radians))

    return {
        "a_au": a,
        "q_au": conic.q,
        "e": conic.e,
        "i_deg": np.degrees(conic.inclination),
        "node_deg": circle_degrees(conic.node),
        "peri_deg": circle_degrees(conic.periapsis),
        "M_deg": anomaly_deg(motion * conic.since_periapsis),
        "tp_jd_tdb": np.subtract(jd_tdb, conic.since_periapsis),
        "true_anomaly_deg": anomaly_deg(conic.true_anomaly),
        "period_d": np.where(closed, 2 * math.pi / motion, np.nan),
    }


def state_of(elements: Mapping[str, float], epoch_jd_tdb: float) -> Floats:
    """The heliocentric ICRF state for `a_au` or `q_au`, `e`, three angles, and `M_deg` or `tp_jd_tdb`."""
    e = elements["e"]
    q = elements["q_au"] if "q_au" in elements else elements["a_au"] * (1 - e)
    if "tp_jd_tdb" in elements:
        elapsed = epoch_jd_tdb - elements["tp_jd_tdb"]
    else:
        anomaly = math.remainder(elements["M_deg"], 360) if e < 1 else elements["M_deg"]
        elapsed = math.radians(anomaly) * math.sqrt((q / abs(1 - e)) ** 3 / GM_SUN_AU3_D2)
    tilt, node, periapsis = (math.radians(elements[name]) for name in ("i_deg", "node_deg", "peri_deg"))
    return from_ecliptic(state_from_elements(GM_SUN_AU3_D2, q, e, tilt, node, periapsis, elapsed))
