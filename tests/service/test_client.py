"""`osculate_client`, with what a script has in hand."""

import datetime
import io
import subprocess
import sys

import astropy.units as u
import numpy as np
import pandas as pd
import pytest

import osculate
import osculate_client
from examples.synthetic_catalogue import mpcorb_lines
from osculate_client import Client, RefusedError
from tests.needs import ROOT

FILE = ROOT / "examples/observations.txt"


@pytest.fixture
def remote(service, monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with Client(str(service.client.base_url)) as client:
        yield client


def test_it_imports_nothing_of_the_service_and_shares_its_version():
    script = "import sys, osculate_client; assert not {'osculate', 'numpy', 'pyarrow'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", script], check=True)
    assert osculate_client.__version__ == osculate.__version__


@pytest.mark.parametrize("mode", ["r", "rb"])
def test_open_files(remote, mode):
    with FILE.open(mode) as file:
        assert remote.run("observation-check", files={"observations": file})["n_optical"] == 18
    assert remote.load_catalogue("opened", io.StringIO("".join(mpcorb_lines(3)))).result()["n_orbits"] == 3
    remote.delete_catalogue("opened")


def test_datetimes(remote):
    start = datetime.datetime(2027, 1, 10, 8, tzinfo=datetime.timezone(datetime.timedelta(hours=2)))
    ranged = {"start": start, "stop": datetime.date(2027, 1, 11), "step": datetime.timedelta(hours=18)}
    listed = pd.to_datetime(["2027-01-10T06:00", "2027-01-11T00:00"])
    for times in (
        ranged,
        {"iso": listed},
        {"iso": listed.to_numpy("M8[ns]")},
        {"jd": np.array([2461415.75, 2461416.5])},
    ):
        rows = remote.run("ephemeris", {"bodies": ["mars"], "times": times}).rows()
        assert [row["time_utc"] for row in rows] == ["2027-01-10T06:00:00.000Z", "2027-01-11T00:00:00.000Z"]
    fit = remote.run("orbit-determination", {"epoch_jd_tdb": start}, files={"observations": FILE})
    assert fit["objects"][0]["orbit"]["epoch_jd_tdb"] == pytest.approx(2461415.75 + 69.184 / 86_400, abs=3e-8)


def test_a_quantity_is_refused_and_not_stripped_of_its_unit(remote):
    with pytest.raises(RefusedError, match="a quantity must be given as a number"):
        remote.submit("kepler", {"eccentricity": 0.5, "mean_anomaly_deg": 1 * u.rad})


def test_a_result_prints_as_the_librarys_does_and_still_prints_once_its_job_is_gone(remote, asteroids):
    job = remote.submit("ephemeris", {"bodies": ["mars"], "times": {"iso": ["2027-01-10"]}})
    result = job.result()
    assert repr(result) == repr(osculate.observe("mars", "2027-01-10")) and "succeeded" in repr(job)
    with pytest.raises(osculate.InputError, match="orbit_job"):
        osculate.observe(result, "2027-01-10")
    job.delete()
    assert "n_times" in repr(result)
