"""Read astrometry in whichever format it comes."""

from osculate.errors import InputError, quoted
from osculate.formats.ades_table import as_header, read_ades_table
from osculate.formats.astrometry import Astrometry, Note
from osculate.formats.mpc80 import read_mpc80
from osculate.formats.text import decode, split_lines

_READABLE = "send MPC 80-column records, or ADES PSV or CSV with the columns obsTime, ra, dec and stn"
_OTHER_FORMATS = {"<": "XML", "{": "JSON", "[": "JSON"}


def _why_empty(astrometry: Astrometry, lines: list[str]) -> str:
    opening = next((line.strip()[0] for line in lines if line.strip()), "")
    if opening in _OTHER_FORMATS:
        return f"the text is {_OTHER_FORMATS[opening]}, which is not read; {_READABLE}"
    if not opening:
        return "the text is empty"
    if astrometry.n_radar:
        return "the text holds only radar, which is not fitted"
    if astrometry.notes:
        return f"{astrometry.notes[0]}; {_READABLE}"
    return _READABLE


def _encoding_notes(astrometry: Astrometry) -> list[Note]:
    """A code page cannot be told from the bytes, so a name that depends on one is shown to the user."""
    lines = {name: row.line for row in astrometry.observations[::-1] for name in row.designations if not name.isascii()}
    advice = "if that is not how it is spelt, save the file as UTF-8"
    return [Note(line, f"the name is read as {quoted(name)}; {advice}") for name, line in lines.items()]


def read_observations(content: str | bytes) -> Astrometry:
    """The format is detected. A line that cannot be read becomes a note; a file with no observation is an error."""
    lines = split_lines(decode(content) if isinstance(content, bytes) else content)
    astrometry = read_ades_table(lines) if any(map(as_header, lines)) else read_mpc80(lines)
    if not astrometry.observations:
        raise InputError(f"no optical observation was found: {_why_empty(astrometry, lines)}")
    astrometry.notes = sorted(astrometry.notes + _encoding_notes(astrometry))
    return astrometry
