"""The shared shape of a series of times."""

from typing import Any

from marshmallow import Schema, ValidationError, fields, validates_schema
from marshmallow.validate import OneOf

from osculate.errors import InputError
from osculate.sky.instants import SCALES, Instants, as_reading, range_length
from osculate.sky.iso_times import parse_step_s
from osculate_jobs.kinds.fields import BoundedList, blaming, covered, doc, require_one_of, require_series_length
from osculate_jobs.requests.ephemeris import TimesJson

_MOST_JD, _MOST_ISO = 1_000_000, 100_000
_RANGE = ("start", "stop", "step")


class _Moment(fields.Field):
    def __init__(self, description: str) -> None:
        super().__init__(metadata={"description": description, "oneOf": [{"type": "string"}, {"type": "number"}]})

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> str | float:
        return value if isinstance(value, str) else fields.Float().deserialize(value)


class TimesSchema(Schema):
    """Give jd, or iso, or start, stop and step."""

    jd = BoundedList(fields.Float(), _MOST_JD, validate=covered, metadata=doc("Julian dates, in any order"))
    iso = BoundedList(fields.String(), _MOST_ISO, metadata=doc("ISO 8601 times, in any order"))
    start = _Moment("The first time of a range: an ISO 8601 time or a Julian date")
    stop = _Moment("The last time of the range, which is included if a step lands on it")
    step = fields.String(metadata=doc("The interval of the range, such as 30s, 10m, 1.5h or 1d"))
    scale = fields.String(
        load_default="utc", validate=OneOf(SCALES), metadata=doc("The time scale that these times are in")
    )

    @validates_schema
    def _check(self, data: dict[str, Any], **_: Any) -> None:
        missing = [name for name in _RANGE if name not in data]
        if 0 < len(missing) < len(_RANGE):
            raise ValidationError("A range needs start, stop and step.", missing[0])
        if require_one_of(data, "jd", "iso", "start") == "start":
            with blaming("step"):
                parse_step_s(data["step"])
            with blaming("start"):
                as_reading(data["start"], data["scale"])
            with blaming("stop"):
                require_series_length(_range_length(data))
        for index, text in enumerate(data.get("iso", ())):
            try:
                as_reading(text, data["scale"])
            except InputError as error:
                raise ValidationError({"iso": {index: [str(error)]}}) from None


def _range_length(times: dict[str, Any]) -> int:
    start, stop = (as_reading(times[end], times.get("scale", "utc")) for end in ("start", "stop"))
    return range_length(start, stop, parse_step_s(times["step"]))


def count_times(times: Any) -> int:
    """Zero for anything that is not a valid series."""
    try:
        listed = times.get("jd", times.get("iso"))
        return len(listed) if isinstance(listed, list) else _range_length(times)
    except (InputError, AttributeError, KeyError, TypeError, OverflowError):
        return 0


def jd_bounds(times: TimesJson) -> tuple[float, float]:
    if "jd" in times:
        return min(times["jd"]), max(times["jd"])
    ends = (min(times["iso"]), max(times["iso"])) if "iso" in times else (times["start"], times["stop"])
    return as_reading(ends[0], times["scale"]).jd, as_reading(ends[1], times["scale"]).jd


def to_instants(times: TimesJson) -> Instants:
    if "jd" in times:
        return Instants.from_jd(times["jd"], times["scale"])
    if "iso" in times:
        return Instants.from_iso(times["iso"], times["scale"])
    return Instants.from_range(times["start"], times["stop"], times["step"], times["scale"])
