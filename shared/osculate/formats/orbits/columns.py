"""Orbits in named columns: JPL's query results, the MPC's flat JSON, and Osculate's vectors and elements."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from osculate.errors import InputError, quoted
from osculate.formats.astrometry import Note
from osculate.formats.delimited import likeliest_delimiter, row_length, split_cells
from osculate.formats.orbits.dates import written_jd
from osculate.formats.orbits.rows import ANGLES, Batch, Rows, uncertainty_codes
from osculate.orbit import NONGRAV_TERMS, STATE_COLUMNS
from osculate.sky.utc import MJD_ZERO_JD

# The headings, in lower case, under which each value may stand. The first that is present counts.
_HEADINGS = {
    **{name: (name,) for name in STATE_COLUMNS},
    "epoch_jd_tdb": (
        "epoch_jd_tdb",
        "time_jd_tdb",
        "epoch_jd",
        "epoch",
        "epoch_mjd",
        "epoch.mjd",
        "epoch_cal",
        "epoch.cal",
    ),
    "a_au": ("a_au", "a", "semimajor_axis"),
    "q_au": ("q_au", "q", "perihelion_distance", "perihelion_dist"),
    "e": ("e", "eccentricity"),
    "i_deg": ("i_deg", "i", "inclination", "incl"),
    "node_deg": ("node_deg", "om", "node", "ascending_node"),
    "peri_deg": ("peri_deg", "w", "peri", "argument_of_perihelion"),
    "M_deg": ("m_deg", "ma", "m", "mean_anomaly"),
    "tp_jd_tdb": ("tp_jd_tdb", "tp", "perihelion_date_jd", "tp_cal", "tp.cal"),
    "H": ("h", "absolute_magnitude"),
    "G": ("g", "phase_slope"),
    "M1": ("m1",),
    "K1": ("k1",),
    **{term: (term.lower(), f"non_grav_{term.lower()}") for term in NONGRAV_TERMS},
}
_UNCERTAINTY = ("condition_code", "u", "orbit_uncertainty", "mpc_uncertainty")
_WHOLE_NAMES, _DESIGNATIONS = ("object", "full_name"), ("principal_desig", "designation", "pdes")
_KNOWN = {heading for headings in _HEADINGS.values() for heading in headings}
_NEEDED = {
    ("e",): "the eccentricity (e)",
    ("i_deg",): "the inclination (i)",
    ("node_deg",): "the node (om)",
    ("peri_deg",): "the argument of perihelion (w)",
    ("a_au", "q_au"): "the size (a or q)",
    ("M_deg", "tp_jd_tdb"): "the mean anomaly or the time of perihelion (ma or tp)",
    ("epoch_jd_tdb", "tp_jd_tdb"): "the epoch",
}
_MPC_NONGRAV_AU_D2 = 1e-8
_ROUNDED = "the angles have at most two decimals, so positions may be arcminutes off; ask for full precision"
_NO_EPOCH = "the file has no epoch column, so each orbit is taken to osculate at its perihelion"
_SERIES = "some objects have rows at several times; the first row of each is its orbit"


def _chosen(headings: Sequence[str]) -> dict[str, str]:
    found = {name: next((each for each in known if each in headings), None) for name, known in _HEADINGS.items()}
    chosen = {name: heading for name, heading in found.items() if heading}
    needed = _NEEDED if "x_au" not in chosen else {(name,): name for name in (*STATE_COLUMNS, "epoch_jd_tdb")}
    if missing := [words for names, words in needed.items() if not chosen.keys() & names]:
        raise InputError(f"an orbit needs more columns; there is none for {', nor for '.join(missing)}")
    return chosen


def _joined_name(number: str, name: str, designation: str) -> str:
    number = number.strip("()") or (designation if designation.isdigit() else "")
    designation = "" if designation == number else designation
    return " ".join(
        filter(None, [number and f"({number})", name, f"({designation})" if name and designation else designation])
    )


def _names(columns: Mapping[str, pa.Array], blank: pa.Array) -> pa.Array:
    for heading in _WHOLE_NAMES:
        if heading in columns:
            # A CSV download puts an apostrophe before what a spreadsheet would run.
            return pc.replace_substring_regex(columns[heading], r"^'([=+\-@])", r"\1")
    designations = next((columns[heading] for heading in _DESIGNATIONS if heading in columns), blank)
    parts = (columns.get("number", blank), columns.get("name", blank), designations)
    return pa.array(
        [_joined_name(*row) for row in zip(*(part.to_pylist() for part in parts), strict=True)], pa.string()
    )


class ColumnReader:
    """Reads the batches of one file in order."""

    def __init__(self) -> None:
        self._last: tuple[str, float] = ("", 0.0)

    def _first_of_each(self, batch: Batch) -> Batch:
        names, epochs = (batch.orbits[column].to_numpy() for column in ("name", "epoch_jd_tdb"))
        names, epochs = np.r_[np.array([self._last[0]], object), names], np.r_[self._last[1], epochs]
        firsts = np.maximum.accumulate(np.arange(len(names)) * np.r_[False, names[1:] != names[:-1]])
        self._last, same_time = (names[-1], epochs[firsts[-1]]), (epochs == epochs[firsts])[1:]
        return Batch(batch.orbits.filter(same_time), batch.notes, batch.warnings + [_SERIES] * (not same_time.all()))

    def read(self, columns: Mapping[str, pa.Array], lines: Sequence[int], decimal_commas: bool = False) -> Batch:
        """`columns` are texts, by their headings in lower case."""
        chosen, rows, blank = _chosen(list(columns)), Rows(lines), pa.repeat("", len(lines))
        for name, heading in chosen.items():
            cells = pc.replace_substring(columns[heading], ",", ".") if decimal_commas else columns[heading]
            if heading.endswith("cal"):
                rows.convert(name, cells, written_jd)
            else:
                scale = _MPC_NONGRAV_AU_D2 if heading.startswith("non_grav") else 1.0
                rows.read(name, cells, scale, MJD_ZERO_JD * heading.endswith("mjd"))
        for heading, usual in (("center", "sun"), ("frame", "icrf" if "x_au" in chosen else "ecliptic")):
            odd = ~np.isin(pc.utf8_lower(columns.get(heading, blank)).to_numpy(zero_copy_only=False), ["", usual])
            rows.refuse(odd, f"the {heading} must be {usual}")
        codes = next((columns[heading] for heading in _UNCERTAINTY if heading in columns), blank)
        batch = rows.finish(_names(columns, blank), {"mpc_uncertainty": uncertainty_codes(codes)})
        angles = np.nan_to_num([rows[name] for name in ANGLES]).clip(-720, 720)
        batch.warnings.extend(
            [_ROUNDED] * bool(np.any(angles % 1) and np.allclose(angles.round(2), angles, 0, 1e-9))
            + [_NO_EPOCH] * ("epoch_jd_tdb" not in chosen)
            + ["the delay DT of the non-gravitational force is not modelled, and was left out"]
            * bool(pc.any(pc.match_substring_regex(columns.get("dt", blank), "[1-9]")).as_py())
        )
        return self._first_of_each(batch) if "object" in columns else batch


def headings_of(line: str) -> list[str]:
    """Empty unless the line is the header of a table of orbits."""
    try:
        headings = [
            re.sub("[ -]", "_", cell.lower()) for cell in split_cells(line.strip(" "), likeliest_delimiter(line))
        ]
    except InputError:
        return []
    known = len(_KNOWN.intersection(headings))
    spaced = likeliest_delimiter(line) == " "
    is_header = ("x_au" in headings or "i_deg" in headings) if spaced else known >= 2
    return headings if is_header and not line.startswith("#") else []


class DelimitedReader:
    def __init__(self, header: str, line: int) -> None:
        self._header, self._line, self._headings = header, line, headings_of(header)
        self._delimiter, self._columns = likeliest_delimiter(header), ColumnReader()
        try:
            _chosen(self._headings)
            for heading, count in Counter(self._headings).items():
                if count > 1 and heading in _KNOWN:
                    raise InputError(f"the header has the column {quoted(heading)} twice")
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None

    def read(self, texts: Sequence[str], first_line: int) -> Batch:
        rows, lines, notes, width = [], [], [], len(self._headings)
        last_read = self._line
        for number, text in enumerate(texts, first_line):
            if number <= last_read or text == self._header or text.startswith("#"):
                continue
            last_read = number - 1 + row_length(texts, number - first_line, self._delimiter)
            text = " ".join(texts[number - first_line : last_read + 1 - first_line])
            try:
                cells = split_cells(text, self._delimiter)
                if any(cells) and (len(cells) < width or any(cells[width:])):
                    raise InputError(f"the row has {len(cells)} fields, but its header has {width}")
            except InputError as error:
                notes.append(Note(number, f"passed over: {error}"))
                continue
            if any(cells):
                rows.append(cells)
                lines.append(number)
        columns = {name: pa.array([row[at] for row in rows], pa.string()) for at, name in enumerate(self._headings)}
        batch = self._columns.read(columns, lines, decimal_commas=self._delimiter != ",")
        return batch._replace(notes=sorted(notes + batch.notes))
