"""Catalogues in fixed columns: JPL's ELEMENTS files, and Lowell Observatory's astorb."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from osculate.errors import InputError
from osculate.formats.astrometry.records import Note
from osculate.formats.orbits.columns import ColumnReader
from osculate.formats.orbits.headings import chosen_headings
from osculate.formats.orbits.rows import Batch

ELEMENTS_HEADER = re.compile(r"\s*(?:Num +Name|Designation) +Epoch +[aq] +e +i +w +Node ", re.IGNORECASE)
ASTORB = (
    r"^(?P<number>[ \d]{6}) (?P<name>.{18}) .{15} (?P<h>.{5}) (?P<g>.{5}) .{30,70} (?P<epoch_cal>\d{8})"
    r" +(?P<ma>\d+\.\d{6}) +(?P<w>\d+\.\d{6}) +(?P<om>\d+\.\d{6}) *(?P<i>\d{1,3}\.\d{6})"
    r" (?P<e>\d\.\d{8}) *(?P<a>\d+\.\d+) \d{8}"
)


def _batch(columns: dict[str, pa.Array], texts: Sequence[str], first_line: int, fits: np.ndarray, why: str) -> Batch:
    trimmed = {name: pc.utf8_trim_whitespace(cells.filter(fits)) for name, cells in columns.items()}
    batch = ColumnReader().read(trimmed, (first_line + np.flatnonzero(fits)).tolist())
    others = [row for row in np.flatnonzero(~fits).tolist() if re.search(r"\d\.\d", texts[row])]
    return batch._replace(notes=sorted(batch.notes + [Note(first_line + row, f"passed over: {why}") for row in others]))


def read_astorb(texts: Sequence[str], first_line: int) -> Batch:
    found = pc.extract_regex(pa.array(texts, pa.string()), ASTORB)
    columns = {field.name: found.field(field.name) for field in found.type}
    fits = found.is_valid().to_numpy(zero_copy_only=False)
    return _batch(columns, texts, first_line, fits, "it is cut short, or not in the columns of astorb")


class RuledReader:
    """The rule of dashes under an ELEMENTS file's header shows where each column stands."""

    def __init__(self, header: str, rule: str, line: int) -> None:
        spans = [dashes.span() for dashes in re.finditer("-+", rule)]
        self._spans = {"_".join(header[start:stop].lower().split()): (start, stop) for start, stop in spans}
        for theirs, ours in (("num", "number"), ("num_name", "full_name"), ("epoch", "epoch_mjd"), ("tp", "tp_cal")):
            if theirs in self._spans:
                self._spans[ours] = self._spans.pop(theirs)
        try:
            chosen_headings(list(self._spans))
        except InputError:
            raise InputError(f"line {line + 1}: keep the rule of dashes under an ELEMENTS file's header") from None
        # A row has a blank before each column, and reaches the last one, which is the reference.
        self._layout = "^" + "".join(f".{{{stop - start}}} " for start, stop in spans[:-1]) + r"\s*[^\s-]"
        self._header = header

    def read(self, texts: Sequence[str], first_line: int) -> Batch:
        lines = pa.array(texts, pa.string())
        fits = pc.and_(pc.match_substring_regex(lines, self._layout), pc.not_equal(lines, self._header))
        columns = {name: pc.utf8_slice_codeunits(lines, *span) for name, span in self._spans.items()}
        why = "it is cut short, or not in the columns that the header rules"
        return _batch(columns, texts, first_line, fits.to_numpy(zero_copy_only=False), why)
