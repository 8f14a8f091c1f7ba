"""What an orbit file means beyond its six elements: forces, covariance, names and caveats."""

import json
import pickle

import numpy as np
import pytest

from audit.orbit_files import judged
from audit.tally import RIGHT
from osculate.dynamics.osculating_elements import element_columns
from osculate.errors import InputError
from osculate.formats.exports.element_lines import cometels_line
from osculate.formats.names import Wanted, name_index
from osculate.formats.orbits.reading import read_orbits
from osculate.orbit import INVERSE_SQUARE, WATER_ICE
from osculate.orbit_table import caveats_of, orbits_of, table_of, with_all_columns
from osculate.sky.frames import to_ecliptic
from osculate_worker.orbits import orbit_from_json, orbit_to_json
from tests.runners import run_kind

HEADER = (
    "JPL/HORIZONS   Body   2026-Jan-01 00:00:00\n EPOCH= 2461000.5\n EC= .5 QR= 1.2 TP= 2461100.5\n"
    " OM= 10.123 W= 20.123 IN= 5.123\n(AMRAT=m^2/kg;A1-A3=au/d^2;DT=days;R0=au):\n"
)
OEF = "format = 'OEF2.0'\nrectype = 'ML'\nrefsys = ECLM J2000\nEND_OF_HEADER\n2026XA1\n KEP 2.5 0.1 7 80 10 200\n"
MPCORB = "K25X01A 15.20  0.25 K25BL 200.22222   10.11111   80.54321    7.12345  0.1250000  0.24934121   2.5000000  "


def only(text):
    batch = read_orbits(text)
    (orbit,) = orbits_of(batch.orbits)
    return orbit, batch.warnings


def test_random_orbits_come_back_from_every_format():
    assert [judgement for judgement in map(judged, range(130)) if judgement.outcome != RIGHT] == []


def test_jpls_terms_follow_water_ice_unless_another_law_is_given():
    orbit, warnings = only(HEADER + " AMRAT= 0. DT= 45.5\n A1= 1.5D-9 A2= 0. A3= 0.\n")
    assert (*orbit.nongrav, orbit.nongrav.DT, warnings) == (1.5e-9, 0, 0, WATER_ICE, 45.5, [])
    assert orbits_of(table_of([orbit]))[0].nongrav == orbit.nongrav != orbit.nongrav._replace(DT=0.0)
    assert pickle.loads(pickle.dumps(orbit.nongrav._replace(A2=1e-9))).DT == 45.5
    assert orbit_from_json(orbit_to_json(orbit)).nongrav == orbit.nongrav
    with pytest.raises(InputError, match="A1 is not a decimal number"):
        only(HEADER + " A1= 1.5x-9\n")


def test_an_area_to_mass_ratio_is_a_push_from_the_sun():
    orbit, warnings = only(HEADER + " AMRAT= .001 DT= 0.\n A1= 0. A2= 0. A3= 0.\n")
    # Sunlight presses with 4.54 micropascals at 1 au, and an au/day^2 is 20.04 m/s^2.
    assert orbit.nongrav[:3] == pytest.approx((4.54e-9 / 20.04, 0, 0), rel=1e-3)
    assert (orbit.nongrav.model, warnings) == (INVERSE_SQUARE, [])
    assert "AMRAT" in only(HEADER + " AMRAT= .001\n A1= 1.E-9\n")[1][0]


def test_an_oef_covariance_is_carried_to_the_state_with_its_terms():
    sigmas = np.array([1e-6, 2e-6, 3e-4, 4e-4, 5e-4, 6e-4, 1e-5])
    triangle = " ".join(map(str, np.diag(sigmas**2)[np.triu_indices(7)]))
    orbit, _ = only(f"{OEF} MJD 61000 TDT\n LSP 1 2 7 2\n NGR 0.0 -2.9E-04\n COV {triangle}\n")
    assert (orbit.name, orbit.covariance_terms) == ("2026 XA1", ("A2",))
    assert (orbit.nongrav.A2 * 1e14, orbit.covariance[6, 6] * 1e30) == pytest.approx((-2.9, 1))
    states = np.random.default_rng(1).multivariate_normal(
        orbit.state, orbit.covariance[:6, :6], 9999, method="cholesky"
    )
    elements = element_columns(to_ecliptic(states), 0.0)
    spreads = [elements[name].std() for name in ("a_au", "e", "i_deg", "node_deg", "peri_deg", "M_deg")]
    assert spreads == pytest.approx(sigmas[:6], rel=0.03)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (OEF.replace("ECLM", "EQUM"), "refsys"),
        (f"{OEF} MJD 61000 UTC\n", "TDT"),
        ("ObjID FORMAT a e inc node argPeri ma epochMJD_TDB\nx BKEP 2.5 .1 7 80 10 200 61000", "KEP or COM"),
        ("full_name,a,e,i,om,w,ma\nx,2.5,.1,7,80,10,200", "the epoch"),
        ("Probe\n   Perigee 2026 Jan 1.5 TT\nEpoch 2026 Jan  1.0 TT = JDT 2461041.5\n", "about the Sun"),
    ],
)
def test_what_would_be_misread_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read_orbits(text)


