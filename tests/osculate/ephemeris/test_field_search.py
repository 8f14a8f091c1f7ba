"""Field search against brute force: a full ephemeris of every orbit at every field's time."""

import numpy as np
import pyarrow as pa
import pytest

from examples.synthetic_catalogue import EPOCH_JD, mpcorb_lines
from osculate.arrays import angle_between, unit
from osculate.constants import ARCSEC_RAD, AU_KM, DAY_S, J2000_JD
from osculate.dynamics.motion import follow
from osculate.ephemeris.field_search import Fields, nights_of, search_fields
from osculate.ephemeris.light_time import sight
from osculate.ephemeris.options import EphemerisOptions
from osculate.ephemeris.tables import ephemeris_table
from osculate.formats.orbits.reading import read_orbits
from osculate.orbit import Nongrav, Orbit
from osculate.orbit_table import orbits_of, table_of
from osculate.sky.bodies import EARTH, SUN
from osculate.sky.frames import direction, spherical
from osculate.sky.instants import Instants
from osculate.sky.kernels import body_states
from osculate.sky.observer_state import vantage
from osculate.sky.sites import Site, Spacecraft, station_site

NIGHT_JD = EPOCH_JD + 40


def passers_by(count, rng):
    """Within two lunar distances on the night, at up to 30 km/s. Some strike the Earth."""
    epochs = NIGHT_JD + rng.uniform(-1, 1, count)
    earth = body_states(EARTH, epochs - J2000_JD) - body_states(SUN, epochs - J2000_JD)
    offsets = unit(rng.normal(size=(count, 3))) * np.geomspace(8e3, 8e5, count)[:, None] / AU_KM
    states = earth + np.hstack([offsets, rng.normal(size=(count, 3)) * 10 * DAY_S / AU_KM])
    pushed = Nongrav(1e-6, 1e-6)
    return [Orbit(f"near {n}", epochs[n], states[n], pushed if n % 3 == 0 else None) for n in range(count)]


def lines_of_sight(orbits, times, observer):
    position = vantage(observer, times).state[:, :3]
    return sight(follow(orbits, times.days_tdb, observer_reach_au=4.0), times.days_tdb, position).line


def check_against_brute_force(catalogue, count, observer_at, rng):
    near = passers_by(300, rng)
    orbits = pa.concat_tables([catalogue, table_of(near)])
    times = Instants.from_jd(NIGHT_JD + rng.uniform(-1.5, 1.5, count))
    observer = observer_at(count)
    bodies = orbits_of(orbits)
    lines = np.concatenate([lines_of_sight(bodies[n : n + 2000], times, observer) for n in range(0, len(bodies), 2000)])
    # Each field has some body, in half of them a close one, just inside its edge; but eight are at RA 0 and the poles.
    radius = np.radians(np.geomspace(0.01, 12, count))
    chosen = rng.integers(np.arange(count) % 2 * len(catalogue), len(bodies))
    toward = unit(np.nan_to_num(lines[chosen, np.arange(count)], nan=1.0))
    aside = unit(np.cross(toward, rng.normal(size=(count, 3))))
    ra, dec = np.degrees(spherical(toward + aside * np.tan(0.999 * radius)[:, None]))
    ra[-8:], dec[-8:] = [0, 359.9999, 180, 180.1, 10, 200, 77, 0], [0, 3, 0, -5, 90, -90, 84, -86]
    radius[-9] = np.radians(120)

    found = search_fields(orbits, Fields.of(ra, dec, np.degrees(radius), times, observer))

    separations = angle_between(lines, direction(np.radians(ra), np.radians(dec)))
    body, field = np.nonzero(separations <= radius)
    order = np.lexsort((separations[body, field], field))
    body, field = body[order], field[order]
    assert found["field"].to_pylist() == field.tolist()
    assert sorted(zip(field, found["object"].to_pylist(), strict=True)) == sorted(
        zip(field, (bodies[n].name for n in body), strict=True)
    )
    assert len(set(field[body >= len(catalogue)])) > count / 3
    rows = {orbit.name: row for row, orbit in enumerate(bodies)}
    truth = lines[[rows[name] for name in found["object"].to_pylist()], field]
    seen = direction(*np.radians([found["ra_deg"].to_numpy(), found["dec_deg"].to_numpy()]))
    # A metre is all that the integrator's interpolation promises, which matters only for the closest.
    assert (angle_between(seen, truth) < 5e-4 * ARCSEC_RAD + 0.003 / AU_KM / np.linalg.norm(truth, axis=-1)).all()
    assert found["separation_arcsec"].to_numpy() == pytest.approx(separations[body, field] / ARCSEC_RAD, abs=0.1)


def test_twenty_thousand_orbits_over_two_hundred_fields():
    catalogue = read_orbits("".join(mpcorb_lines(20_000, near_share=0.15))).orbits
    check_against_brute_force(catalogue, 200, lambda count: station_site("568"), np.random.default_rng(7))


@pytest.mark.parametrize("distance_km", [7e3, 1.5e6, 3e8])
def test_from_a_spacecraft(distance_km):
    rng = np.random.default_rng(8)

    def spacecraft(count):
        return Spacecraft(unit(rng.normal(size=(count, 3))) * distance_km, np.zeros((count, 3)))

    check_against_brute_force(read_orbits("".join(mpcorb_lines(2000))).orbits, 60, spacecraft, rng)


def test_rates_and_magnitudes_are_those_of_the_ephemeris():
    orbits, site = read_orbits("".join(mpcorb_lines(50, near_share=0.5))).orbits, station_site("I41")
    times = Instants.from_jd(NIGHT_JD + np.array([0, -1, 1]) / 1024)
    found = search_fields(orbits, Fields.of([0.0], [0.0], [180.0], times[:1], site)).sort_by("object")
    full = ephemeris_table(orbits_of(orbits.sort_by("name")), times, EphemerisOptions(observer=site))
    ra, dec, magnitude = (full[name].to_numpy().reshape(50, 3).T for name in ("ra_deg", "dec_deg", "v_mag"))
    per_hour = 3600 * 1024 / 48
    assert found["v_mag"].to_numpy() == pytest.approx(magnitude[0], abs=0.002)
    assert found["dec_rate_arcsec_h"].to_numpy() == pytest.approx((dec[2] - dec[1]) * per_hour, abs=0.01)
    across = (ra[2] - ra[1]) * np.cos(np.radians(dec[0])) * per_hour
    assert found["ra_rate_cosdec_arcsec_h"].to_numpy() == pytest.approx(across, abs=0.01)
    assert found["orbit_age_d"].to_numpy() == pytest.approx(40, abs=0.001)


@pytest.mark.parametrize("longitude_deg", [-179.9, -155, -70, 0, 0.1, 21, 149, 180])
def test_one_local_night_is_one_night(longitude_deg):
    days = 9000 - longitude_deg / 360 + np.linspace(0.001, 0.999, 50)
    (night,) = set(nights_of(days, Site.geodetic(longitude_deg, 30, 0)))
    assert np.abs(days - night).max() <= 1
