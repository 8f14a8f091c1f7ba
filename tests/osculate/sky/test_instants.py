import erfa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from osculate.constants import DAY_S, FIRST_JD, J2000_JD, LAST_JD
from osculate.errors import InputError
from osculate.sky.caveats import time_caveats
from osculate.sky.instants import Instants
from osculate.sky.utc import delta_t_s


def tt_minus_utc_s(text):
    return (Instants.from_iso([text]).days_tt - Instants.from_iso([text], "tt").days_tt)[0] * DAY_S


@pytest.mark.parametrize(
    ("text", "seconds", "within"),
    [
        ("2024-06-01", 69.184, 1e-6),
        ("1965-01-01", 32.184 + 3.54013, 1e-6),
        ("1965-06-30T12:00", 32.184 + erfa.dat(1965, 6, 30, 0.5), 1e-6),
        ("1938-07-01", 24.0, 0.3),
        ("1750-01-01", 13.0, 1.0),
    ],
)
def test_tt_minus_utc_in_each_era(text, seconds, within):
    assert tt_minus_utc_s(text) == pytest.approx(seconds, abs=within)


def test_delta_t_has_no_jump_between_its_polynomials():
    assert np.abs(np.diff(delta_t_s(np.arange(-112_000.0, 36_934, 5)))).max() < 0.3


def test_a_leap_second_is_exact():
    texts = ["2016-12-31T23:59:59.500Z", "2016-12-31T23:59:60.500Z", "2017-01-01T00:00:00.500Z"]
    instants = Instants.from_iso(texts)
    assert np.diff(instants.days_tt) * DAY_S == pytest.approx([1, 1], abs=1e-6)
    assert list(instants.iso_utc) == texts
    assert Instants.from_iso(["2017-01-01T00:01:08.684"], "tt").iso_utc[0] == texts[1]


@pytest.mark.parametrize(
    "text",
    ["2024-03-01T00:00:00Z", "2024-03-01", "2024-02-29 23:59:60.000", "2024-02-29T14:00-10:00", "2024-03-01t0:00 utc"],
)
def test_spellings_of_one_instant(text):
    assert Instants.from_iso([text]).iso_utc[0] == "2024-03-01T00:00:00.000Z"


@pytest.mark.parametrize(
    "text", ["2023-02-29", "03/01/2024", "2024-03-01T24:30", "2024-03-01T23:59:60.5", "1500-01-01"]
)
def test_what_is_no_time_is_refused(text):
    with pytest.raises(InputError):
        Instants.from_iso([text])


@given(st.floats(FIRST_JD + 1, LAST_JD - 1))
def test_tdb_agrees_with_erfa(jd):
    instants = Instants.from_jd([jd], "tt")
    expected = erfa.dtdb(J2000_JD, instants.days_tt, 0, 0, 0, 0)
    assert (instants.days_tdb - instants.days_tt) * DAY_S == pytest.approx(expected, abs=5e-5)


def test_a_range_includes_its_stop():
    assert len(Instants.from_range("2027-01-10", "2027-01-11", "10m")) == 145
    assert len(Instants.from_range(2_461_000.1, 2_461_000.4, "0.1d")) == 4


def test_times_beyond_the_tables_are_warned_of_only_where_it_matters():
    late = Instants.from_iso(["2100-01-01"])
    assert len(time_caveats(late, uses_utc=True, on_ground=True)) == 2
    assert time_caveats(late, uses_utc=False, on_ground=False) == []
    assert time_caveats(Instants.from_iso(["2020-01-01"]), uses_utc=True, on_ground=True) == []
