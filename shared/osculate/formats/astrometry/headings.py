"""Tables of astrometry whose columns are not named or written as ADES has them, such as astroquery's."""

import re
from collections.abc import Sequence

from osculate.errors import InputError, quoted
from osculate.formats.numbers import last_digit, read_number

# For each of a record's fields, the other headings that may hold it. The first that is present counts.
_OTHER_HEADINGS = {
    "stn": ("observatory", "obscode", "obs_code", "observatory_code", "station", "mpc_code"),
    "ra": ("ra_deg", "radeg"),
    "dec": ("dec_deg", "decdeg"),
    "obstime": ("obs_time", "time_utc", "date_obs", "date-obs"),
    "jd": ("jd_utc", "time_jd_utc"),
    "mjd": ("mjd_utc", "time_mjd_utc"),
    "objid": ("object", "object_id", "designation"),
}
_ASTROQUERY = {"number": "permid", "desig": "provid", "epoch": "jd", "catalog": "astcat"}
TIME_FIELDS = ("obstime", "jd", "mjd")
_SEXAGESIMAL = re.compile(r"([+-]?)(\d\d?)[ :hd°]+(\d\d?)[ :m']+(\d\d?(?:\.\d*)?)[s\"]?", re.ASCII)


def ades_headings(headings: Sequence[str]) -> list[str]:
    """Lower-case headings, with ADES's name in place of any other for the same thing."""
    renamed = dict(_ASTROQUERY) if {"epoch", "observatory", "note2"} <= set(headings) else {}
    for field, others in _OTHER_HEADINGS.items():
        present = [other for other in others if other in headings]
        if present and field not in headings and not (field == "objid" and "trksub" in headings):
            renamed[present[0]] = field
    return [renamed.get(heading, heading) for heading in headings]


def read_angle(text: str, field: str) -> tuple[float, float]:
    """The field ra or dec in degrees, and its last digit's worth in arcsec. A sexagesimal RA is in hours."""
    low, high = (0, 360) if field == "ra" else (-90, 90)
    parts = _SEXAGESIMAL.fullmatch(text)
    if parts is None:
        return read_number(text, field, low, high), 3600 * last_digit(text)
    whole, minutes, seconds = (float(part) for part in parts.groups()[1:])
    unit = 15 if field == "ra" and not re.search("[d°]", text) else 1
    degrees = unit * (whole + minutes / 60 + seconds / 3600) * (-1 if parts[1] == "-" else 1)
    if minutes >= 60 or seconds > 60 or not low <= degrees <= high:
        raise InputError(f"{field} is {quoted(text)}, which is out of range")
    return degrees, unit * last_digit(parts[4])
