"""The Minor Planet Center's one-line orbits: MPCORB for asteroids and CometEls for comets."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from osculate.errors import InputError, quoted
from osculate.formats.astrometry.records import Note
from osculate.formats.designations import packed_designations, unpacked
from osculate.formats.orbits.dates import calendar_jd, written_jd
from osculate.formats.orbits.rows import Batch, Rows, uncertainty_codes

# Each decimal point must stand in its column, so that a line that has been shifted cannot be misread.
_ANGLE = r"[ \d-]{2}\d\.[\d ]{%d}"
# An axis from 1,000 au gives up decimals for its whole part.
_AXIS = r"(?:[ \d-]{3}\d\.[\d ]{6}\d| \d{4}\.\d{6}| \d{5}\.\d{5})"
MPCORB = r"^.{19} [I-L]\d\d\w\w " + "  ".join([_ANGLE % 5] * 4) + r"  \d\.[\d ]{7} .{11}" + _AXIS
COMETELS = r"^.{12}  \d{4} [ \d]\d [ \d]\d\.[\d ]{4} [ \d]\d\.[\d ]{6}  \d\.[\d ]{6}  " + "  ".join([_ANGLE % 4] * 3)

_MPCORB_COLUMNS = {
    "H": (8, 13),
    "G": (14, 19),
    "M_deg": (26, 35),
    "peri_deg": (37, 46),
    "node_deg": (48, 57),
    "i_deg": (59, 68),
    "e": (70, 79),
    "a_au": (91, 103),
}
_COMETELS_COLUMNS = {
    "q_au": (30, 39),
    "e": (41, 49),
    "peri_deg": (51, 59),
    "node_deg": (61, 69),
    "i_deg": (71, 79),
    "M1": (90, 96),
}
_NUMBERS = re.compile(r"\d[.,]\d")


def _cut(lines: pa.Array, start: int, stop: int) -> pa.Array:
    if pc.all(pc.string_is_ascii(lines)).as_py():
        return pc.binary_slice(lines.view(pa.binary()), start, stop).view(pa.string())
    return pc.utf8_slice_codeunits(lines, start, stop)


def _packed_epoch(text: str) -> float:
    try:
        return calendar_jd(int(text[0], 36) * 100 + int(text[1:3]), int(text[3], 36), int(text[4], 36))
    except ValueError:
        raise InputError(f"{quoted(text)} is not a packed date") from None


def _names(readable: pa.Array, packed: pa.Array, comets: bool) -> pa.Array:
    if not pc.any(pc.equal(pc.utf8_trim_whitespace(readable), "")).as_py():
        return readable
    return pa.array(
        [
            name.strip() or (" ".join(packed_designations(code)[:1]) if comets else unpacked(code.strip()))
            for name, code in zip(
                readable.to_pylist(), pc.replace_substring_regex(packed, "[^ -~]", "?").to_pylist(), strict=True
            )
        ]
    )


def _asteroids(lines: pa.Array, rows: Rows) -> Batch:
    for name, columns in _MPCORB_COLUMNS.items():
        rows.read(name, _cut(lines, *columns))
    rows.convert("epoch_jd_tdb", _cut(lines, 20, 25), _packed_epoch)
    names = _names(_cut(lines, 166, 194), _cut(lines, 0, 7), comets=False)
    return rows.finish(names, {"mpc_uncertainty": uncertainty_codes(_cut(lines, 105, 106))})


def _comets(lines: pa.Array, rows: Rows) -> Batch:
    for name, columns in _COMETELS_COLUMNS.items():
        rows.read(name, _cut(lines, *columns))
    # The file's slope multiplies 2.5 log r.
    rows.read("K1", _cut(lines, 96, 101), scale=2.5)
    rows.convert("tp_jd_tdb", _cut(lines, 14, 29), written_jd)
    rows.convert("epoch_jd_tdb", _cut(lines, 81, 89), written_jd)
    return rows.finish(_names(_cut(lines, 102, 158), _cut(lines, 0, 12), comets=True))


def read_mpc_lines(texts: Sequence[str], first_line: int) -> Batch:
    """Either kind of line, in any mixture. Other lines are headings, unless they are full of numbers."""
    lines, numbers = pa.array(texts, pa.string()), first_line + np.arange(len(texts))
    unread, batches, kept = np.ones(len(texts), bool), [], []
    for layout, read in ((MPCORB, _asteroids), (COMETELS, _comets)):
        fits = pc.match_substring_regex(lines, layout).to_numpy(zero_copy_only=False) & unread
        unread &= ~fits
        batches.append(batch := read(lines.filter(fits), Rows(numbers[fits])))
        kept.append(numbers[fits][~np.isin(numbers[fits], [note.line for note in batch.notes])])
    why = "passed over: it is cut short, or its numbers are not in the columns of MPCORB or CometEls"
    notes = [Note(first_line + row, why) for row in np.flatnonzero(unread).tolist() if _is_data(texts[row])]
    orbits = pa.concat_tables([batch.orbits for batch in batches]).take(np.argsort(np.concatenate(kept)))
    return Batch(orbits, sorted(notes + batches[0].notes + batches[1].notes), batches[0].warnings + batches[1].warnings)


def _is_data(line: str) -> bool:
    return not line.startswith("#") and len(_NUMBERS.findall(line[:200])) >= 2
