"""Every example request runs, and each of its tables and pictures comes in every general format."""

import io
import json
from xml.etree import ElementTree

import numpy as np
import pytest
from astropy.io import votable
from astropy.table import Table
from matplotlib.image import imread

from osculate_jobs.kinds.registry import KINDS
from tests.needs import ROOT
from tests.service.requests import NIGHT, orbit

HOSTILE = '=1+1 <b>&"$x^$ #é'


def require_same(read, rows):
    assert len(read) == len(rows) and read.colnames == rows.column_names
    for name in read.colnames:
        values = [None if value in ("", None) else value for value in np.ma.array(read[name]).tolist()]
        assert values == [None if value == "" else value for value in rows[name].to_pylist()], name


def require_pictures(outcome):
    assert outcome["plots"]
    for address in outcome["plots"].values():
        pixels = imread(io.BytesIO(outcome.client.get(address).raise_for_status().content))
        assert 0.005 < (pixels[..., :3].min(axis=-1) < 0.8).mean() < 0.9, address
    assert ElementTree.fromstring(outcome.client.get(address.replace(".png", ".svg")).content).tag.endswith("svg")


@pytest.mark.parametrize("kind", KINDS)
def test_an_example_of_each_kind(client, kind):
    outcome = client.run(kind, json.loads((ROOT / f"examples/requests/{kind}.json").read_text()))
    require_pictures(outcome)
    for name in outcome["tables"]:
        rows = outcome.table(name)
        require_same(Table.read(outcome.download(f"{name}.ecsv").text, format="ascii.ecsv"), rows)
        parsed = votable.parse(io.BytesIO(outcome.download(f"{name}.vot").content), verify="exception")
        require_same(parsed.get_first_table().to_table(), rows)


@pytest.mark.parametrize("output", ["observer", "vectors", "elements"])
@pytest.mark.parametrize("times", [NIGHT, {"iso": ["1600-01-01"]}])
def test_awkward_names_and_single_rows_are_drawn_and_stay_text(client, output, times):
    orbits = [orbit(HOSTILE), orbit("_open", a_au=-2.0, e=1.5)][: 1 + (times is NIGHT)]
    outcome = client.run("ephemeris", {"orbits": orbits, "times": times, "output": output, "observer": "568"})
    require_pictures(outcome)
    name = outcome["main_table"]
    for extension, form in (("ecsv", "ascii.ecsv"), ("vot", "votable")):
        assert (
            Table.read(io.BytesIO(outcome.download(f"{name}.{extension}").content), format=form)["object"][0] == HOSTILE
        )


def test_a_picture_that_the_result_lacks_names_those_it_has(client):
    outcome = client.run("ephemeris", {"bodies": ["mars"], "times": NIGHT})
    reply = client.get(f"/v1/jobs/{outcome.id}/plots/altitude.png")
    assert (reply.status_code, reply.json()["detail"]) == (404, "There is no picture 'altitude'; choose from sky.")
