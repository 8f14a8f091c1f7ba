import math
from dataclasses import replace

import numpy as np
import pytest

from osculate.landing.atmosphere import exponential
from osculate.landing.case import Case, Limits, Parachute, Planet, Start, Vehicle
from osculate.landing.design import BODY, Unknowns, design, with_area
from osculate.landing.flight import fly
from osculate.landing.planets import named_planet

LANDER = Case(Planet(4e14, 6.4e6, exponential(1.2, 7700)), Vehicle(100, 1), Start(4e7), Limits(25_000, 3))


def random_planet(seed):
    random = np.random.default_rng(seed)
    radius, gravity, density = np.exp(random.uniform(np.log([1.5e6, 1, 0.003]), np.log([1.5e7, 40, 90])))
    return Planet(gravity * radius**2, radius, exponential(density, 75_200 / gravity))


@pytest.mark.parametrize("seed", range(50))
def test_a_design_works_or_no_launch_would(seed):
    found = design(replace(LANDER, planet=random_planet(seed), limits=Limits(25_000 if seed % 3 else 5000, 3)))
    case = found.flight.case
    if found.feasible:
        assert fly(replace(case, tolerance=1e-12)).outcome == "landed"
        assert fly(with_area(case, BODY, found.area_m2 * (1 - 1e-4))).outcome != "landed"
        return
    planet, far = case.planet, case.planet.radius_m + 4e7
    for near in planet.radius_m + planet.atmosphere.top_m * np.linspace(-0.05, 0.6, 60):
        start = Start(4e7, math.sqrt(2 * planet.gm_m3_s2 * near / (far * (far + near))))
        assert fly(replace(case, start=start, tolerance=1e-6)).outcome != "landed"


def test_the_launch_is_in_the_middle_of_the_corridor_and_the_table_shows_both_sides():
    found = design(LANDER, Unknowns(angle=False))
    low, high = (edge.speed_m_s for edge in found.corridor.edges)
    assert found.flight.case.start.speed_m_s == pytest.approx((low + high) / 2)
    assert fly(replace(found.flight.case, start=Start(4e7, low - 0.2))).outcome == "destroyed"
    assert fly(replace(found.flight.case, start=Start(4e7, high + 0.2))).summary["n_skips"] > 0
    assert {"destroyed", "landed", "in_flight"} <= set(found.corridor.table()["outcome"].to_pylist())


def test_an_angle_and_a_parachute_are_found_for_a_given_speed():
    vehicle = Vehicle(400, 5, 1.6, parachutes=(Parachute(1, 0.6, deploy_speed_m_s=300),))
    found = design(Case(named_planet("mars"), vehicle, Start(130e3, 5600), Limits(2e5, 30)), Unknowns(0, speed=False))
    assert found.feasible
    assert found.flight.descent_rate_m_s == pytest.approx(30, rel=1e-5)
    assert -30 < found.flight.case.start.flight_path_angle_deg < -8


def test_a_launch_from_high_over_a_turning_planet_goes_against_its_spin():
    found = design(replace(LANDER, planet=named_planet("earth")))
    assert (found.feasible, found.flight.case.start.heading_deg) == (True, 270)


@pytest.mark.parametrize(
    ("changes", "words"), [({"limits": Limits(1500, 3)}, "gentlest"), ({"planet": Planet(4e14, 6.4e6)}, "no area")]
)
def test_where_nothing_is_safe_the_gentlest_flight_is_given(changes, words):
    found = design(replace(LANDER, **changes))
    assert not found.feasible
    assert words in found.reason
    assert found.flight.peak_drag_n < 10_000
