import numpy as np
import pytest

from examples.synthetic import ELEMENTS, EPOCH_JD_TDB
from osculate.dynamics.osculating_elements import element_columns, state_of
from osculate.sky.frames import to_ecliptic

COMET = {"q_au": 0.9, "i_deg": 120.0, "node_deg": 40.0, "peri_deg": 300.0, "tp_jd_tdb": EPOCH_JD_TDB + 30}


def elements_of(state):
    return {name: float(value) for name, value in element_columns(to_ecliptic(state), EPOCH_JD_TDB).items()}


@pytest.mark.parametrize("given", [ELEMENTS, COMET | {"e": 1.0}, COMET | {"e": 1.00022}, COMET | {"e": 6.1}])
def test_elements_come_back(given):
    found = elements_of(state_of(given, EPOCH_JD_TDB))
    assert {name: found[name] for name in given} == pytest.approx(given, rel=1e-13)


@pytest.mark.parametrize(("name", "value"), [("e", 0.0), ("e", 1.0), ("i_deg", 0.0), ("i_deg", 180.0)])
def test_degenerate_orbits_are_continuous_with_their_neighbours(name, value):
    exact, near = (state_of(COMET | {"e": 0.5, name: each}, EPOCH_JD_TDB) for each in (value, abs(value - 1e-11)))
    np.testing.assert_allclose(exact, near, rtol=0, atol=1e-10)
    found = elements_of(exact)
    again = state_of({name: found[name] for name in [*COMET, "e"]}, EPOCH_JD_TDB)
    np.testing.assert_allclose(again, exact, rtol=0, atol=1e-11)


def test_only_an_open_orbits_anomalies_are_signed():
    closed, opened = (elements_of(state_of(COMET | {"e": e}, EPOCH_JD_TDB)) for e in (0.5, 1.5))
    assert closed["M_deg"] > 180 > 0 > opened["M_deg"]
    assert opened["a_au"] < 0
    assert np.isnan(opened["period_d"])
