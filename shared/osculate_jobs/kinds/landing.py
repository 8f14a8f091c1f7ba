"""The kinds `landing`, `landing-design` and `landing-dispersion`."""

import math
from typing import Any, TypeVar

from marshmallow import Schema, ValidationError, fields, post_load
from marshmallow.validate import OneOf, Range

from osculate.formats.atmosphere_table import read_atmosphere_table
from osculate.landing.case import INTEGRATORS
from osculate_jobs.kinds.any_units import require_rows
from osculate_jobs.kinds.base import Finder, KindSchema, Prepared, Request
from osculate_jobs.kinds.fields import blaming, count_from, doc
from osculate_jobs.kinds.landing_parts import (
    MOST_TABLE_ROWS,
    LimitsSchema,
    PlanetField,
    StartSchema,
    VehicleSchema,
    areas_left_out,
    to_case,
)
from osculate_jobs.requests.landing import DispersionRequest, FlightRequest, LandingRequest
from osculate_jobs.settings import Settings

_FlightT = TypeVar("_FlightT", bound=FlightRequest)

_MOST_TRIALS, _FLIGHTS_IN_A_DESIGN = 1_000_000, 400
_SECONDS_PER_FLIGHT, _SECONDS_PER_LAYER, _SECONDS_PER_FIXED_STEP, _USUAL_FLIGHT_S = 3e-4, 3e-5, 3e-7, 30_000
# As a share of the circular speed; on the Earth's equator it is 0.06.
_NOTABLE_TURNING = 0.25
_EXAMPLE_PLANET = {
    "gm_m3_s2": 3.986e14,
    "radius_m": 6.371e6,
    "atmosphere": {"model": "exponential", "surface_density_kg_m3": 1.2},
}
_EXAMPLE_ENTRY = {
    "planet": "mars",
    "vehicle": {
        "mass_kg": 400,
        "area_m2": 5,
        "drag_coefficient": 1.6,
        "nose_radius_m": 0.6,
        "parachutes": [{"area_m2": 600, "drag_coefficient": 0.6, "deploy_speed_m_s": 400, "inflation_time_s": 1}],
    },
    "start": {"altitude_m": 130_000, "speed_m_s": 5600, "flight_path_angle_deg": -13},
    "limits": {"max_descent_rate_m_s": 30},
}


def flight_seconds(request: FlightRequest) -> float:
    case = to_case(request)
    if case.integrator != "adaptive" and case.step:
        return min(case.max_time_s, _USUAL_FLIGHT_S) / case.step * _SECONDS_PER_FIXED_STEP + _SECONDS_PER_FLIGHT
    return _SECONDS_PER_FLIGHT + _SECONDS_PER_LAYER * len(case.planet.atmosphere.layers)


def _setup_warnings(request: FlightRequest) -> list[str]:
    planet, integrator = request["planet"], request.get("integrator", "adaptive")
    warnings = []
    idle = "step" if integrator == "adaptive" else "tolerance"
    if idle in request:
        warnings.append(f"{idle} has no effect on the {integrator} method")
    if "name" not in planet and "atmosphere" not in planet:
        warnings.append("the planet was given no atmosphere")
    lowest = planet.get("atmosphere", {}).get("altitude_m", [0])[0]
    if lowest > 0:
        warnings.append(f"the table begins at {lowest:g} m; its lowest layer is carried down to the ground")
    return warnings


def _frame_warnings(request: FlightRequest) -> list[str]:
    """Far out, keeping pace with the ground is itself a launch, which is rarely what a slow start means."""
    case, given = to_case(request), request["start"]
    distance_m = case.planet.radius_m + case.start.altitude_m
    turning = abs(case.planet.rotation_rad_s) * distance_m * math.cos(math.radians(case.start.latitude_deg))
    notable = turning > _NOTABLE_TURNING * math.sqrt(case.planet.gm_m3_s2 / distance_m)
    if "frame" in given or not notable or given.get("speed_m_s", math.inf) > turning / 2:
        return []
    return [
        f"start.speed_m_s is measured in the frame that turns with the planet, which moves at {turning:,.0f} m/s this "
        'far out; for a speed against the stars, give frame: "inertial"'
    ]


