import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from osculate.landing.atmosphere import exponential, tabulated, us1976
from osculate.landing.case import Case, Limits, Parachute, Planet, Start, Vehicle
from osculate.landing.flight import fly, refinement
from osculate.landing.geodesy import start_state
from osculate.landing.planets import named_planet
from tests.needs import reference

GM, RADIUS = 4e14, 6.4e6
AIRLESS, PLANET = Planet(GM, RADIUS), Planet(GM, RADIUS, exponential(1.2, 7500))
# So large that gravity is even and the ground flat.
FLAT = Planet(10 * 1e11**2, 1e11, exponential(1.2, 7500))
ENTRY = Case(PLANET, Vehicle(200, 2, nose_radius_m=0.5), Start(200e3, 7500, -6))


def events(flight):
    return flight.tables()["events"].to_pylist()


@pytest.mark.parametrize("density", [0.01, 1.2, 65, 1000])
def test_terminal_speed(density):
    flight = fly(Case(replace(FLAT, atmosphere=exponential(density, 1e12)), Vehicle(10, 300), Start(5000)))
    assert flight.descent_rate_m_s == pytest.approx(math.sqrt(200 / (300 * density)), rel=1e-7)
    assert flight.record["steps"] < 200


def test_allen_and_eggers_peak_deceleration():
    flight = fly(Case(replace(FLAT, gm_m3_s2=1e12), Vehicle(200, 2), Start(300e3, 7000, -30)))
    peak = next(event for event in events(flight) if event["event"] == "peak_drag")
    assert peak["drag_n"] / 200 == pytest.approx(7000**2 * 0.5 / (2 * math.e * 7500), rel=1e-5)
    # On so large a planet, rounding blurs where the flat peak lies. A vertical entry needs no flat ground.
    steep = fly(Case(replace(FLAT, gm_m3_s2=1e3, radius_m=1e5), Vehicle(200, 2), Start(300e3, 7000, -90)))
    peak = next(event for event in events(steep) if event["event"] == "peak_drag")
    assert peak["airspeed_m_s"] == pytest.approx(7000 * math.exp(-0.5), rel=1e-6)


def test_a_vacuum_fall():
    flight, far = fly(Case(AIRLESS, Vehicle(1, 1), Start(3 * RADIUS), Limits(max_descent_rate_m_s=3))), 4 * RADIUS
    assert flight.outcome == "crashed"
    assert flight.descent_rate_m_s == pytest.approx(math.sqrt(2 * GM * (1 / RADIUS - 1 / far)), rel=1e-9)
    assert flight.time_s == pytest.approx(math.sqrt(far**3 / (2 * GM)) * (3**0.5 / 4 + math.pi / 3), rel=1e-9)


def test_every_effect_at_once_against_scipy_in_an_inertial_frame():
    planet = replace(PLANET, j2=2e-3, rotation_rad_s=2e-4, wind_east_m_s=30, wind_north_m_s=-20)
    case = Case(planet, Vehicle(200, 2, 1.3, 0.5, 0.3, 60), Start(150e3, 7000, -4, 40, 25, 10), max_time_s=250)
    spin = np.array([0, 0, 2e-4])

    def equations(t, state):
        x, v = state[:3], state[3:6]
        r = np.linalg.norm(x)
        up, east = x / r, np.cross([0, 0, 1], x) / np.hypot(*x[:2])
        flow = v - np.cross(spin, x) - 30 * east + 20 * np.cross(up, east)
        speed, density, right = np.linalg.norm(flow), 1.2 * math.exp((RADIUS - r) / 7500), np.cross(flow, up)
        right /= np.linalg.norm(right)
        lift = 0.3 * (0.5 * np.cross(right, flow / speed) + 0.75**0.5 * right)
        gravity = -GM / r**2 * (up + 3e-3 * (RADIUS / r) ** 2 * ((1 - 5 * up[2] ** 2) * up + [0, 0, 2 * up[2]]))
        return np.r_[
            v,
            gravity + density * speed**2 * 1.3 / 200 * (lift - flow / speed),
            1.7415e-8 * (density / 0.5) ** 0.5 * speed**3,
        ]

    start = np.array(start_state(planet, case.start))
    end = solve_ivp(
        equations, (0, 250), np.r_[start[:3], start[3:] + np.cross(spin, start[:3]), 0], "DOP853", rtol=1e-11
    ).y[:, -1]
    summary = fly(case).summary
    assert summary["final"]["altitude_m"] == pytest.approx(np.linalg.norm(end[:3]) - RADIUS, abs=1e-3)
    assert summary["final"]["longitude_deg"] == pytest.approx(
        math.degrees(math.atan2(end[1], end[0]) - 250 * 2e-4), abs=1e-8
    )
    assert summary["heat_load_j_cm2"] == pytest.approx(end[6], rel=1e-8)


