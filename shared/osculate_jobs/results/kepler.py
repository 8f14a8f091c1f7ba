"""The result of the kind `kepler`."""

from osculate.twobody.domain import METHODS
from osculate_jobs.results.base import ResultSchema, kind_field
from osculate_jobs.results.fields import choice, flag, integer


class KeplerResultSchema(ResultSchema):
    kind = kind_field("kepler")
    method = choice(METHODS, "The method that was used")
    converged = flag("Whether every row of the table solutions converged")
    n_not_converged = integer("How many rows did not converge; they hold the last iterate")
