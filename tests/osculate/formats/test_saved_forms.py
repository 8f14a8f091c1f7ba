"""A file as people save it reads as the clean one does."""

import gzip
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from examples.synthetic import as_ades, as_mpc80, invented_orbit, observe
from osculate.errors import InputError
from osculate.formats.astrometry.reading import read_observations

SIGHTINGS = observe(invented_orbit())[:4]
CLEAN = {"mpc80": as_mpc80(SIGHTINGS), "psv": as_ades(SIGHTINGS), "csv": as_ades(SIGHTINGS, ",")}

ANY_FORMAT = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: ("Observé à Tucson\n" + text).encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last newline": str.rstrip,
    "blank lines": lambda text: text.replace("\n", "\n\n"),
    "title": lambda text: "Night report, 5 October 2026\n\n" + text,
    "no-break spaces": lambda text: text.replace(" ", "\u00a0"),
}
OWN_FORMAT = [
    ("mpc80", lambda text: text.replace("\n", "  measured twice\n")),
    ("mpc80", lambda text: "COD G96\nDear all,\n" + re.sub("(?m)^", "> ", text) + "\nRegards"),
    ("mpc80", lambda text: re.sub("(?m)^ +", "", text)),
    ("csv", lambda text: text.replace(",", ";").replace(".", ",")),
    ("csv", lambda text: text.replace(",", "\t")),
    ("csv", lambda text: "sep=,\n" + re.sub(r"[^,\n]+", r'"\g<0>"', text) + ",,,,,,,,\n"),
    ("csv", lambda text: text.replace("obsTime", "OBSTIME").replace("ra,dec", " RA , Dec").replace("G96", "g96")),
]


def content(saved):
    astrometry = read_observations(saved)
    return [row._replace(line=0) for row in astrometry.observations], astrometry.notes


@pytest.mark.parametrize("form", ANY_FORMAT)
@pytest.mark.parametrize("name", CLEAN)
def test_any_format_saved_another_way(name, form):
    assert content(ANY_FORMAT[form](CLEAN[name])) == content(CLEAN[name])


@pytest.mark.parametrize(("name", "saved"), OWN_FORMAT)
def test_a_formats_own_variants(name, saved):
    assert content(saved(CLEAN[name])) == content(CLEAN[name])


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"%PDF-1.7", "PDF"), (gzip.compress(b"x" * 999, mtime=0)[:-9], "cut short"), (b"hello", "80-column")],
)
def test_what_cannot_be_read_says_why(data, cause):
    with pytest.raises(InputError, match=cause):
        read_observations(data)


@given(st.sampled_from(list(CLEAN.values())), st.integers(0, 320), st.integers(0, 12), st.binary(max_size=12))
def test_damage_gives_a_result_or_a_message(text, place, cut, inserted):
    data = text.encode()
    try:
        observations = read_observations(data[:place] + inserted + data[place + cut :]).observations
    except InputError as error:
        assert re.search("line|no optical observation|the file", str(error))
    else:
        assert all(0 <= row.ra_deg < 360 and abs(row.dec_deg) <= 90 for row in observations)
