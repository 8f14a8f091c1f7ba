"""All records here are invented."""

import pytest

from osculate.errors import InputError
from osculate.formats.astrometry.reading import read_observations
from osculate.formats.astrometry.records import Offset
from osculate.sky.bodies import EARTH, SUN

ROW = {"provID": "2024 AB1", "stn": "G96", "obsTime": "2024-01-09T02:57:47Z", "ra": "155.12687", "dec": "1.03428"}


def table(*rows):
    return "".join("|".join(row) + "\n" + "|".join(row.values()) + "\n" for row in rows)


def only(row):
    (observation,) = read_observations(table(row)).observations
    return observation


def test_digits_beyond_eighty_columns_and_stated_errors_are_kept():
    observation = only(ROW | {"ra": "155.123456789", "rmsRA": "0.011", "rmsDec": ".2", "rmsCorr": "-0.3"})
    assert observation.ra_deg == 155.123456789
    assert (observation.rms_ra_arcsec, observation.rms_dec_arcsec, observation.rms_correlation) == (0.011, 0.2, -0.3)


@pytest.mark.parametrize(
    ("system", "center", "place"),
    [
        ("ICRF_AU", "10", Offset((1.0, 0.0, -0.5), SUN)),
        ("ICRF_KM", "399.0", Offset((1 / 149_597_870.7, 0, -0.5 / 149_597_870.7), EARTH)),
    ],
)
def test_a_positions_unit_and_centre_are_honoured(system, center, place):
    assert only(ROW | {"sys": system, "ctr": center, "pos1": "1", "pos2": "0", "pos3": "-0.5"}).place == place


def test_an_occultation_is_the_star_plus_the_offset():
    row = {name: ROW[name] for name in ("provID", "stn", "obsTime")}
    observation = only(row | {"raStar": "10", "decStar": "60", "deltaRA": "1.8", "deltaDec": "-3.6"})
    assert (observation.ra_deg, observation.dec_deg) == pytest.approx((10.001, 59.999), abs=1e-12)


def test_a_header_may_change_mid_file_and_swapped_designations_are_one_body():
    swapped = dict(reversed((ROW | {"permID": "2024 AB1", "provID": "900001"}).items()))
    objects = read_observations(table(ROW | {"permID": "900001"}, swapped)).by_object()
    assert [row.ra_deg for row in objects["900001"]] == [155.12687] * 2


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"ra": "10:70:30"}, "ra is '10:70:30'"), ({"dec": "inf"}, "dec is"), ({"obsTime": "1/9/2024 2:57"}, "ISO 8601")],
)
def test_a_bad_value_is_named_by_line_and_column(changes, words):
    (note,) = read_observations(table(ROW, ROW | changes)).notes
    assert note.line == 4
    assert words in note.message


def test_a_missing_column_is_named():
    with pytest.raises(InputError, match="line 1: the ADES header lacks the column stn"):
        read_observations("obsTime,ra,dec\n2024-01-09T00:00:00Z,1,2\n")


def test_an_exponent_counts_toward_the_last_digit():
    assert only(ROW | {"ra": "1.5512687e2", "dec": "103428e-5"}) == only(ROW)


def test_a_line_break_in_a_quoted_cell_does_not_end_the_row():
    astrometry = read_observations(",".join(["remarks", *ROW]) + '\n"faint,\nnear a star",' + ",".join(ROW.values()))
    assert astrometry.observations == [only(ROW)]
    assert str(astrometry.notes[0]) == "line 2: a quoted cell runs on to line 3"


@pytest.mark.parametrize(
    ("name", "words"), [("Юля", "UTF-8"), ("\x1b[32mX", "control characters"), ("x" * 201, "more than 200")]
)
def test_a_doubtful_name_is_reported(name, words):
    (note,) = read_observations(table(ROW, ROW | {"provID": name}).encode("cp1251")).notes
    assert note.line == 4
    assert words in note.message
