"""Orbits between their JSON shape and the core's."""

from typing import Any

from osculate.dynamics.osculating_elements import state_of
from osculate.orbit import Orbit
from osculate_jobs.orbit_json import orbit_with_state


def orbit_from_json(given: dict[str, Any]) -> Orbit:
    if "elements" in given:
        given = given | {"state": state_of(given["elements"], given["epoch_jd_tdb"])}
    return orbit_with_state(given)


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
