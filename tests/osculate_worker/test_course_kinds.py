"""The kinds `kepler`, `two-body`, `masses` and `three-body`, from request to result."""

import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from marshmallow import ValidationError

from osculate.errors import InputError
from tests.runners import run_kind

SIZES = st.sampled_from([1e-50, 1e-9, 0.5, 1.0, 2.0, 1e9, 1e50])
NUMBERS = st.just(0.0) | SIZES | SIZES.map(lambda size: -size)
ECCENTRICITIES = st.sampled_from([0, 1e-300, 0.5, 1 - 1e-16, 1, 1 + 2e-16, 3, 1e15])
ELLIPSE = {"gm": 1, "elements": {"a": 1, "e": 0.5}}


def test_kepler_gives_signed_anomalies_only_for_open_orbits():
    ran = run_kind("kepler", {"eccentricity": [0.5, 1, 2], "mean_anomaly_deg": -400})
    assert ran.column("solutions", "mean_anomaly_deg").tolist() == [320, -400, -400]
    h = math.radians(ran.column("solutions", "eccentric_anomaly_deg")[2])
    assert 2 * math.sinh(h) - h == pytest.approx(math.radians(-400), rel=1e-15, abs=0)
    assert np.sign(ran.column("solutions", "true_anomaly_deg")).tolist() == [1, -1, -1]


@pytest.mark.parametrize("name", ["eccentric_anomaly_deg", "true_anomaly_deg"])
def test_kepler_converts_from_any_anomaly(name):
    request = {"eccentricity": [0, 0.9, 1, 2]}
    solved = run_kind("kepler", request | {"mean_anomaly_deg": 245})
    back = run_kind("kepler", request | {name: solved.column("solutions", name).tolist()})
    assert back.column("solutions", "mean_anomaly_deg") == pytest.approx(245, rel=1e-13, abs=0)


def test_a_map_with_traces_is_the_same_when_resumed_and_reports_failures():
    request = {"map": 15, "method": "fixed-point", "max_iterations": 50, "trace": True}
    ran = run_kind("kepler", request)
    assert ran == run_kind("kepler", request, resuming=True)
    assert np.array_equal(np.bincount(ran.column("iterations", "row")), ran.column("solutions", "iterations"))
    assert ran["n_not_converged"] == (~ran.column("solutions", "converged")).sum() > 0
    assert "did not converge" in ran.warnings[0]


def test_two_masses_go_round_their_moving_barycentre():
    request = {"masses": [3, 1], "units": "nbody", "state": [1, 0, 0, 2], "barycentre": [0, 0, 1, 0]}
    ran = run_kind("two-body", request | {"times": {"stop": math.pi, "step": math.pi / 2}})
    assert ran.column("bodies", "x") - ran.column("bodies", "t") == pytest.approx(
        [-0.25, 0.75, 0.25, -0.75, -0.25, 0.75]
    )
    assert (ran["elements"]["conic"], ran["masses"]["semimajor_axes"]) == ("circle", [0.25, 0.75])
    assert ran["masses"]["integrals"]["energy"] == pytest.approx(0.75 * -2 + 4 / 2)


def test_longitudes_may_stand_for_the_angles_and_further_questions_are_answered():
    elements = {"a": 1, "e": 0.5, "i_deg": 10, "node_deg": 100, "peri_longitude_deg": 30, "mean_longitude_deg": 20}
    questions = {"flight": {"from_deg": 0, "to_deg": 180}, "inside_radius": 1, "powers": [-2], "series_terms": 3}
    ran = run_kind("two-body", {"gm": 1, "elements": elements} | questions)
    assert (ran["elements"]["peri_deg"], ran["elements"]["M_deg"]) == pytest.approx((290, 350))
    assert (ran["time_of_flight"], ran["time_inside"]) == pytest.approx((math.pi, math.pi - 1))
    assert ran.column("averages", "over_time") == pytest.approx([0.75**-0.5])
    assert ran.column("series", "radius_cos")[0] == 1.125


def test_an_orbit_may_be_given_as_lamberts_problem():
    ran = run_kind(
        "two-body", {"gm": 1, "lambert": {"departure": [1, 0], "arrival": [0, 1], "time_of_flight": math.pi / 2}}
    )
    assert ran["lambert"]["arrival_velocity"] == pytest.approx([-1, 0, 0], abs=1e-15)


@pytest.mark.parametrize("known", [{"relative_axis_arcsec": 1.5}, {"primary_mass": 2}])
def test_a_binarys_masses(known):
    ran = run_kind("masses", {"angular_axis_arcsec": 0.5, "parallax_arcsec": 0.5, "period": 3} | known)
    found = [ran[name] for name in ("mass_function", "primary_mass", "companion_mass", "total_mass", "semimajor_axis")]
    assert found == pytest.approx([1 / 9, 2, 1, 3, 3], rel=1e-15, abs=0)


def test_a_three_body_path_keeps_to_its_side_of_its_own_curve():
    ran = run_kind("three-body", {"mass_fraction": 0.1, "state": [0.2, 0, 0, 1.2], "times": {"stop": -20, "step": 0.1}})
    assert ran.column("trajectory", "t")[-1] == -20
    assert ran["jacobi_error"] < 1e-13
    assert set(ran.column("zero_velocity_curves", "jacobi_constant")) == {ran["jacobi_constant"]}


