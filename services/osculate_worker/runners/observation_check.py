"""Runs `observation-check` jobs."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from osculate.determination.observations.screening import screen
from osculate.errors import naming
from osculate.formats.astrometry.reading import read_observations
from osculate.formats.astrometry.records import Note, Observation
from osculate.provenance import plain_provenance
from osculate.sky.iso_times import format_utc
from osculate.sky.sites import stations
from osculate_jobs.requests.observation_check import ObservationCheckRequest
from osculate_worker.astrometry import file_summary, note_warnings, notes_table
from osculate_worker.runner import Context, Step


def _object(name: str, rows: list[Observation]) -> dict[str, Any]:
    times = [row.time_utc for row in rows]
    first, last = format_utc(*np.array([min(times), max(times)], dtype=float).T).tolist()
    return {
        "name": name,
        "designations": list(dict.fromkeys(each for row in rows for each in row.designations)),
        "n_optical": len(rows),
        "n_usable": sum(not row.unusable for row in rows),
        "first_utc": first,
        "last_utc": last,
    }


def run(request: ObservationCheckRequest, state: Any, context: Context) -> Iterator[Step]:
    with naming("observations"):
        astrometry = read_observations(request["observations"], radar_will_do=True, tick=context.tick)
    objects, reasons = [], set(astrometry.notes)
    for name, observations in astrometry.by_object().items():
        context.tick()
        rows, found = screen(observations)
        objects.append(_object(name, rows))
        noted = {note.line for note in found}
        reasons.update(found, (Note(row.line, row.unusable) for row in rows if row.unusable and row.line not in noted))
    counts, notes = Counter(row.station for row in astrometry.observations), sorted(reasons)
    summary = {
        **file_summary(astrometry),
        "objects": objects,
        "stations": [
            {"code": code, "name": stations().get(code, {}).get("Name"), "n_optical": count}
            for code, count in counts.most_common()
        ],
        "n_notes": len(notes),
    }
    yield Step(
        None,
        1.0,
        plain_provenance([]),
        {"notes": notes_table(notes)},
        summary,
        note_warnings(notes, astrometry.n_radar),
    )
