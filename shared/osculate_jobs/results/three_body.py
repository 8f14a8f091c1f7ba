"""The result of the kind `three-body`."""

from osculate_jobs.results.base import ResultSchema, kind_field
from osculate_jobs.results.fields import flag, number


class ThreeBodyResultSchema(ResultSchema):
    kind = kind_field("three-body")
    triangular_points_stable = flag("Whether L4 and L5 are linearly stable at this mass fraction")
    jacobi_constant = number("With a state: its Jacobi constant", optional=True)
    jacobi_error = number("With a state: the largest change in that constant at the times asked for", optional=True)
