"""The nested shapes of the landing kinds, and their meaning for the core, which holds the bounds on each number."""

from dataclasses import replace
from typing import Any

from marshmallow import Schema, ValidationError, fields, validates_schema
from marshmallow.validate import OneOf, Range

from osculate.landing.atmosphere import VACUUM, Atmosphere, exponential, tabulated, us1976
from osculate.landing.case import MOST_PARACHUTES, Case, Limits, Parachute, Planet, Start, Vehicle
from osculate.landing.planets import PLANET_NAMES, named_planet
from osculate.orbit import LONGEST_NAME
from osculate_jobs.kinds.fields import BoundedList, blaming, doc, printable, text_up_to
from osculate_jobs.requests.landing import AtmosphereJson, FlightRequest, PlanetJson

MOST_TABLE_ROWS = 20_000
_SCALE_HEIGHT_TIMES_GRAVITY = 75_200.0
_MODEL_FIELDS = {
    "exponential": ("surface_density_kg_m3", "scale_height_m"),
    "table": ("altitude_m", "density_kg_m3"),
    "us1976": (),
    "none": (),
}


def _number(description: str = "", **options: Any) -> fields.Float:
    return fields.Float(metadata=doc(description) if description else {}, **options)


class AtmosphereSchema(Schema):
    model = fields.String(required=True, validate=OneOf(_MODEL_FIELDS))
    surface_density_kg_m3 = _number("Of the exponential", validate=Range(0, 1e5))
    scale_height_m = _number("Of the exponential; 75200 / g by default", validate=Range(1, 1e12))
    altitude_m = BoundedList(fields.Float(validate=Range(-1e7, 1e13)), MOST_TABLE_ROWS, 2, metadata=doc("Of the table"))
    density_kg_m3 = BoundedList(fields.Float(validate=Range(max=1e5)), MOST_TABLE_ROWS, 2)

    @validates_schema
    def _check(self, given: dict[str, Any], **_: Any) -> None:
        own = _MODEL_FIELDS[given["model"]]
        if stray := given.keys() - {"model", *own}:
            raise ValidationError(f"Does not apply to the model {given['model']}.", min(stray))
        if missing := set(own) - given.keys() - {"scale_height_m"}:
            raise ValidationError("Missing data for required field.", min(missing))


class PlanetSchema(Schema):
    """Give gm_m3_s2 and radius_m, or a name and whatever is to differ from that planet."""

    name = fields.String(validate=OneOf(PLANET_NAMES))
    gm_m3_s2 = _number()
    radius_m = _number("At the equator")
    flattening = _number()
    j2 = _number()
    rotation_rad_s = _number()
    atmosphere = fields.Nested(AtmosphereSchema)
    entry_altitude_m = _number("For the events entry and skip_out", validate=Range(0, 1e13))
    wind_east_m_s = _number("Steady, toward the east")
    wind_north_m_s = _number()
    heat_coefficient = _number("Sutton and Graves' k, for W/cm^2 from SI; the Earth's by default")

    @validates_schema
    def _check(self, given: dict[str, Any], **_: Any) -> None:
        missing = {"gm_m3_s2", "radius_m"} - given.keys()
        if missing and "name" not in given:
            raise ValidationError("Needed for a planet that is not named.", min(missing))


class PlanetField(fields.Field):
    shapes = (PlanetSchema,)
    plain_shape = {"type": "string", "enum": list(PLANET_NAMES)}  # noqa: RUF012

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> Any:
        if isinstance(value, str):
            return {"name": OneOf(PLANET_NAMES)(value.strip().lower())}
        return PlanetSchema().load(value)


class ParachuteSchema(Schema):
    """Give one of the three deploy fields."""

    name = fields.String(validate=[text_up_to(LONGEST_NAME), printable])
    area_m2 = _number()
    drag_coefficient = _number("1 by default")
    deploy_altitude_m = _number("On descending to this")
    deploy_speed_m_s = _number("On slowing to this airspeed, below the entry altitude")
    deploy_time_s = _number("From the start")
    inflation_time_s = _number("Over which its area grows evenly")
    replaces = fields.Boolean(metadata=doc("Cut away those already open"))


class VehicleSchema(Schema):
    mass_kg = _number(required=True)
    area_m2 = _number()
    drag_coefficient = _number("1 by default")
    nose_radius_m = _number("For the heat flux")
    lift_to_drag = _number("Of the body alone")
    bank_deg = _number("0 for lift upward, 90 for lift to the right")
    parachutes = BoundedList(fields.Nested(ParachuteSchema), MOST_PARACHUTES, 0)


class StartSchema(Schema):
    altitude_m = _number(required=True)
    speed_m_s = _number()
    flight_path_angle_deg = _number("Negative downward; 0 by default")
    heading_deg = _number("From north; 90 by default")
    latitude_deg = _number("Geodetic")
    longitude_deg = _number("East")
    frame = fields.String(
        validate=OneOf(("relative", "inertial")), metadata=doc("Of the velocity; relative by default")
    )


class LimitsSchema(Schema):
    max_drag_n = _number()
    max_descent_rate_m_s = _number("At touchdown")


def _atmosphere(given: AtmosphereJson, planet: Planet) -> Atmosphere:
    if given["model"] == "exponential":
        height = given.get("scale_height_m", _SCALE_HEIGHT_TIMES_GRAVITY / planet.surface_gravity_m_s2)
        return exponential(given["surface_density_kg_m3"], height)
    if given["model"] == "table":
        return tabulated(given["altitude_m"], given["density_kg_m3"])
    return us1976() if given["model"] == "us1976" else VACUUM


def to_planet(given: PlanetJson) -> Planet:
    numbers: dict[str, Any] = {
        name: value for name, value in given.items() if name not in ("name", "atmosphere", "entry_altitude_m")
    }
    with blaming("planet"):
        planet = replace(named_planet(given["name"]), **numbers) if "name" in given else Planet(**numbers)
    with blaming("planet.atmosphere"):
        air = _atmosphere(given["atmosphere"], planet) if "atmosphere" in given else planet.atmosphere
    return replace(
        planet, atmosphere=air._replace(entry_altitude_m=given.get("entry_altitude_m", air.entry_altitude_m))
    )


def areas_left_out(request: FlightRequest) -> list[str]:
    paths = []
    if "area_m2" not in request["vehicle"]:
        paths.append("vehicle.area_m2")
    for index, parachute in enumerate(request["vehicle"].get("parachutes", ())):
        if "area_m2" not in parachute:
            paths.append(f"vehicle.parachutes.{index}.area_m2")
    return paths


def to_case(request: FlightRequest) -> Case:
    """An area that a design is to find stands here as 1."""
    parachutes = []
    for index, given in enumerate(request["vehicle"].get("parachutes", ())):
        with blaming(f"vehicle.parachutes.{index}"):
            sized = given | {"area_m2": given.get("area_m2", 1.0)}
            parachutes.append(Parachute(**sized))
    with blaming("vehicle"):
        body: dict[str, Any] = {"area_m2": 1.0, **request["vehicle"], "parachutes": tuple(parachutes)}
        vehicle = Vehicle(**body)
    with blaming("start"):
        start = Start(**request["start"])
    with blaming("limits"):
        limits = Limits(**request.get("limits", {}))
    options: dict[str, Any] = {
        name: request[name] for name in ("max_time_s", "integrator", "step", "tolerance") if name in request
    }
    with blaming():
        return Case(to_planet(request["planet"]), vehicle, start, limits, **options)
