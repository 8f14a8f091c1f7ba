"""Elements as astronomers list them: au, days and degrees, in the ecliptic of J2000."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from osculate.arrays import Floats, norm
from osculate.constants import GM_SUN_AU3_D2
from osculate.sky.frames import from_ecliptic
from osculate.twobody.conics import listed_elements
from osculate.twobody.elements import elements_from_state, state_from_elements

# Closer to zero than this share of the potential, an energy is a parabola's within the rounding of a change of frame.
_PARABOLIC = 1e-14


def element_columns(states: Floats, jd_tdb: ArrayLike, gm: ArrayLike = GM_SUN_AU3_D2) -> dict[str, Floats]:
    """Elements in the frame of `states`. What a conic does not have is NaN."""
    conic = elements_from_state(gm, states)
    parabolic = np.abs(conic.inverse_a) * norm(states[..., :3]) < _PARABOLIC
    listed = listed_elements(conic._replace(inverse_a=np.where(parabolic, 0.0, conic.inverse_a)))
    return {
        "a_au": listed["a"],
        "q_au": listed["q"],
        **{name: listed[name] for name in ("e", "i_deg", "node_deg", "peri_deg")},
        "M_deg": np.where(parabolic, np.nan, listed["M_deg"]),
        "tp_jd_tdb": np.add(jd_tdb, listed["tp"]),
        "true_anomaly_deg": listed["true_anomaly_deg"],
        "period_d": listed["period"],
    }


def state_of(elements: Mapping[str, Any], epoch_jd_tdb: float | Floats) -> Floats:
    """Heliocentric ICRF states for `a_au` or `q_au`, `e`, three angles, and `M_deg` or `tp_jd_tdb`."""
    e = elements["e"]
    q = elements["q_au"] if "q_au" in elements else elements["a_au"] * (1 - e)
    if "tp_jd_tdb" in elements:
        elapsed = epoch_jd_tdb - elements["tp_jd_tdb"]
    else:
        anomaly = elements["M_deg"] - 360 * np.round(elements["M_deg"] / 360) * (e < 1)
        elapsed = np.radians(anomaly) * np.sqrt((q / abs(1 - e)) ** 3 / GM_SUN_AU3_D2)
    tilt, node, periapsis = (np.radians(elements[name]) for name in ("i_deg", "node_deg", "peri_deg"))
    return from_ecliptic(state_from_elements(GM_SUN_AU3_D2, q, e, tilt, node, periapsis, elapsed))
