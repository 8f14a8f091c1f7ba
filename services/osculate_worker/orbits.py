"""Orbits between their JSON shape and the core's."""

from typing import Any

import numpy as np

from osculate.dynamics.osculating import state_of
from osculate.orbit import Nongrav, Orbit, SublimationLaw


def orbit_from_json(given: dict[str, Any]) -> Orbit:
    epoch, nongrav = given["epoch_jd_tdb"], given.get("nongrav")
    return Orbit(
        name=given.get("name", ""),
        epoch_jd_tdb=epoch,
        state=np.array(given["state"]) if "state" in given else state_of(given["elements"], epoch),
        nongrav=Nongrav(**{**nongrav, "model": SublimationLaw(**nongrav["model"])}) if nongrav else None,
        covariance=np.array(given["covariance"]) if "covariance" in given else None,
        covariance_terms=tuple(given.get("covariance_terms", ())),
        samples=np.array(given["samples"]) if "samples" in given else None,
        **{name: given[name] for name in ("H", "G", "M1", "K1") if name in given},
    )


def orbit_to_json(orbit: Orbit) -> dict[str, Any]:
    shape: dict[str, Any] = {"name": orbit.name, "epoch_jd_tdb": orbit.epoch_jd_tdb, "state": orbit.state.tolist()}
    if orbit.H is not None:
        shape |= {"H": orbit.H, "G": orbit.G}
    if orbit.M1 is not None:
        shape |= {"M1": orbit.M1, "K1": orbit.K1}
    if orbit.nongrav is not None:
        shape["nongrav"] = {**orbit.nongrav._asdict(), "model": orbit.nongrav.model._asdict()}
        if orbit.nongrav.DT:
            shape["nongrav"]["DT"] = orbit.nongrav.DT
    if orbit.covariance is not None:
        shape |= {"covariance": orbit.covariance.tolist(), "covariance_terms": list(orbit.covariance_terms)}
    return shape
