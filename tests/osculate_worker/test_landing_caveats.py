"""Landing requests a step off the usual path are right, or say that they may not be."""

import json
import math
from pathlib import Path

import pytest

from audit.landing_design import judged
from audit.scipy_flight import flown
from audit.tally import RIGHT
from tests.runners import run_kind

EXAMPLES = Path(__file__).parents[2] / "examples" / "requests"
ENTRY = json.loads((EXAMPLES / "landing.json").read_text())
UNLIMITED = {name: value for name, value in ENTRY.items() if name != "limits"}
BARE = {"gm_m3_s2": 4e14, "radius_m": 6.4e6, "atmosphere": {"model": "none"}}
CAPSULE = {"mass_kg": 500, "area_m2": 4}


def said(ran, words):
    return any(words in warning for warning in ran.warnings)


def test_the_examples_land_within_their_limit():
    single = run_kind("landing", ENTRY)
    many = run_kind("landing-dispersion", json.loads((EXAMPLES / "landing-dispersion.json").read_text()))
    assert (single["outcome"], single.warnings, many.warnings) == ("landed", [], [])
    assert many["success_probability"] > 0.9


@pytest.mark.parametrize(("kind", "more"), [("landing", {}), ("landing-dispersion", {"spreads": {"density": 0.1}})])
def test_a_hard_touchdown_with_no_limit_and_a_closed_parachute_are_said(kind, more):
    late = {"name": "main", "area_m2": 50, "deploy_speed_m_s": 1}
    ran = run_kind(kind, UNLIMITED | more | {"vehicle": CAPSULE | {"parachutes": [late]}})
    assert said(ran, "no limit was set") and said(ran, "main never opened")


@pytest.mark.parametrize("lift_to_drag", [0, 0.75])
def test_the_load_includes_lift(lift_to_drag):
    ran = run_kind("landing", ENTRY | {"vehicle": CAPSULE | {"lift_to_drag": lift_to_drag}})
    assert ran["peak_load_g"] == pytest.approx(ran["peak_deceleration_g"] * math.hypot(1, lift_to_drag))


def test_the_range_goes_on_growing_past_half_way_round():
    radius_m = 6.6e6
    speed = math.sqrt(BARE["gm_m3_s2"] / radius_m)
    request = {"planet": BARE, "vehicle": CAPSULE, "start": {"altitude_m": 2e5, "speed_m_s": speed}}
    ran = run_kind("landing", request | {"max_time_s": 2.3 * math.tau * radius_m / speed})
    assert ran["final"]["range_m"] == pytest.approx(2.3 * math.tau * BARE["radius_m"], rel=1e-4)


def test_a_start_at_rest_far_out_says_which_frame_it_is_in():
    request, start = {"planet": "earth", "vehicle": CAPSULE, "max_time_s": 10}, {"altitude_m": 4e7, "speed_m_s": 0}
    assert said(run_kind("landing", request | {"start": start}), "inertial")
    assert not run_kind("landing", request | {"start": start | {"frame": "relative"}}).warnings
    assert not run_kind("landing", request | {"start": start | {"altitude_m": 4e4}}).warnings


def test_trials_all_over_the_planet_have_no_ellipse():
    ran = run_kind("landing-dispersion", ENTRY | {"spreads": {"longitude_deg": 90}, "trials": 100})
    assert ran["ellipse"] is None
    assert said(ran, "no ellipse")


def test_area_and_angle_are_found_together_where_the_air_is_too_thin_for_terminal_speed():
    planet = {"gm_m3_s2": 4.28e13, "radius_m": 3.39e6}
    planet["atmosphere"] = {"model": "exponential", "surface_density_kg_m3": 0.02, "scale_height_m": 11_000}
    vehicle = {"mass_kg": 900, "drag_coefficient": 1.5}
    request = {"planet": planet, "vehicle": vehicle, "start": {"altitude_m": 125_000, "speed_m_s": 5800}}
    ran = run_kind("landing-design", request | {"limits": {"max_descent_rate_m_s": 150}})
    start = request["start"] | {"flight_path_angle_deg": ran["start"]["flight_path_angle_deg"]}
    true = flown(request | {"vehicle": vehicle | {"area_m2": ran["area_m2"]}, "start": start})
    assert ran["feasible"] and true.grounded
    assert true.descent_rate_m_s == pytest.approx(150, rel=2e-3)
    landed = ran.column("corridor", "outcome") == "landed"
    assert ran.column("corridor", "descent_rate_m_s")[landed].max() <= 150


@pytest.mark.parametrize("number", [3, 420, 454], ids=["narrow best angle", "area eases the drag", "late parachute"])
def test_no_grid_of_angles_and_areas_beats_a_design(number):
    assert judged(number).outcome == RIGHT