@pytest.mark.parametrize(
    ("kind", "request_", "words"),
    [
        ("kepler", {"eccentricity": -0.1, "mean_anomaly_deg": 1}, "'eccentricity'.*must not be negative"),
        ("kepler", {"eccentricity": 0.1, "mean_anomaly_deg": [1, math.nan]}, "'mean_anomaly_deg': {1:"),
        ("kepler", {"eccentricity": [0.1, 0.2], "mean_anomaly_deg": [1, 2, 3]}, "Has 3 items, but eccentricity has 2"),
        ("kepler", {"eccentricity": 2, "true_anomaly_deg": 121}, "asymptote, which is at 120"),
        ("kepler", {"map": 300, "method": "newton", "trace": True}, "limit of 20,000,000"),
        ("two-body", {"gm": 1, "elements": {"a": 1, "e": 2}}, "'a'.*negative for e > 1"),
        ("two-body", {"gm": 1, "elements": {"q": 1, "e": 2, "true_anomaly_deg": 200}}, "'true_anomaly_deg'.*asymptote"),
        ("two-body", {"gm": 1, "state": [0, 0, 0, 1, 0, 0]}, "'state'.*centre"),
        ("two-body", ELLIPSE | {"gm": 0}, "'gm'"),
        ("two-body", ELLIPSE | {"times": {"stop": 1e9, "step": 1}}, "limit of 20,000,000"),
        ("two-body", {"masses": [1, 1], "state": [1, 0, 0, 1]}, "'units'"),
        ("masses", {"units": "si", "period": 1}, "exactly two"),
        ("masses", {"angular_axis_arcsec": 1, "period": 1}, "'parallax_arcsec'"),
        ("three-body", {"mass_fraction": 0.6}, "'mass_fraction'"),
        ("three-body", {"mass_fraction": 0.25, "state": [0.75, 0, 0, 0]}, "primary's centre"),
        ("three-body", {"mass_fraction": 0.25, "state": [2, 0, 0, 0], "times": [1e9]}, "limit of 100000"),
    ],
)
def test_bad_input_is_refused_by_name_before_queueing(kind, request_, words):
    with pytest.raises(ValidationError) as refusal:
        run_kind(kind, request_)
    assert re.search(words, str(refusal.value.normalized_messages()))


def _elements(size, phase):
    return st.fixed_dictionaries(
        {"e": ECCENTRICITIES, size: NUMBERS, phase: NUMBERS, "i_deg": st.sampled_from([0, 30, 180])}
    )


VECTORS = st.lists(NUMBERS, min_size=3, max_size=3)
STATES, TIMES = st.lists(NUMBERS, min_size=6, max_size=6), st.lists(NUMBERS, min_size=1, max_size=3)
STARTS = {
    "state": STATES,
    "elements": st.one_of(_elements(size, phase) for size in "aq" for phase in ("M_deg", "tp", "true_anomaly_deg")),
    "lambert": st.fixed_dictionaries({"departure": VECTORS, "arrival": VECTORS, "time_of_flight": SIZES}),
}
EXTREMES = [
    *(
        (
            "two-body",
            st.fixed_dictionaries(
                {"gm": SIZES, name: start, "times": TIMES, "inside_radius": SIZES, "powers": st.just([-3, 2.5])}
            ),
        )
        for name, start in STARTS.items()
    ),
    *(
        ("kepler", st.fixed_dictionaries({"eccentricity": ECCENTRICITIES, name: NUMBERS | st.just(1e308)}))
        for name in ("mean_anomaly_deg", "eccentric_anomaly_deg", "true_anomaly_deg")
    ),
    (
        "kepler",
        st.fixed_dictionaries(
            {
                "eccentricity": ECCENTRICITIES,
                "mean_anomaly_deg": NUMBERS,
                "method": st.sampled_from(["newton", "secant", "fixed-point"]),
            }
        ),
    ),
    (
        "masses",
        st.fixed_dictionaries(
            dict.fromkeys(("angular_axis_arcsec", "parallax_arcsec", "period", "primary_mass"), SIZES)
        ),
    ),
    (
        "three-body",
        st.fixed_dictionaries(
            {"mass_fraction": st.sampled_from([1e-30, 1e-9, 0.5]), "state": STATES, "times": st.just([1e-12])}
        ),
    ),
]


@pytest.mark.parametrize(("kind", "requests"), EXTREMES)
@given(data=st.data())
def test_extreme_numbers_give_a_result_or_a_refusal(kind, requests, data):
    try:
        ran = run_kind(kind, data.draw(requests))
    except (ValidationError, InputError):
        return
    for table in ran.tables.values():
        assert not re.search("nan|inf", str(table.to_pylist()))


@pytest.mark.parametrize(
    ("offset", "normal", "words"),
    [(0, [0, 0, 1], None), (1e-8, [0, 0, 1], "taken as opposite"), (1e-3, [0, -1, 0], "tilted 90 degrees")],
)
def test_a_transfer_to_the_opposite_side_follows_the_pole_or_says_why_not(offset, normal, words):
    problem = {"departure": [1, 0, 0], "arrival": [-1.5, 0, offset], "time_of_flight": 4.4}
    ran = run_kind("two-body", {"gm": 1, "lambert": problem})
    momentum = np.array(ran["integrals"]["angular_momentum"])
    assert momentum / np.linalg.norm(momentum) == pytest.approx(normal, abs=1e-6)
    assert [words in warning for warning in ran.warnings] == ([True] if words else [])
