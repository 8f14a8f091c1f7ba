"""The result of a job that loads a catalogue."""

from osculate_jobs.catalogues import KIND
from osculate_jobs.results.base import ResultSchema, kind_field
from osculate_jobs.results.fields import integer, text


class CatalogueResultSchema(ResultSchema):
    kind = kind_field(KIND)
    name = text("The catalogue's name, in lower case")
    version = text("The id of this job, which names this version of the catalogue")
    file_format = text("The format that the file was found to have")
    n_orbits = integer("How many orbits were loaded")
    n_passed_over = integer("How many lines could not be read; the table notes lists them")
