"""A few nights cut from real records, as they are and with one an hour late. The truth is the whole record's fit."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.arcs import Campaign, Report, Tracklet
from benchmarks.honesty import outcome, summarise
from osculate.determination.fit import fit_orbit
from osculate.determination.observations.weights import station_nights
from osculate.formats.astrometry.reading import read_observations
from osculate.formats.astrometry.records import Observation
from osculate.sky.iso_times import Reading

_FOLDER = Path(__file__).parent.parent.parent / "shared" / "data" / "observations"
_FILES = (
    "mba-119839.csv",
    "mba-609631.csv",
    "mba-742428.csv",
    "mba-3666-holman-csv.csv",
    "neo-433-eros-psv.psv",
    "neo-99942-apophis-psv.psv",
)
_NIGHTS, _CUTS, _APPARITION_DAYS = (4, 5, 6, 8), 12, 60.0


def _tracklets(rows: list[Observation]) -> list[list[Observation]]:
    """Of two to eight positions, and no more than one in a day."""
    jd = np.array([row.time_utc.jd for row in rows])
    nights = station_nights(np.unique([row.station for row in rows], return_inverse=True)[1], jd)
    groups = ([rows[index] for index in np.flatnonzero(nights == night)] for night in np.unique(nights))
    by_day = {round(group[0].time_utc.jd): group for group in groups if 2 <= len(group) <= 8}
    return [by_day[day] for day in sorted(by_day)]


def _report(nights: list[list[Observation]], late: int | None) -> Report:
    rows, spoilt = list[Observation](), list[int]()
    for index, night in enumerate(nights):
        for row in night:
            time_utc = Reading.from_jd(row.time_utc.jd + 1 / 24) if index == late else row.time_utc
            rows.append(row._replace(line=len(rows) + 1, time_utc=time_utc))
            spoilt += [len(rows)] if index == late else []
    return Report(rows, 0, spoilt)


def cuts() -> Iterator[tuple[Campaign, Report]]:
    random = np.random.default_rng(8)
    for file in _FILES:
        name, rows = read_observations((_FOLDER / file).read_bytes()).by_object(True).popitem()
        whole = fit_orbit(name, rows)
        assert whole.orbit is not None
        tracklets = _tracklets(
            [row for row, used in zip(rows, whole.residuals["used"].to_pylist(), strict=True) if used]
        )
        days = np.array([each[0].time_utc.jd for each in tracklets])
        near = np.abs(days[:, None] - days) < _APPARITION_DAYS
        for count in _NIGHTS:
            middles = np.flatnonzero(near.sum(axis=1) >= count)
            for middle in random.choice(middles, min(_CUTS, len(middles)), replace=False):
                nights = [
                    tracklets[k] for k in np.sort(random.choice(np.flatnonzero(near[middle]), count, replace=False))
                ]
                seen = [Tracklet(each[0].station, np.array([row.time_utc.jd for row in each])) for each in nights]
                plan = Campaign(0, name, f"{count} nights", None, whole.orbit, None, seen)
                yield plan, _report(nights, None)
                yield plan._replace(fault="an hour late"), _report(nights, int(random.integers(count)))


def run() -> bool:
    if not _FOLDER.exists():
        print("The real files are skipped, since ../shared is not there")
        return True
    outcomes = [outcome(plan, sent, fit_orbit("cut", sent.observations)) for plan, sent in cuts()]
    # A real night may be bad without our help, so leaving one out is no failure.
    outcomes = [each._replace(fits=each.verdict != "failed") for each in outcomes]
    return summarise(outcomes, "arcs cut from real records", with_known_errors=False)
