import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from osculate.arrays import norm
from osculate.constants import SPEED_OF_LIGHT_AU_D
from osculate.errors import InputError
from osculate.nbody.presets import planets, pythagorean
from osculate.nbody.simulation import simulate
from osculate.nbody.system import INTEGRATORS, Forces, Rules, make_system
from osculate.twobody.conics import conic_from_elements, conic_from_state
from osculate.units import UNITS

DAYS = UNITS["au-day-msun"]
ACCURATE = [Rules(), Rules("regularized"), Rules("wisdom-holman", 0.01), Rules("rk4", 0.002)]


def system(masses, states, radii=None, **options):
    return make_system([f"b{index}" for index in range(len(masses))], masses, states, radii, **options)


def planetary(count=3, massive=3, **options):
    """A unit mass at rest, with light bodies on rising orbits."""
    index = np.arange(count)
    orbits = conic_from_elements(
        1, a=1.4**index if count < 5 else 1 + index / 3, e=0.05, inclination=0.2, node=index, mean_anomaly=2.4 * index
    )
    return system(np.r_[1, 1e-4 * (index < massive)], np.vstack([np.zeros(6), orbits.states()]), **options)


def by_scipy(given, end):
    """Every force, written plainly."""

    def equations(t, flat):
        state, forces, masses = flat.reshape(-1, 6), given.forces, given.masses
        toward = state[None, :, :3] - state[:, None, :3]
        squared = (toward**2).sum(-1) + forces.softening**2 + np.eye(len(masses))
        pull = (masses[:, None] * toward / squared[..., None] ** 1.5).sum(1)
        x, v = state[1:, :3] - state[0, :3], state[1:, 3:] - state[0, 3:]
        r, z = norm(x)[:, None], x[:, 2:]
        extra = -forces.strength * r ** (forces.power - 1) * x
        extra += 1.5 * forces.j2 * forces.j2_radius**2 / r**5 * (x * (5 * z**2 / r**2 - 1) - 2 * z * [0, 0, 1])
        extra += ((4 / r - norm(v)[:, None] ** 2) * x + 4 * (x * v).sum(-1, keepdims=True) * v) / (
            r**3 * forces.speed_of_light**2
        )
        pull[1:] += extra
        pull[0] = 0 if forces.fixed_center else pull[0] - masses[1:] @ extra
        return np.c_[state[:, 3:], pull].ravel()

    return (
        solve_ivp(equations, (0, end), given.states.ravel(), "DOP853", rtol=1e-12, atol=1e-14).y[:, -1].reshape(-1, 6)
    )


@pytest.mark.parametrize("rules", ACCURATE, ids=lambda rules: rules.integrator)
@pytest.mark.parametrize(
    "forces",
    [
        Forces(),
        Forces(softening=0.02),
        Forces(strength=1e-3, power=-1),
        Forces(j2=0.01, j2_radius=0.3),
        Forces(fixed_center=True, speed_of_light=200),
    ],
    ids=["newton", "softened", "power law", "j2", "fixed and relativistic"],
)
def test_each_force_matches_scipy_and_keeps_its_integrals(rules, forces):
    given = planetary(4, forces=forces)
    run = simulate(given, [3.001, 7.777], rules)
    np.testing.assert_allclose(run.states[-1], by_scipy(given, 7.777), atol=2e-9)
    assert np.nanmax(run.drifts) < (1e-7 if forces.fixed_center else 1e-10)


@pytest.mark.parametrize("rules", ACCURATE, ids=lambda rules: rules.integrator)
@pytest.mark.parametrize(("count", "massive"), [(8, 8), (9, 9), (30, 3), (30, 19), (300, 290)])
def test_any_number_of_bodies_and_test_particles(rules, count, massive):
    given = planetary(count, massive)
    np.testing.assert_allclose(simulate(given, [-0.1], rules).states[0], by_scipy(given, -0.1), atol=1e-10)


