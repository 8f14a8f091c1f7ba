"""Read astrometry in whichever format it comes."""

import re

from osculate.errors import InputError, quoted
from osculate.formats.ades_table import as_header, read_ades_table
from osculate.formats.ades_xml import read_ades_xml
from osculate.formats.astrometry import Astrometry, Note
from osculate.formats.mpc80 import read_mpc80
from osculate.formats.mpc_json import is_json, parse_json, read_mpc_json
from osculate.formats.text import decode, split_lines

_READABLE = "send MPC 80-column records or JSON, or ADES as XML, or as PSV or CSV with obsTime, ra, dec and stn"
_XML = re.compile(
    r"^[ \t]*<(?:\?xml|(?:\w+:)?(?:ades|obsblock|optical|radar|occultation)\b)", re.IGNORECASE | re.MULTILINE
)


def _encoding_notes(astrometry: Astrometry) -> list[Note]:
    """A code page cannot be told from the bytes, so a name that depends on one is shown to the user."""
    lines = {name: row.line for row in astrometry.observations[::-1] for name in row.designations if not name.isascii()}
    advice = "if that is not how it is spelt, save the file as UTF-8"
    return [Note(line, f"the name is read as {quoted(name)}; {advice}") for name, line in lines.items()]


def _read(lines: list[str]) -> Astrometry:
    text = "\n".join(lines)
    if is_json(lines):
        return read_mpc_json(parse_json(text))
    if _XML.search(text):
        return read_ades_xml(lines)
    return read_ades_table(lines) if any(map(as_header, lines)) else read_mpc80(lines)


def read_observations(content: str | bytes, *, radar_will_do: bool = False) -> Astrometry:
    """The format is detected. A line that cannot be read becomes a note; a file with no observation is an error."""
    lines = split_lines(decode(content) if isinstance(content, bytes) else content)
    astrometry = _read(lines)
    if not astrometry.observations and not (radar_will_do and astrometry.n_radar):
        filled = [number for number, line in enumerate(lines, 1) if line.strip()]
        if astrometry.n_radar:
            why = "the text holds only radar, which is not fitted"
        else:
            why = f"{astrometry.notes[0]}; {_READABLE}" if astrometry.notes else _READABLE if filled else "it is empty"
        raise InputError(f"no optical observation was found from line 1 to line {max(filled, default=1)}: {why}")
    astrometry.notes = sorted(astrometry.notes + _encoding_notes(astrometry))
    return astrometry
