"""ADES XML and the MPC's JSON, with invented observations; and any bytes at all."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from examples.synthetic import as_ades, as_mpc80, invented_orbit, observe
from osculate.errors import InputError
from osculate.formats.astrometry.reading import read_observations

SIGHTINGS = observe(invented_orbit())[:3]
PSV, COLUMNS = as_ades(SIGHTINGS), as_mpc80(SIGHTINGS)
NAMES, *ROWS = [line.split("|") for line in PSV.splitlines()]
RECORDS = [dict(zip(NAMES, row, strict=True)) for row in ROWS]
OPTICAL = "".join(
    "<optical>" + "".join(f"<{name}> {value} </{name}>" for name, value in row.items()) + "</optical>\n"
    for row in RECORDS
)
XML = f"<?xml version='1.0' encoding='UTF-8'?>\n<ades><obsBlock><obsData>\n{OPTICAL}</obsData></obsBlock></ades>\n"
WRAPPED = {
    "xml": (XML, PSV),
    "xml in utf-16": (XML.encode("utf-16"), PSV),
    "xml under a title": ("Night of 5 October\n\n  " + XML, PSV),
    "xml with prefixes": (re.sub("<(/?)(?=[a-z])", r"<\1a:", XML), PSV),
    "xml with local use": (XML.replace("</optical>", "<localUse><ra>1</ra></localUse></optical>"), PSV),
    "web service": (json.dumps([{"original_record": line} for line in COLUMNS.splitlines()]), COLUMNS),
    "obs80": (json.dumps([{"OBS80": COLUMNS, "XML": None}, 200]), COLUMNS),
    "obs_df": (json.dumps([{"OBS_DF": [{"obs80": line} for line in COLUMNS.splitlines()]}], indent=1), COLUMNS),
    "several at once": (json.dumps([{"OBS80": COLUMNS, "XML": XML}]), PSV),
    "ades_df": (
        json.dumps(
            [{"ADES_DF": [{name.lower(): value for name, value in row.items()} | {"rmsra": None} for row in RECORDS]}]
        ),
        PSV,
    ),
    "web page": (f"<html><pre>\n{COLUMNS}</pre></html>", COLUMNS),
}


def content(text):
    astrometry = read_observations(text)
    return [row._replace(line=0) for row in astrometry.observations], astrometry.notes


@pytest.mark.parametrize("name", WRAPPED)
def test_a_wrapped_file_gives_what_the_plain_one_gives(name):
    assert content(WRAPPED[name][0]) == content(WRAPPED[name][1])


@pytest.mark.parametrize("joint", ["", "\n", '"}, {"original_record": "'], ids=["run on", "two lines", "two items"])
def test_a_spacecrafts_two_lines_in_json(joint):
    first = COLUMNS[:14] + "S" + COLUMNS[15:77] + "C51"
    second = first[:14] + "s" + first[15:32] + "1 - 6490.0000 + 2183.0000 +  914.0000".ljust(45) + "C51"
    (row,) = read_observations(
        '[{"original_record": "' + first + joint.replace("\n", "\\n") + second + '"}]'
    ).observations
    assert (row.line, row.place.position_au[0] < 0) == (1, True)


def test_a_bad_record_is_named_by_its_line_in_xml_and_its_number_in_json():
    assert read_observations(XML.replace(RECORDS[1]["ra"], "400")).notes[0].line == 4
    assert read_observations(json.dumps([RECORDS[0], RECORDS[1] | {"ra": 400}])).notes[0].line == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (XML[:-20], "line 6: the XML is broken"),
        ('<?xml version="1.0"?>\n<!DOCTYPE a [<!ENTITY b "c">]>\n<ades>&b;</ades>', "line 2: XML with a DOCTYPE"),
        ("<ades>" + "<a>" * 99, "line 1: the XML is nested"),
        ('[{"obs80":\n x}]', "line 2: the JSON is broken"),
        ("[" * 99_999, "line 1: the JSON is nested"),
    ],
    ids=["cut short", "entity", "deep xml", "broken json", "deep json"],
)
def test_a_broken_file_is_refused_by_line(text, words):
    with pytest.raises(InputError, match=words):
        read_observations(text)


SEEDS = [PSV, COLUMNS, XML, *(text for text, _ in WRAPPED.values() if text[:1] == "[")]
EDITS = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.integers(0, 30),
        st.binary(max_size=6) | st.text('<>/"{}[]:,|\n-.e9 ', max_size=6).map(str.encode),
    ),
    max_size=4,
)


@settings(max_examples=1500)
@given(st.sampled_from([*SEEDS, ""]), EDITS)
def test_any_bytes_give_a_result_or_a_message_with_a_line(seed, edits):
    data = seed.encode()
    for share, cut, inserted in edits:
        data = data[: int(share * len(data))] + inserted + data[int(share * len(data)) + cut :]
    try:
        astrometry = read_observations(data)
    except InputError as error:
        assert re.search(r"line \d|^the file ", str(error))
    else:
        assert all(0 <= row.ra_deg < 360 and abs(row.dec_deg) <= 90 and row.line > 0 for row in astrometry.observations)