@pytest.mark.parametrize("massive", [10, 17, 18, 393, 394, 402, 800])
def test_the_direct_sum_meets_every_pair_once_across_vectors_and_tiles(massive):
    random = np.random.default_rng(massive)
    masses, places = np.r_[random.uniform(1, 2, massive), np.zeros(3)], random.normal(size=(massive + 3, 3))
    toward = places - places[:, None]
    expected = (masses[:, None] * toward / (norm(toward) + np.eye(len(masses)))[..., None] ** 3).sum(axis=1)
    step, at_rest = 2.0**-20, system(masses, np.hstack([places, 0 * places]))
    velocities = simulate(at_rest, [step], Rules("euler-cromer", step)).states[0, :, 3:]
    assert (norm(velocities / step - expected) < 1e-13 * norm(expected).max()).all()


@pytest.mark.parametrize(
    ("name", "order"), [("euler", 1), ("euler-cromer", 1), ("leapfrog", 2), ("rk4", 4), ("wisdom-holman", 2)]
)
def test_each_fixed_step_methods_order(name, order):
    exact, step = simulate(planetary(), [2]).states, 0.002 if order == 1 else 0.04
    coarse, fine = (
        np.abs(simulate(planetary(), [2], Rules(name, each)).states - exact).max() for each in (step, step / 2)
    )
    assert math.log2(coarse / fine) == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("name", INTEGRATORS)
def test_more_output_never_changes_the_path(name):
    sparse, dense = (
        simulate(planetary(), np.linspace(0, 9.7, count), Rules(name, 0.03)).states[-1] for count in (2, 777)
    )
    assert np.array_equal(sparse, dense)


@pytest.mark.parametrize("name", ["gauss-radau", "regularized", "wisdom-holman", "leapfrog"])
def test_out_and_back(name):
    start, rules = planetary(), Rules(name, 1 / 16)
    there = system(start.masses, simulate(start, [100], rules).states[0])
    np.testing.assert_allclose(simulate(there, [-100], rules).states[0], start.states, atol=1e-10)


@pytest.mark.parametrize("rules", [Rules(), Rules("wisdom-holman", 1.0)], ids=["gauss-radau", "wisdom-holman"])
def test_mercurys_relativistic_advance(rules):
    def perihelia(light):
        bodies = planets(DAYS)
        states = simulate(
            make_system(*bodies, gravity=DAYS.G, forces=Forces(speed_of_light=light)), times, rules
        ).states
        return conic_from_state(DAYS.G * bodies.masses[:2].sum(), states[:, 1] - states[:, 0]).periapsis

    times = np.linspace(0, 36_525, 400)
    rate = np.polyfit(times / 36_525, perihelia(SPEED_OF_LIGHT_AU_D) - perihelia(math.inf), 1)[0]
    assert math.degrees(rate) * 3600 == pytest.approx(42.98, abs=0.05)


def test_a_binary_of_like_masses_advances_by_their_total():
    pair = conic_from_elements(1, a=1, e=0.6).states()
    run = simulate(
        system([0.6, 0.4], [-0.4 * pair, 0.6 * pair], forces=Forces(speed_of_light=1e3)), np.arange(0, 201) * math.tau
    )
    advance = conic_from_state(1, run.states[-1, 1] - run.states[-1, 0]).periapsis
    assert advance == pytest.approx(200 * 6 * math.pi / (1e6 * 0.64), rel=0.01)
    assert run.drifts.max() < 1e-8


@pytest.mark.parametrize("rules", [Rules(), Rules("wisdom-holman", 0.1)], ids=["gauss-radau", "wisdom-holman"])
def test_a_tadpole_stays_about_l4(rules):
    orbits = conic_from_elements(1.001, a=1, e=0, mean_anomaly=[0, math.radians(75)]).states()
    states = simulate(system([1, 1e-3, 0], np.vstack([np.zeros(6), orbits])), np.linspace(0, 6000, 3000), rules).states
    planet, trojan = ((states[:, body] - states[:, 0]) @ [1, 1j, 0, 0, 0, 0] for body in (1, 2))
    lead = np.degrees(np.angle(trojan / planet))
    assert 45 < lead.min() < 50 < 74 < lead.max() < 77


