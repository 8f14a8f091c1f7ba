"""The result of the kind `observation-check`, and the fields that it shares with `orbit-determination`."""

from marshmallow import fields

from osculate_jobs.results.base import ResultSchema, kind_field
from osculate_jobs.results.fields import OpenSchema, integer, listed, text


class AstrometryResultSchema(ResultSchema):
    format = text("The format that the file was found to have, such as mpc80 or ades-psv")
    n_optical = integer("How many optical observations the file holds")
    n_radar = integer("How many radar measurements it holds; they are not used")


class ObservedObjectSchema(OpenSchema):
    name = text("The object's name")
    designations = listed(fields.String(), "Every designation that its observations carry")
    n_optical = integer("How many optical observations it has")
    n_usable = integer("How many of those a fit could use")
    first_utc = text("The time of its first observation, as ISO 8601 in UTC")
    last_utc = text("The time of its last observation, as ISO 8601 in UTC")


class StationSchema(OpenSchema):
    code = text("The MPC observatory code")
    name = text("The observatory's name; null if the code is not known", null=True)
    n_optical = integer("How many optical observations it made")


class ObservationCheckResultSchema(AstrometryResultSchema):
    kind = kind_field("observation-check")
    objects = listed(fields.Nested(ObservedObjectSchema), "The objects in the file")
    stations = listed(fields.Nested(StationSchema), "The observatories, the one with most observations first")
    n_notes = integer("How many rows the table notes has, on lines that were passed over or read in an unusual way")
