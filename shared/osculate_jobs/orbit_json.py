"""Orbits between their JSON shape, with a state, and the core's."""

from typing import Any

import numpy as np

from osculate.orbit import Nongrav, Orbit, SublimationLaw


def orbit_with_state(given: dict[str, Any]) -> Orbit:
    nongrav = given.get("nongrav")
    return Orbit(
        name=given.get("name", ""),
        epoch_jd_tdb=given["epoch_jd_tdb"],
        state=np.array(given["state"]),
        nongrav=Nongrav(**{**nongrav, "model": SublimationLaw(**nongrav["model"])}) if nongrav else None,
        covariance=np.array(given["covariance"]) if "covariance" in given else None,
        covariance_terms=tuple(given.get("covariance_terms", ())),
        samples=np.array(given["samples"]) if "samples" in given else None,
        **{name: given[name] for name in ("H", "G", "M1", "K1") if name in given},
    )