def test_mpcorb_may_have_an_axis_over_1000_au():
    orbit, _ = only(MPCORB.replace("   2.5000000", " 1606.800639"))
    assert element_columns(orbit.state, 0.0)["a_au"] == pytest.approx(1606.800639)


def test_a_three_digit_reply_keeps_its_caveat():
    values = {"e": "0.223", "q": "1.13", "i": "10", "om": "304", "w": "179", "tp": "2461088.831"}
    orbit = {"epoch": "2461000.5", "elements": [{"name": name, "value": value} for name, value in values.items()]}
    orbits = read_orbits(json.dumps({"object": {"fullname": "Body"}, "orbit": orbit})).orbits
    assert ["rounded" in caveat for caveat in caveats_of(orbits)] == [True]
    assert caveats_of(with_all_columns(orbits.drop_columns("caveats"))) == []


@pytest.mark.parametrize(("code", "time", "warned"), [("0", "2040", False), ("4", "2025", False), ("4", "2040", True)])
def test_an_ephemeris_far_from_a_rough_orbits_epoch_says_so(code, time, warned):
    request = {"orbit_file": MPCORB + code, "output": "vectors", "times": {"iso": [f"{time}-12-01"], "scale": "tdb"}}
    assert any("is rough" in warning for warning in run_kind("ephemeris", request).warnings) == warned


NAMES = ["(433) Eros", "9P/Tempel", "10P/Tempel 2", "73P-BT/Schwassmann-Wachmann", "2026 XA1"]


@pytest.mark.parametrize(
    ("asked", "row"),
    [
        *[(asked, 0) for asked in ("433 Eros (A898 PA)", "2000433", "20000433")],
        ("9P/Tempel 1", 1),
        ("10P/Tempel", 2),
        *[(asked, 3) for asked in ("0073Pbt", "0073P     bt", "73P/Schwassmann-Wachmann 3-BT")],
        ("999999 (2026 XA1)", 4),
    ],
)
def test_any_usual_spelling_finds_the_body(asked, row):
    assert row in Wanted([asked]).possible_rows(name_index(NAMES))
    assert Wanted([asked]).choose(NAMES) == ([row], [])


def test_a_number_with_another_bodys_name_finds_nothing():
    with pytest.raises(InputError, match="no object is called"):
        Wanted(["433 Ceres"]).choose(NAMES)


def test_comets_are_named_from_a_querys_parts():
    rows = "pdes,name,prefix,epoch,e,q,i,om,w,tp\n999P,Body,P,{0}\n2026 X1,Other,C,{0}\n"
    orbits = read_orbits(rows.format("2461000.5,.5,1.2,5,10,20,2461100.5")).orbits
    assert orbits["name"].to_pylist() == ["999P/Body", "C/2026 X1 (Other)"]


def test_cometels_keeps_an_interstellar_bodys_number():
    row = {"object": "3I/ATLAS", "q_au": 1.4, "e": 6.1, "tp_jd_tdb": 2460978.0, "time_jd_tdb": 2461000.5}
    assert cometels_line(row | dict.fromkeys(("peri_deg", "node_deg", "i_deg"), 10.0)).startswith("0003I ")


def test_printed_blocks_with_nothing_between_them_keep_their_own_elements():
    block = "Epoch 2026 Jan. 1.0 TT = JDT 2461041.5\nM 10.1 Peri. 20.1\na 2.5 Node 30.1\ne {} Incl. 5.1\n"
    orbits = orbits_of(read_orbits(block.format(0.1) + block.format(0.2)).orbits)
    assert [element_columns(orbit.state, 0.0)["e"] for orbit in orbits] == pytest.approx([0.1, 0.2])
