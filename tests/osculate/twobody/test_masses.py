import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from osculate.twobody.conics import conic_from_state
from osculate.twobody.masses import (
    astrometric_mass,
    barycentric_states,
    classical_integrals,
    companion_mass,
    mass_function,
    reduced_mass,
    third_law,
)
from osculate.units import UNITS


def test_the_ten_integrals_stay_what_their_definitions_give_at_the_start():
    times, centre = np.array([0.0, 1.7, 40.0]), np.array([1, 2, 3, 0.1, 0, -0.2])
    relative = conic_from_state(2 * 4, (1, 0, 0.2, 0, 2, 1)).states(times)
    one, other = barycentric_states(3, 1, relative) + centre + times[:, None] * np.r_[centre[3:], 0, 0, 0]
    momentum = 3 * np.cross(one[0, :3], one[0, 3:]) + np.cross(other[0, :3], other[0, 3:])
    energy = (3 * one[0, 3:] @ one[0, 3:] + other[0, 3:] @ other[0, 3:]) / 2 - 2 * 3 / math.hypot(1, 0.2)
    found = np.column_stack(classical_integrals(2, (3, 1), (one, other), times))
    np.testing.assert_allclose(found, np.tile(np.r_[centre, momentum, energy], (3, 1)), atol=1e-13)
    assert (reduced_mass(3, 1), mass_function(3, 1)) == (0.75, 1 / 16)


@pytest.mark.parametrize("missing", ["semimajor_axis", "period", "total_mass"])
@pytest.mark.parametrize("name", ["si", "au-day-msun", "au-year-msun"])
def test_the_third_law_holds_for_the_earth_in_all_units(name, missing):
    units = UNITS[name]
    earth = {"semimajor_axis": units.au, "period": 365.256898 * units.day, "total_mass": units.solar_mass}
    assert third_law(units.G, **earth | {missing: None})._asdict() == pytest.approx(earth, rel=1e-8, abs=0)


def test_the_mass_of_sirius():
    assert astrometric_mass(7.4957, 0.3789, 50.1284) == pytest.approx(3.081, abs=1e-3)


@given(st.floats(-9, 9))
def test_a_companion_is_found_from_the_mass_function(log_ratio):
    assert companion_mass(mass_function(2, 2 * 10**log_ratio), 2) == pytest.approx(2 * 10**log_ratio, rel=2e-15, abs=0)
