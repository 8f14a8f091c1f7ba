"""The block of elements that the Minor Planet Center prints in its circulars, and that Find_Orb prints alike."""

import re
from collections.abc import Iterable
from typing import Any

from osculate.errors import InputError
from osculate.formats.astrometry.records import Note
from osculate.formats.orbits.dates import calendar_jd
from osculate.formats.orbits.rows import Batch, batch_of

EPOCH_LINE = re.compile(r"\s*Epoch +\d{4} .{5,20} TT *= *JDT +(\d{7}\.\d+)")
_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
_PASSAGE = re.compile(rf"^\s*(?:T|Perihelion) +(\d{{4}}) +({'|'.join(_MONTHS)})[a-z]*\.? +(\d+\.\d+)", re.MULTILINE)
_LABELS = {"M": "M_deg", "a": "a_au", "q": "q_au", "e": "e", "Peri.": "peri_deg", "Node": "node_deg", "Incl.": "i_deg"}
_VALUE = re.compile(r"(?<!\S)(M|a|q|e|Peri\.|Node|Incl\.|H|G) +(-?\d+\.\d+)(?!\S)")
_UNCERTAINTY = re.compile(r"(?<!\S)U +(\d)(?:\.\d)?(?!\S)")
_OTHER_ORIGIN = re.compile(r"^\s*Peri(?!helion|\.)[a-z]+ +\d{4}|equator|1950\.0", re.MULTILINE)
_FORCES = re.compile(r"\bA[123]\b|AMR|Nongrav", re.IGNORECASE)
_BLOCK_LINES = 9


def _record(above: list[str], block: list[str]) -> dict[str, Any]:
    text = "\n".join(above[-1:] + block)
    if _OTHER_ORIGIN.search(text):
        raise InputError("the elements must be about the Sun, in the ecliptic of J2000")
    names = [line for line in above if not _PASSAGE.match(line) and not _VALUE.search(line)]
    name = re.sub(r"^Orbital elements:|\s{3,}\S.*", "", names[-1].strip()).strip() if names else ""
    values = _VALUE.findall("\n".join(block))
    record: dict[str, Any] = {_LABELS.get(label, label): float(value) for label, value in reversed(values)}
    if passage := _PASSAGE.search(text):
        record["tp_jd_tdb"] = calendar_jd(int(passage[1]), 1 + _MONTHS.index(passage[2]), float(passage[3]))
    if code := _UNCERTAINTY.search(text):
        record["mpc_uncertainty"] = code[1]
    warnings = [f"{name}: printed non-gravitational terms are not read"] if _FORCES.search(text) else []
    return record | {"name": name, "epoch_jd_tdb": float(EPOCH_LINE.findall(block[0])[0]), "warnings": warnings}


def read_printed(lines: Iterable[str]) -> Batch:
    filled = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    starts, records, notes = [index for index, (_, line) in enumerate(filled) if EPOCH_LINE.match(line)], [], []
    for start, following in zip(starts, [*starts[1:], len(filled)], strict=True):
        above = [line for _, line in filled[max(0, start - 2) : start]]
        block = [line for _, line in filled[start : min(start + _BLOCK_LINES, following)]]
        # Find_Orb prints the next block's perihelion above its epoch.
        block = [line for line in block if not line.lstrip().startswith("Perihelion")]
        try:
            records.append((filled[start][0], _record(above, block)))
        except InputError as error:
            notes.append(Note(filled[start][0], f"passed over: {error}"))
    return batch_of(records, notes)
