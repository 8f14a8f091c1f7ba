"""The kind `ephemeris`."""

from typing import Any

from marshmallow import ValidationError, fields, post_load
from marshmallow.validate import OneOf

from osculate.ephemeris.options import CENTERS, DYNAMICS, FRAMES, OUTPUTS, EphemerisOptions
from osculate.sky.bodies import MAJOR_NAMES
from osculate_jobs.kinds.base import Prepared, Request, ResultFinder
from osculate_jobs.kinds.fields import BoundedList, blaming, doc
from osculate_jobs.kinds.observers import ObserverField, to_observer
from osculate_jobs.kinds.targets import TargetsSchema, travel_cost_s
from osculate_jobs.kinds.times import TimesSchema, count_times, jd_bounds
from osculate_jobs.settings import Settings

_SECONDS_PER_ROW, _SECONDS_PER_SAMPLE_ROW = 1e-5, 1e-6


class BodyName(fields.String):
    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> str:
        return super()._deserialize(value, attr, data, **kwargs).lower()


def to_options(request: Request) -> EphemerisOptions:
    given = {name: request[name] for name in ("output", "dynamics", "center", "frame") if name in request}
    return EphemerisOptions(observer=to_observer(request["observer"]), **given)


def orbit_cost_s(orbit: dict[str, Any], bounds: tuple[float, float], times: int) -> float:
    travel, samples = travel_cost_s(orbit["epoch_jd_tdb"], *bounds), len(orbit.get("samples", ()))
    return travel + times * _SECONDS_PER_ROW + samples * (travel + times * _SECONDS_PER_SAMPLE_ROW)


class EphemerisSchema(TargetsSchema):
    """Where bodies are: in an observer's sky, as state vectors, or as osculating elements."""

    kind = "ephemeris"
    example = {  # noqa: RUF012
        "bodies": ["mars"],
        "observer": "568",
        "times": {"start": "2027-01-10T08:00", "stop": "2027-01-10T16:00", "step": "1h"},
    }

    bodies = BoundedList(BodyName(validate=OneOf(MAJOR_NAMES)), len(MAJOR_NAMES))
    times = fields.Nested(TimesSchema, required=True)
    observer = ObserverField(load_default="500", metadata=doc("An MPC code, a site or a spacecraft"))
    dynamics = fields.String(load_default="n-body", validate=OneOf(DYNAMICS))
    output = fields.String(load_default="observer", validate=OneOf(OUTPUTS))
    center = BodyName(validate=OneOf(CENTERS), metadata=doc("Of vectors and elements; the Sun by default"))
    frame = fields.String(validate=OneOf(FRAMES), metadata=doc("By default icrf for vectors, ecliptic for elements"))

    @post_load
    def _check(self, request: Request, **_: Any) -> Request:
        self.require_targets(request, "bodies")
        observer, observed = request["observer"], request["output"] == "observer"
        for name in ("center", "frame"):
            if observed and name in request:
                raise ValidationError("Applies only to the outputs vectors and elements.", name)
        if "bodies" in request and request["dynamics"] == "two-body":
            raise ValidationError("Applies only to orbits; major bodies are read from DE440.", "dynamics")
        times = count_times(request["times"])
        if isinstance(observer, dict) and "positions_km" in observer and len(observer["positions_km"]) != times:
            raise ValidationError(f"Must have one position for each of the {times} times.", "observer.positions_km")
        with blaming("bodies"):
            for body in request.get("bodies", ()):
                to_options(request).require_apart_from(body)
        return request

    def require_size(self, request: Request, settings: Settings) -> None:
        targets = request.get("orbits", request.get("bodies"))
        objects, times = len(targets) if isinstance(targets, list) else 1, count_times(request.get("times"))
        if objects * times > settings.max_rows:
            size = f"{times:,} times for {objects:,} object{'s' * (objects != 1)} make {objects * times:,} rows"
            raise ValidationError(f"{size}, which passes the limit of {settings.max_rows:,}.", "times")

    def prepare(self, request: Request, settings: Settings, find_result: ResultFinder) -> Prepared:
        request, warnings = self.with_orbits(request, find_result)
        self.require_size(request, settings)
        if request["output"] != "observer" and request["observer"] != "500":
            warnings.append(f"observer has no effect on {request['output']}; their origin is set by center")
        bounds, times = jd_bounds(request["times"]), count_times(request["times"])
        cost_s = sum(orbit_cost_s(orbit, bounds, times) for orbit in request.get("orbits", ()))
        return Prepared(request, cost_s + len(request.get("bodies", ())) * times * _SECONDS_PER_ROW, warnings)
