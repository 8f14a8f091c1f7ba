"""An orbit and its elements, as results give them."""

from marshmallow import fields

from osculate_jobs.kinds.orbits import NongravSchema
from osculate_jobs.results.fields import OpenSchema, listed, nested, number, text, vector


class ResultOrbitSchema(OpenSchema):
    """It is valid as an orbit in a request."""

    name = text("The object's name")
    epoch_jd_tdb = number("The time of the state, as a Julian date in TDB")
    state = vector("Heliocentric ICRF position and velocity, in au and au/day")
    H = number("An asteroid's absolute magnitude", optional=True)
    G = number("The slope parameter that goes with H", optional=True)
    M1 = number("A comet's total absolute magnitude", optional=True)
    K1 = number("The slope that goes with M1", optional=True)
    nongrav = nested(NongravSchema, "Non-gravitational accelerations, if it has any", optional=True)
    covariance = listed(
        fields.List(fields.Float()), "The covariance of the state and then of covariance_terms", optional=True
    )
    covariance_terms = listed(fields.String(), "The non-gravitational terms in the covariance", optional=True)


class FittedElementsSchema(OpenSchema):
    a_au = number("Semi-major axis, in au: negative for a hyperbola, and null for a parabola", null=True)
    q_au = number("Periapsis distance, in au")
    e = number("Eccentricity")
    i_deg = number("Inclination, in degrees")
    node_deg = number("Longitude of the ascending node, in degrees")
    peri_deg = number("Argument of periapsis, in degrees")
    M_deg = number("Mean anomaly at the epoch, in degrees; null for a parabola", null=True)
    tp_jd_tdb = number("Time of the nearest periapsis, as a Julian date in TDB")
    true_anomaly_deg = number("True anomaly at the epoch, in degrees")
    period_d = number("Period, in days; null for an orbit that is not closed", null=True)
