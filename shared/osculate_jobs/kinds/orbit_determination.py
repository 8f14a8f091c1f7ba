"""The kind `orbit-determination`."""

from marshmallow import ValidationError, fields
from marshmallow.validate import Length, OneOf, Range

from osculate.determination.options import NONGRAV_CHOICES
from osculate_jobs.kinds.base import KindSchema, Prepared, Request, ResultFinder
from osculate_jobs.kinds.fields import covered, doc
from osculate_jobs.kinds.orbits import OrbitSchema
from osculate_jobs.settings import Settings

_MOST_LINES, _MOST_SAMPLES = 500_000, 100_000
_SECONDS_PER_LINE = 1e-3

_SYNTHETIC_OBSERVATIONS = "EXAMPLE"


def _line_count(text: str) -> int:
    return max(text.count("\n"), text.count("\r")) + (not text.endswith(("\n", "\r")))


class OrbitDeterminationSchema(KindSchema):
    """Fit orbits to astrometry, with no starting orbit needed."""

    kind = "orbit-determination"
    text_fields = ("observations",)
    example = {"observations": _SYNTHETIC_OBSERVATIONS}  # noqa: RUF012

    observations = fields.String(
        required=True,
        validate=Length(min=1, error="Is empty."),
        metadata=doc("MPC 80-column records, or ADES PSV or CSV; the format is detected"),
    )
    single_object = fields.Boolean(load_default=False, metadata=doc("All lines are one body, whatever they are called"))
    epoch_jd_tdb = fields.Float(validate=covered, metadata=doc("By default the middle of each arc"))
    nongrav = fields.String(load_default="auto", validate=OneOf(NONGRAV_CHOICES), metadata=doc("The terms to fit"))
    starting_orbit = fields.Nested(OrbitSchema, metadata=doc("One more candidate for the search; for one object only"))
    samples = fields.Integer(
        strict=True,
        validate=Range(0, _MOST_SAMPLES),
        metadata=doc("Orbits drawn for each object: by default 1,000 for one, and 100 each for several"),
    )

    def require_size(self, request: Request, settings: Settings) -> None:
        text, most = request.get("observations"), min(_MOST_LINES, settings.max_rows)
        if isinstance(text, str) and (lines := _line_count(text)) > most:
            raise ValidationError({"observations": [f"Has {lines:,} lines, which passes the limit of {most:,}."]})

    def prepare(self, request: Request, settings: Settings, find_result: ResultFinder) -> Prepared:
        return Prepared(request, _line_count(request["observations"]) * _SECONDS_PER_LINE, [])