@pytest.mark.parametrize("latitude", [-90, -33, 0, 60, 90])
def test_a_start_on_an_ellipsoid_is_reported_as_it_was_given(latitude):
    start = Start(40e3, 300, -20, 250, latitude, 300)
    first = fly(Case(replace(PLANET, flattening=0.1), Vehicle(1, 0), start)).tables()["trajectory"].to_pylist()[0]
    names = ["altitude_m", "speed_m_s", "flight_path_angle_deg", "latitude_deg"] + ["heading_deg", "longitude_deg"] * (
        abs(latitude) < 90
    )
    assert [first[name] for name in names] == pytest.approx([getattr(start, name) for name in names], abs=1e-6)


def test_each_event_is_exact():
    parachutes = (
        Parachute(5, deploy_speed_m_s=250, inflation_time_s=2, name="drogue"),
        Parachute(90, deploy_altitude_m=3000, replaces=True),
        Parachute(10, deploy_time_s=900),
        Parachute(10, deploy_time_s=1e5),
    )
    flight = fly(replace(ENTRY, vehicle=replace(ENTRY.vehicle, parachutes=parachutes), limits=Limits(max_drag_n=2e4)))
    found = events(flight)
    kinds = ["entry", "drag_limit", "peak_heat", "peak_drag", *["parachute"] * 3, "touchdown"]
    assert sorted(event["event"] for event in found) == sorted(kinds)
    by_name = {event["parachute"] or event["event"]: event for event in found}
    exact = {
        "entry": "density_kg_m3",
        "drag_limit": "drag_n",
        "drogue": "airspeed_m_s",
        "parachute 1": "altitude_m",
        "parachute 2": "time_s",
    }
    assert [by_name[name][column] for name, column in exact.items()] == pytest.approx(
        [2.2e-8, 2e4, 250, 3000, 900], rel=1e-8
    )
    assert flight.descent_rate_m_s == pytest.approx(math.sqrt(400 * GM / RADIUS**2 / (1.2 * 102)), rel=1e-3)
    assert (flight.outcome, flight.warnings) == ("destroyed", ["parachute 3 never opened"])


def test_a_parachute_inflates_evenly():
    case = Case(
        FLAT,
        Vehicle(100, 1, parachutes=(Parachute(40, deploy_time_s=1, inflation_time_s=4),)),
        Start(900),
        max_time_s=6,
    )
    rows = fly(case, 1.0).tables()["trajectory"].to_pylist()[1:]
    areas = [2 * row["drag_n"] / (row["density_kg_m3"] * row["airspeed_m_s"] ** 2) for row in rows]
    assert areas == pytest.approx([1, 11, 21, 31, 41, 41])


def test_peaks_lie_above_every_sample_and_output_does_not_change_the_flight():
    plain, dense = fly(ENTRY), fly(ENTRY, 0.01)
    drags = dense.tables()["trajectory"]["drag_n"].to_numpy()
    assert dense.summary == plain.summary
    assert len(drags) == int(plain.time_s / 0.01) + 2
    assert 0 <= plain.peak_drag_n / drags.max() - 1 < 1e-7


