"""Orbits between their JSON shape and the core's."""

from osculate.dynamics.osculating_elements import state_of
from osculate.orbit import Orbit
from osculate_jobs.orbit_json import orbit_with_state
from osculate_jobs.requests.orbits import LawJson, OrbitJson


def orbit_from_json(given: OrbitJson) -> Orbit:
    if "elements" in given:
        given = given | {"state": state_of(given["elements"], given["epoch_jd_tdb"]).tolist()}
    return orbit_with_state(given)


def orbit_to_json(orbit: Orbit) -> OrbitJson:
    shape: OrbitJson = {"name": orbit.name, "epoch_jd_tdb": orbit.epoch_jd_tdb, "state": orbit.state.tolist()}
    if orbit.H is not None:
        shape |= {"H": orbit.H, "G": orbit.G}
    if orbit.M1 is not None:
        shape |= {"M1": orbit.M1, "K1": orbit.K1}
    if orbit.nongrav is not None:
        radial, transverse, normal, law = orbit.nongrav
        model = LawJson(alpha=law.alpha, r0_au=law.r0_au, m=law.m, n=law.n, k=law.k)
        shape["nongrav"] = {"A1": radial, "A2": transverse, "A3": normal, "model": model}
        if orbit.nongrav.DT:
            shape["nongrav"]["DT"] = orbit.nongrav.DT
    if orbit.covariance is not None:
        shape |= {"covariance": orbit.covariance.tolist(), "covariance_terms": list(orbit.covariance_terms)}
    return shape
