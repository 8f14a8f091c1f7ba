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

_SYNTHETIC_OBSERVATIONS = """\
COM Synthetic: an invented asteroid
     SYNTH01  C2026 10 05.35000 04 54 27.709+25 27 33.25         20.5 VV     G96
     SYNTH01  C2026 10 05.39000 04 54 29.196+25 27 47.63         20.5 VV     G96
     SYNTH01  C2026 10 17.35000 04 59 44.195+26 35 30.02         20.3 VV     G96
     SYNTH01  C2026 11 02.35000 04 57 56.392+28 00 54.55         19.9 VV     G96
     SYNTH01  C2026 11 02.39000 04 57 55.224+28 01 07.39         19.9 VV     G96
     SYNTH01  C2026 11 14.35000 04 49 49.339+28 54 27.23         19.6 VV     G96
     SYNTH01  C2026 12 03.35000 04 29 15.083+29 40 38.49         19.2 VV     G96
     SYNTH01  C2026 12 03.39000 04 29 12.170+29 40 39.55         19.2 VV     G96
     SYNTH01  C2026 12 12.35000 04 19 10.850+29 42 59.32         19.4 VV     G96
"""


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
