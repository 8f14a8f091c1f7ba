import csv
import io
import json

import pyarrow.csv
import pytest

from tests.service.requests import MARS, NIGHT, orbit


def test_the_formats_hold_the_same_numbers_across_stored_parts(client):
    outcome = client.run("ephemeris", MARS | {"times": {"start": "2027-01-01", "stop": "2027-02-12", "step": "1m"}})
    table = outcome.table("ephemeris")
    from_csv = pyarrow.csv.read_csv(io.BytesIO(outcome.download("ephemeris.csv").content))
    assert len(table) == outcome["tables"]["ephemeris"]["rows"] == 42 * 1440 + 1
    assert from_csv["ra_deg"].to_pylist() == table["ra_deg"].to_pylist()
    assert outcome.rows("ephemeris") == table.to_pylist()
    assert json.loads(table.schema.metadata[b"provenance"]) == outcome["provenance"]


def test_a_missing_value_is_null_and_never_nan(client):
    outcome = client.run("ephemeris", {"orbits": [orbit()], "times": NIGHT})
    assert outcome.rows("ephemeris")[0]["v_mag"] is None
    assert "nan" not in (outcome.download("ephemeris.json").text + outcome.download("ephemeris.csv").text).lower()


@pytest.mark.parametrize(
    ("name", "in_csv"),
    [
        ("=1+1", "'=1+1"),
        (" @SUM(A1)", "' @SUM(A1)"),
        ("-2", "'-2"),
        ('<b>x</b>, "y"', '<b>x</b>, "y"'),
        ("Šteins",) * 2,
    ],
)
def test_a_name_stays_text(client, name, in_csv):
    outcome = client.run("ephemeris", {"orbits": [orbit(name)], "times": NIGHT})
    assert next(csv.DictReader(io.StringIO(outcome.download("ephemeris.csv").text)))["object"] == in_csv
    assert outcome.rows("ephemeris")[0]["object"] == name
    assert outcome.download("ephemeris.json").headers["X-Content-Type-Options"] == "nosniff"


@pytest.mark.parametrize(("name", "choice"), [("vectors.csv", "ephemeris"), ("ephemeris.xls", "parquet")])
def test_a_wrong_table_or_format_lists_the_choices(client, name, choice):
    reply = client.get(f"/v1/jobs/{client.run('ephemeris', MARS).id}/tables/{name}")
    assert reply.status_code == 404
    assert choice in reply.json()["detail"]
