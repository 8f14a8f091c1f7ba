"""The core's orbit, from a JSON orbit that has a state."""

from typing import Any

import numpy as np

from osculate.orbit import Nongrav, Orbit, SublimationLaw
from osculate.orbit_table import BRIGHTNESS
from osculate_jobs.requests.orbits import NongravJson, OrbitJson


def _nongrav(given: NongravJson) -> Nongrav:
    law = SublimationLaw(**given["model"])
    return Nongrav(given["A1"], given["A2"], given["A3"], law, DT=given.get("DT", 0.0))


def orbit_with_state(given: OrbitJson) -> Orbit:
    nongrav = given.get("nongrav")
    brightness: dict[str, Any] = {name: given[name] for name in BRIGHTNESS if name in given}
    return Orbit(
        name=given.get("name", ""),
        epoch_jd_tdb=given["epoch_jd_tdb"],
        state=np.array(given["state"]),
        nongrav=_nongrav(nongrav) if nongrav else None,
        covariance=np.array(given["covariance"]) if "covariance" in given else None,
        covariance_terms=tuple(given.get("covariance_terms", ())),
        samples=np.array(given["samples"]) if "samples" in given else None,
        **brightness,
    )
