"""What the two runners that read observations share."""

from collections.abc import Sequence
from typing import Any, TypedDict

import pyarrow as pa

from osculate.formats.astrometry.records import Astrometry, Note, Observation, Offset
from osculate.sky.iso_times import Reading
from osculate.sky.sites import Site

_SHOWN_NOTES = 10


class FileSummary(TypedDict):
    format: str
    n_optical: int
    n_radar: int


def file_summary(astrometry: Astrometry) -> FileSummary:
    return {"format": astrometry.format, "n_optical": len(astrometry.observations), "n_radar": astrometry.n_radar}


def notes_table(notes: list[Note]) -> pa.Table:
    lines, messages = [note.line for note in notes], [note.message for note in notes]
    return pa.table({"line": pa.array(lines, pa.int64()), "message": pa.array(messages, pa.string())})


def note_warnings(notes: list[Note], n_radar: int = 0) -> list[str]:
    warnings = []
    if n_radar:
        warnings.append(f"{n_radar} radar measurements were recognised but are not used")
    warnings += [str(note) for note in notes[:_SHOWN_NOTES]]
    if len(notes) > _SHOWN_NOTES:
        warnings.append(f"{len(notes) - _SHOWN_NOTES} more lines are listed in the table 'notes'")
    return warnings


def observation_from_json(fields: Sequence[Any]) -> Observation:
    """JSON keeps an observation's fields in order, but makes lists of its tuples."""
    row = Observation(*fields)
    place: Any = row.place
    if place:
        place = Site(*place) if len(place) == 3 else Offset(tuple(place[0]), place[1])
    return row._replace(designations=tuple(row.designations), time_utc=Reading(*row.time_utc), place=place)
