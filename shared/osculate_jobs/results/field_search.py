"""The result of the kind `field-search`."""

from osculate_jobs.results.base import ResultSchema, kind_field
from osculate_jobs.results.fields import integer


class FieldSearchResultSchema(ResultSchema):
    kind = kind_field("field-search")
    n_objects = integer("How many orbits were searched. Those that were found are in the table matches")