def test_the_regularized_method_passes_through_collisions_and_burraus_problem():
    fall = simulate(
        system([0.7, 0.3], [[0] * 6, [0.6, 0, 0.8, 0, 0, 0]]), [100 * math.pi / 2**0.5], Rules("regularized")
    )
    assert fall.states[0, 1] == pytest.approx([0.6, 0, 0.8, 0, 0, 0], abs=1e-11)
    assert simulate(make_system(*pythagorean()), np.arange(71), Rules("regularized")).drifts.max() < 1e-13


def test_a_collapsing_step_names_the_bodies_and_the_time():
    with pytest.raises(InputError, match=r"collapsed at t = 1\.1107207345.*'b1' and 'b2'"):
        simulate(system([1e-9, 0.5, 0.5], [[0, 1e3, 0, 0, 0, 0], [0] * 6, [1, 0, 0, 0, 0, 0]]), [2])


@pytest.mark.parametrize("name", INTEGRATORS[:5])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_fast_graze_is_found_at_any_output_step(name, sign):
    given = system([1, 1e-12, 0], [[0] * 6, [100, 0, 0, 0, 0.1, 0], [100 + 1e-3, -sign * 40.0, 0, 0, 30.1, 0]])
    runs = [
        simulate(given, sign * np.linspace(0, 3, count), Rules(name, 0.1, encounter_distance=0.01)) for count in (2, 50)
    ]
    assert runs[0].events == runs[1].events
    (event,), tide = runs[0].events, 1e-4 * (8 / 9 - (1 - 1.16**-0.5) / 0.09)
    assert (event.kind, event.body, event.other) == ("encounter", 1, 2)
    assert (event.time, event.distance, event.speed) == pytest.approx((sign * 4 / 3, 1e-3 + tide, 30), rel=1e-4)


@pytest.mark.parametrize("rules", ACCURATE, ids=lambda rules: rules.integrator)
def test_a_collision_stops_the_run_when_the_surfaces_touch(rules):
    run = simulate(system([1, 0], [[0] * 6, [1, 0, 0, 0, 0, 0]], [0.3, 0.2]), [0.5, 5], rules)
    assert run.times == pytest.approx([0.5, (math.pi / 4 + 0.5) / 2**0.5], rel=1e-9)
    assert run.events[0].distance == pytest.approx(0.5, rel=1e-13)


def test_mergers_keep_mass_and_momentum_and_are_no_error_of_the_integrals():
    states = np.random.default_rng(3).normal(0, [1, 1, 1, 0.2, 0.2, 0.2], (12, 6))
    run = simulate(
        system(np.linspace(1, 2, 12), states, np.full(12, 0.08)), np.linspace(0, 20, 41), Rules(collisions="merge")
    )
    left = run.system.present
    assert len(run.events) == 12 - len(left) > 3
    assert run.system.masses[left] @ run.states[-1, left, 3:] == pytest.approx(np.linspace(1, 2, 12) @ states[:, 3:])
    assert np.nanmax(run.drifts) < 1e-12


@pytest.mark.parametrize(("rule", "rows", "left"), [("record", 2, 2), ("remove", 2, 1), ("stop", 1, 2)])
def test_an_escape_is_reported_once(rule, rows, left):
    run = simulate(system([1, 0], [[0] * 6, [1, 0, 0, 2**0.5, 0, 0]]), [50, 99], Rules(escape_distance=9, escapes=rule))
    assert [(event.kind, event.time) for event in run.events] == [("escape", pytest.approx(26 * 2**0.5 / 3, rel=1e-13))]
    assert (len(run.times), len(run.system.present)) == (rows, left)


def test_a_harmonic_force_alone_may_be_crossed_at_its_centre():
    given = system([0, 0], [[0] * 6, [1, 0, 0, 0, 0, 0]], forces=Forces(fixed_center=True, strength=4, power=1))
    assert simulate(given, [10]).states[0, 1, 0] == pytest.approx(math.cos(20), abs=1e-13)
