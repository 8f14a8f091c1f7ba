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


def _number(description: str, **options: Any) -> fields.Float:
    return fields.Float(metadata=doc(description), **options)


class AtmosphereSchema(Schema):
    model = fields.String(
        required=True,
        validate=OneOf(_MODEL_FIELDS),
        metadata=doc("An exponential, a table of densities, the US Standard Atmosphere of 1976, or a vacuum"),
    )
    surface_density_kg_m3 = _number("For the exponential: the density at the ground, in kg/m^3", validate=Range(0, 1e5))
    scale_height_m = _number(
        "For the exponential: the scale height, in m; by default 75200 divided by the surface gravity in m/s^2",
        validate=Range(1, 1e12),
    )
    altitude_m = BoundedList(
        fields.Float(validate=Range(-1e7, 1e13)), MOST_TABLE_ROWS, 2, metadata=doc("For the table: the altitudes, in m")
    )
    density_kg_m3 = BoundedList(
        fields.Float(validate=Range(max=1e5)),
        MOST_TABLE_ROWS,
        2,
        metadata=doc("For the table: the density at each altitude, in kg/m^3"),
    )

    @validates_schema
    def _check(self, given: dict[str, Any], **_: Any) -> None:
        own = _MODEL_FIELDS[given["model"]]
        if stray := given.keys() - {"model", *own}:
            raise ValidationError(f"Does not apply to the model {given['model']}.", min(stray))
        if missing := set(own) - given.keys() - {"scale_height_m"}:
            raise ValidationError("Missing data for required field.", min(missing))


class PlanetSchema(Schema):
    """Give gm_m3_s2 and radius_m, or a name and whatever is to differ from that planet."""

    name = fields.String(
        validate=OneOf(PLANET_NAMES),
        metadata=doc(
            "A planet to start from, which the other fields then change. Without it, give gm_m3_s2 and radius_m"
        ),
    )
    gm_m3_s2 = _number("G times the planet's mass, in m^3/s^2")
    radius_m = _number("The equatorial radius, in m")
    flattening = _number("1 minus the ratio of the polar to the equatorial radius; 0 for a sphere")
    j2 = _number("The oblateness coefficient J2 of the gravity field")
    rotation_rad_s = _number("The rate of rotation, in rad/s; negative if it is retrograde")
    atmosphere = fields.Nested(AtmosphereSchema, metadata=doc("The density of the air at each altitude"))
    entry_altitude_m = _number(
        "The altitude of the events entry and skip_out, in m; by default where the density is 2.2e-8 kg/m^3",
        validate=Range(0, 1e13),
    )
    wind_east_m_s = _number("A steady wind toward the east, in m/s")
    wind_north_m_s = _number("A steady wind toward the north, in m/s")
    heat_coefficient = _number(
        "Sutton and Graves' k, which gives the heat flux in W/cm^2 from SI units; the Earth's by default"
    )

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

    name = fields.String(
        validate=[text_up_to(LONGEST_NAME), printable], metadata=doc("What to call it in the table of events")
    )
    area_m2 = _number("Its area when fully open, in m^2")
    drag_coefficient = _number("Its drag coefficient; 1 by default")
    deploy_altitude_m = _number("Open on descending to this altitude, in m. Give just one of the three deploy fields")
    deploy_speed_m_s = _number("Open on slowing to this airspeed, in m/s, below the entry altitude")
    deploy_time_s = _number("Open this many seconds after the start")
    inflation_time_s = _number("The seconds over which its area grows evenly; 0 by default")
    replaces = fields.Boolean(metadata=doc("Cut away the parachutes that are already open"))


class VehicleSchema(Schema):
    mass_kg = _number("The mass, in kg", required=True)
    area_m2 = _number("The area that meets the air, without parachutes, in m^2")
    drag_coefficient = _number("The body's drag coefficient; 1 by default")
    nose_radius_m = _number("The radius of the nose, in m. Heating is computed only if this is given")
    lift_to_drag = _number("The ratio of lift to the drag of the body alone; 0 by default")
    bank_deg = _number("The bank angle, in degrees: 0 for lift upward, 90 for lift to the right")
    parachutes = BoundedList(
        fields.Nested(ParachuteSchema),
        MOST_PARACHUTES,
        0,
        metadata=doc("The parachutes, each with the condition that opens it"),
    )


class StartSchema(Schema):
    altitude_m = _number("Altitude above the ground, in m", required=True)
    speed_m_s = _number("Speed, in m/s")
    flight_path_angle_deg = _number(
        "The angle of the velocity above the horizontal, in degrees: negative downward, and 0 by default"
    )
    heading_deg = _number("The direction of flight, in degrees from north through east; 90 by default")
    latitude_deg = _number("Geodetic latitude, in degrees; 0 by default")
    longitude_deg = _number("East longitude, in degrees; 0 by default")
    frame = fields.String(
        validate=OneOf(("relative", "inertial")),
        metadata=doc("Whether the velocity is relative to the turning planet (the default) or inertial"),
    )


class LimitsSchema(Schema):
    max_drag_n = _number("The craft is destroyed if the drag passes this, in newtons")
    max_descent_rate_m_s = _number("The craft crashes if it touches down faster than this, in m/s")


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