class _FlightSchema(KindSchema[_FlightT]):
    text_fields = ("atmosphere_csv",)

    planet = PlanetField(
        required=True, metadata=doc("The name of a planet, or its gravity, shape, rotation and atmosphere")
    )
    atmosphere_csv = fields.String(
        metadata=doc("A CSV file with the columns altitude_m and density_kg_m3, to be the planet's atmosphere")
    )
    vehicle = fields.Nested(
        VehicleSchema, required=True, metadata=doc("The craft: its mass, area, drag and parachutes")
    )
    start = fields.Nested(StartSchema, required=True, metadata=doc("Where the flight starts, and with what velocity"))
    limits = fields.Nested(LimitsSchema, metadata=doc("The greatest drag and descent rate that the craft survives"))
    max_time_s = fields.Float(metadata=doc("End the flight after this many seconds; 30 days by default"))
    integrator = fields.String(
        validate=OneOf(INTEGRATORS), metadata=doc("The method of integration; adaptive by default")
    )
    step = fields.Float(metadata=doc("The time step of euler-cromer, in seconds"))
    tolerance = fields.Float(
        metadata=doc("The relative error allowed in a step of the adaptive method; 1e-8 by default")
    )

    def require_size(self, request: Request, settings: Settings) -> None:
        text = request.get("atmosphere_csv")
        if isinstance(text, str) and (
            max(map(text.count, "\r\n")) > MOST_TABLE_ROWS or len(text) > 500 * MOST_TABLE_ROWS
        ):
            raise ValidationError(f"Passes the limit of {MOST_TABLE_ROWS:,} lines of 500 characters.", "atmosphere_csv")

    def _check_unknowns(self, request: FlightRequest) -> None:
        missing = areas_left_out(request)
        if "speed_m_s" not in request["start"]:
            missing.append("start.speed_m_s")
        if missing:
            raise ValidationError("Missing data for required field; landing-design can find it.", missing[0])

    def _flights(self, request: _FlightT) -> int:
        return 1

    @post_load
    def _check(self, request: FlightRequest, **_: Any) -> FlightRequest:
        if "atmosphere_csv" in request:
            if request["planet"].get("atmosphere"):
                raise ValidationError("Give either this or planet.atmosphere.", "atmosphere_csv")
            with blaming("atmosphere_csv"):
                altitudes, densities = read_atmosphere_table(request.pop("atmosphere_csv"))
            request["planet"]["atmosphere"] = {"model": "table", "altitude_m": altitudes, "density_kg_m3": densities}
        self._check_unknowns(request)
        to_case(request)
        return request

    def prepare(self, request: _FlightT, settings: Settings, finder: Finder) -> Prepared[_FlightT]:
        seconds = self._flights(request) * flight_seconds(request)
        if seconds > settings.max_work_seconds:
            limit = f"the limit of {settings.max_work_seconds:,.0f} s of work"
            raise ValidationError(f"The flights would take about {seconds:.2g} s, which passes {limit}.", "step")
        return Prepared(request, seconds, _setup_warnings(request) + _frame_warnings(request))


class LandingSchema(_FlightSchema[LandingRequest]):
    """Fly one entry, descent and landing."""

    kind = "landing"
    example = _EXAMPLE_ENTRY

    output_step_s = fields.Float(
        validate=Range(1e-6, 1e10),
        metadata=doc("Seconds between rows of the trajectory; by default there are rows wherever something changes"),
    )
    refine = fields.Boolean(
        load_default=False,
        metadata=doc("Fly again at a tenfold finer step or tolerance, and report how much each figure changes"),
    )

    def _flights(self, request: LandingRequest) -> int:
        return 11 if request["refine"] else 1


class LandingDesignSchema(_FlightSchema[FlightRequest]):
    """Find what is left out: one area, the launch speed, the launch angle."""

    kind = "landing-design"
    example = {  # noqa: RUF012
        "planet": _EXAMPLE_PLANET,
        "vehicle": {"mass_kg": 150},
        "start": {"altitude_m": 3e7},
        "limits": {"max_drag_n": 30_000, "max_descent_rate_m_s": 4},
    }

    def _check_unknowns(self, request: FlightRequest) -> None:
        areas = areas_left_out(request)
        if len(areas) > 1:
            raise ValidationError(f"Only one area can be found; give this or {areas[0]}.", areas[1])
        if areas and "max_descent_rate_m_s" not in request.get("limits", {}):
            raise ValidationError(f"Needed to find {areas[0]}.", "limits.max_descent_rate_m_s")

    def _flights(self, request: FlightRequest) -> int:
        return _FLIGHTS_IN_A_DESIGN


def _spread(most: float, description: str) -> fields.Float:
    return fields.Float(validate=Range(0, most), metadata=doc(description))


class SpreadsSchema(Schema):
    """One standard deviation of each; all are independent and normal."""

    altitude_m = _spread(1e12, "Standard deviation of the starting altitude, in m")
    speed_m_s = _spread(1e5, "Standard deviation of the starting speed, in m/s")
    flight_path_angle_deg = _spread(90, "Standard deviation of the starting flight-path angle, in degrees")
    heading_deg = _spread(360, "Standard deviation of the starting heading, in degrees")
    latitude_deg = _spread(90, "Standard deviation of the starting latitude, in degrees")
    longitude_deg = _spread(360, "Standard deviation of the starting longitude, in degrees")
    density = _spread(2, "Standard deviation of the logarithm of a factor on all densities: 0.1 is about 10%")
    drag = _spread(2, "Standard deviation of the logarithm of a factor on all drag and lift")
    wind_m_s = _spread(1e3, "Standard deviation of the east wind and of the north wind, in m/s")


class LandingDispersionSchema(_FlightSchema[DispersionRequest]):
    """Fly many trials of a landing, each a little different."""

    kind = "landing-dispersion"
    example = _EXAMPLE_ENTRY | {"spreads": {"flight_path_angle_deg": 0.1, "density": 0.1}, "trials": 200}

    spreads = fields.Nested(
        SpreadsSchema,
        required=True,
        metadata=doc("How much the trials differ: one standard deviation of each quantity, all independent and normal"),
    )
    trials = fields.Integer(
        strict=True,
        load_default=1000,
        validate=count_from(1, _MOST_TRIALS),
        metadata=doc("How many flights to make; 1,000 by default"),
    )
    seed = fields.Integer(
        strict=True,
        load_default=0,
        validate=Range(0, 2**63),
        metadata=doc("The seed of the random numbers. The same seed gives the same trials"),
    )

    def _flights(self, request: DispersionRequest) -> int:
        return request["trials"]

    def prepare(self, request: DispersionRequest, settings: Settings, finder: Finder) -> Prepared[DispersionRequest]:
        require_rows(request["trials"], "The trials", "trials", settings)
        return super().prepare(request | {"keeps_loads": True}, settings, finder)
