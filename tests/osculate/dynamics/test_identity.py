"""No perturber pulls on itself, and nothing else is mistaken for one. DE440 is the referee."""

import numpy as np
import pytest

from osculate.arrays import norm
from osculate.constants import AU_KM, DAY_S, J2000_JD
from osculate.dynamics.motion import follow, planets_among
from osculate.errors import InputError
from osculate.orbit import Orbit
from osculate.sky.bodies import MAJOR_NAMES, SUN
from osculate.sky.kernels import body_states
from osculate_worker.orbits import orbit_to_json
from tests.runners import run_kind

DAY = 9820.0


def beside(name, offset_km=(0, 0, 0), velocity_km_s=(0, 0, 0)):
    relative = np.r_[offset_km, np.multiply(velocity_km_s, DAY_S)] / AU_KM
    return Orbit("it", J2000_JD + DAY, body_states(MAJOR_NAMES.index(name), DAY) - body_states(SUN, DAY) + relative)


@pytest.mark.parametrize("name", MAJOR_NAMES[1:])
def test_a_major_bodys_own_state_follows_de440(name):
    days = np.array([DAY + 100])
    state = follow([beside(name)], days).states(days)[0, 0]
    assert norm((state - body_states(MAJOR_NAMES.index(name), days[0]))[:3]) * AU_KM < 20


@pytest.mark.parametrize(
    ("name", "offset_km", "speed_km_s"),
    [
        ("pluto", 65_000, 0.123),
        ("neptune", 9.6e6, 0.42),
        ("jupiter", 8e6, 0.54),
        ("earth", 4e5, 0.19),
        ("earth", 1e5, 0.0),
        ("moon", 1e4, 0.0),
    ],
    ids=["Hydra", "Nereid at apoapsis", "a capture orbit", "a lunar transfer", "at rest", "at rest over the Moon"],
)
def test_what_orbits_or_falls_on_a_planet_is_not_the_planet(name, offset_km, speed_km_s):
    assert planets_among([beside(name, (offset_km, 0, 0), (0, speed_km_s, 0))]) == {}


def test_each_kind_knows_a_rough_orbit_of_pluto():
    orbits, jd = [orbit_to_json(beside("pluto", (30_000, 0, 0), (0, 1e-4, 0)))], J2000_JD + DAY + 2000
    (true,) = run_kind("ephemeris", {"bodies": ["pluto"], "times": {"jd": [jd]}}).tables["ephemeris"].to_pylist()
    seen = run_kind("ephemeris", {"orbits": orbits, "times": {"jd": [jd]}})
    assert seen.column("ephemeris", "ra_deg") == pytest.approx(true["ra_deg"], abs=2 / 3600)
    assert any("pluto itself" in each for each in seen.warnings)

    field = {"ra_deg": true["ra_deg"], "dec_deg": true["dec_deg"], "radius_deg": 0.001, "time_jd_utc": jd}
    assert len(run_kind("field-search", {"orbits": orbits, "fields": [field]}).tables["matches"]) == 1
    window = {"start_jd_tdb": jd - 4000, "stop_jd_tdb": jd}
    near = run_kind("close-approaches", {"orbits": orbits, "bodies": ["pluto"], **window})
    assert len(near.tables["approaches"]) == 0
    assert any("pluto itself" in each for each in near.warnings)


def test_a_preset_refuses_a_second_jupiter():
    request = {"preset": "outer-planets", "units": "au-day-msun", "duration": 10}
    with pytest.raises(InputError, match="the orbit of jupiter, which the preset holds"):
        run_kind("nbody", request | {"orbits": [orbit_to_json(beside("jupiter", (2e5, 0, 0)))]})
