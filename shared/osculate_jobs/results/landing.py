"""The results of the kinds `landing` and `landing-design`."""

from marshmallow import fields

from osculate_jobs.results.base import ResultSchema, kind_field
from osculate_jobs.results.fields import OpenSchema, choice, flag, integer, listed, nested, number, text

OUTCOMES = ("landed", "crashed", "destroyed", "escaped", "in_flight")


class FinalStateSchema(OpenSchema):
    time_s = number("The time since the start, in seconds")
    altitude_m = number("The altitude, in m")
    descent_rate_m_s = number("The downward speed, in m/s")
    speed_m_s = number("The speed relative to the ground, in m/s")
    flight_path_angle_deg = number("The angle of that velocity above the horizontal, in degrees")
    heading_deg = number("The direction of flight, in degrees from north through east")
    latitude_deg = number("Geodetic latitude, in degrees")
    longitude_deg = number("East longitude, in degrees")
    range_m = number(
        "The distance over the ground from the start, in m; past half way round, the ground track's length"
    )


class FlightFiguresSchema(OpenSchema):
    outcome = choice(
        OUTCOMES,
        "landed or crashed: on the ground, within the descent limit or not. destroyed: past the drag limit. escaped: "
        "unbound and far from the planet. in_flight: time or steps ran out",
    )
    peak_drag_n = number("The greatest drag, in newtons")
    peak_deceleration_g = number("The greatest deceleration by drag alone, in standard gravities")
    peak_load_g = number(
        "The greatest load of drag and lift together, in standard gravities; absent from the jobs of early releases",
        optional=True,
    )
    peak_heat_flux_w_cm2 = number("The greatest heat flux at the nose, in W/cm^2; null without its radius", null=True)
    heat_load_j_cm2 = number("The heat flux summed over the flight, in J/cm^2; null without a nose radius", null=True)
    final = nested(FinalStateSchema, "The state at the end of the flight")


class FlightSummarySchema(FlightFiguresSchema):
    n_skips = integer("How many times the craft skipped back out of the atmosphere")
    n_steps = integer("How many steps the integration took")


class LandingResultSchema(FlightSummarySchema, ResultSchema):
    kind = kind_field("landing")
    refinement = nested(
        FlightFiguresSchema,
        "With refine: the outcome of a tenfold finer flight, and how much each of its figures differs from this one's",
        optional=True,
    )


class LaunchSchema(OpenSchema):
    altitude_m = number("Altitude above the ground, in m")
    speed_m_s = number("Speed, in m/s")
    flight_path_angle_deg = number("The angle of the velocity above the horizontal, in degrees")
    heading_deg = number("The direction of flight, in degrees from north through east")
    latitude_deg = number("Geodetic latitude, in degrees")
    longitude_deg = number("East longitude, in degrees")
    frame = choice(("relative", "inertial"), "Whether the velocity is relative to the turning planet or inertial")


class LandingDesignResultSchema(ResultSchema):
    kind = kind_field("landing-design")
    feasible = flag("Whether a landing within the limits was found")
    reason = text("Why the design is feasible or is not")
    area_m2 = number("The least area that will do, in m^2; or the vehicle's own, if no area was left out")
    start = nested(LaunchSchema, "The launch that was chosen, which a request can take as its start")
    corridor_edges = listed(
        fields.Nested(LaunchSchema), "The two launches at the edges of the safe corridor, if one was found", null=True
    )
    flight = nested(FlightSummarySchema, "The flight from that launch; if nothing is safe, the gentlest found")
