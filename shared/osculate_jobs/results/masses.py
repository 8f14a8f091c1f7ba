"""The result of the kind `masses`."""

from osculate.units import UNITS
from osculate_jobs.results.base import ResultSchema, kind_field
from osculate_jobs.results.fields import choice, number


class MassesResultSchema(ResultSchema):
    kind = kind_field("masses")
    units = choice(UNITS, "The units of the lengths, times and masses")
    semimajor_axis = number("The semi-major axis of the relative orbit; null if the total mass is unknown", null=True)
    period = number("The orbital period")
    total_mass = number("The sum of the two masses; null if a binary's angles do not give it", null=True)
    mass_function = number(
        "For a binary star: m2^3 / (m1 + m2)^2; null without angular_axis_arcsec", null=True, optional=True
    )
    primary_mass = number("For a binary star: the visible star's mass, if it can be known", null=True, optional=True)
    companion_mass = number("For a binary star: the companion's mass, if it can be known", null=True, optional=True)
    distance_pc = number("For a binary star: its distance, in parsecs", optional=True)