def test_a_graze_of_thin_air_after_hours_of_falling_is_not_jumped():
    thin, far = replace(PLANET, atmosphere=exponential(1.2, 500)), 8 * RADIUS
    near = RADIUS + 8000
    flight = fly(
        Case(
            thin, Vehicle(200, 2), Start(far - RADIUS, math.sqrt(2 * GM * near / (far * (far + near)))), max_time_s=3e4
        )
    )
    assert [event["event"] for event in events(flight)] == ["entry", "peak_drag", "skip_out", "end"]
    assert flight.peak_drag_n == pytest.approx(1.2 * math.exp(-16) * 2 * GM * far / (near * (far + near)), rel=1e-3)


@pytest.mark.parametrize(("speed", "outcome"), [(7000, "in_flight"), (12_000, "escaped")])
def test_a_craft_that_never_comes_down(speed, outcome):
    assert fly(Case(PLANET, Vehicle(200, 2), Start(2e6, speed))).outcome == outcome


def test_euler_cromer_is_the_plain_loop_and_its_error_is_reported():
    case = Case(FLAT, Vehicle(100, 1), Start(9000), max_time_s=20, integrator="euler-cromer", step=0.5)
    height, rate = 9000.0, 0.0
    for _ in range(40):
        rate += 0.5 * (10 / (1 + height / 1e11) ** 2 - 1.2 * math.exp(-height / 7500) * rate**2 / 200)
        height -= 0.5 * rate
    flight, exact = fly(case), fly(replace(case, integrator="adaptive")).summary["final"]["altitude_m"]
    assert flight.summary["final"]["altitude_m"] == pytest.approx(height, abs=1e-3)
    assert refinement(flight)["final"]["altitude_m"] == pytest.approx(0.9 * (exact - height), rel=0.02)


@pytest.mark.parametrize("step", [1, 30, 1000])
def test_a_steep_entry_with_a_long_step_never_bounces(step):
    flight = fly(Case(PLANET, Vehicle(100, 200), Start(1e6, 9000, -80), integrator="euler-cromer", step=step))
    assert flight.tables()["trajectory"]["descent_rate_m_s"].to_numpy().min() > 0
    assert flight.descent_rate_m_s == pytest.approx(2.853, abs=1e-3)
    assert "too long" in flight.warnings[0]


def test_a_table_is_interpolated_in_the_logarithm_and_empty_above():
    assert tabulated([-1000, 1000, 3000], [4, 1, 0.01]).density([0, 2000, 3000, 3001]) == pytest.approx(
        [2, 0.1, 0.01, 0]
    )


def test_the_standard_atmospheres_defining_figures():
    assert us1976().density([0, 11_019.07, 20_063.1, 47_350.1, 86e3]) == pytest.approx(
        [1.2250, 0.36392, 0.088035, 1.4275e-3, 6.958e-6], rel=5e-5
    )


@pytest.mark.parametrize(
    ("name", "file", "top", "within"),
    [
        ("earth", "us1976", 86e3, 5e-4),
        ("earth", "us1976", 1e6, 0.04),
        ("mars", "gram", 125e3, 0.2),
        ("venus", "gram", 120e3, 0.2),
        ("titan", "gram", 6e5, 0.1),
    ],
)
def test_named_atmospheres_follow_the_published_profiles(name, file, top, within):
    table = np.genfromtxt(reference(f"data/atmospheres/{name}_{file}.csv"), delimiter=",", names=True)
    table = table[(table["altitude_m"] >= 0) & (table["altitude_m"] <= top)]
    np.testing.assert_allclose(
        named_planet(name).atmosphere.density(table["altitude_m"]), table["density_kg_m3"], rtol=within
    )
