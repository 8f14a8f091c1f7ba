"""The shared shape of an orbit."""

import math
from typing import Any

import numpy as np
from marshmallow import Schema, ValidationError, fields, post_load, validates_schema
from marshmallow.validate import Length, OneOf, Range

from osculate.constants import GM_SUN_AU3_D2
from osculate.orbit import INVERSE_SQUARE, LONGEST_NAME, NONGRAV_TERMS, WATER_ICE
from osculate_jobs.kinds.fields import POSITIVE, BoundedList, covered, doc, printable, require_one_of

MOST_SAMPLES = 1000
_NEAREST_AU, _FARTHEST_AU, _FASTEST_AU_D = 1e-5, 1e6, 5.0
_TERMS_BY_COUNT: tuple[list[str], ...] = ([], ["A2"], ["A1", "A2"], ["A1", "A2", "A3"])
# Room for a covariance that was printed with six digits.
_ROUNDING = 1e-5
_ANGLE, _ACCELERATION, _MAGNITUDE = Range(-720, 720), Range(-1e-3, 1e-3), Range(-50, 100)


class ElementsSchema(Schema):
    """Heliocentric, in the ecliptic of J2000. Give a_au or q_au, and M_deg or tp_jd_tdb."""

    a_au = fields.Float(metadata=doc("Semi-major axis, negative for a hyperbola"))
    q_au = fields.Float(validate=POSITIVE, metadata=doc("Perihelion distance"))
    e = fields.Float(required=True, validate=Range(0, 1e6))
    i_deg = fields.Float(required=True, validate=Range(0, 180))
    node_deg = fields.Float(required=True, validate=_ANGLE)
    peri_deg = fields.Float(required=True, validate=_ANGLE)
    M_deg = fields.Float(validate=Range(-1e9, 1e9), metadata=doc("Mean anomaly at the epoch"))
    tp_jd_tdb = fields.Float(validate=Range(-1e9, 1e9), metadata=doc("Time of perihelion"))

    @validates_schema
    def _check(self, data: dict[str, float], **_: Any) -> None:
        size, phase = require_one_of(data, "a_au", "q_au"), require_one_of(data, "M_deg", "tp_jd_tdb")
        e = data["e"]
        if e == 1 and (size, phase) != ("q_au", "tp_jd_tdb"):
            raise ValidationError("A parabola (e = 1) needs q_au and tp_jd_tdb.")
        q = data["q_au"] if size == "q_au" else data["a_au"] * (1 - e)
        if q <= 0:
            raise ValidationError("Must be positive for e < 1 and negative for e > 1.", size)
        if not _NEAREST_AU <= q <= _FARTHEST_AU or GM_SUN_AU3_D2 * (e - 1) / q > _FASTEST_AU_D**2:
            limits = f"{_NEAREST_AU:g} to {_FARTHEST_AU:g} au, with an excess speed under {_FASTEST_AU_D:g} au/day"
            raise ValidationError(f"The perihelion must be within the limits of {limits}.", size)


class LawSchema(Schema):
    """g(r) = alpha (r/r0)^-m (1 + (r/r0)^n)^-k"""

    alpha = fields.Float(required=True, validate=POSITIVE)
    r0_au = fields.Float(required=True, validate=POSITIVE)
    m = fields.Float(required=True, validate=Range(-20, 20))
    n = fields.Float(required=True, validate=Range(-20, 20))
    k = fields.Float(required=True, validate=Range(-20, 20))


class NongravSchema(Schema):
    """Radial, transverse and normal accelerations in au/day^2."""

    A1 = fields.Float(load_default=0.0, validate=_ACCELERATION)
    A2 = fields.Float(load_default=0.0, validate=_ACCELERATION)
    A3 = fields.Float(load_default=0.0, validate=_ACCELERATION)
    model = fields.Nested(LawSchema, metadata=doc("By default water ice if M1 is given, and otherwise 1/r^2"))


def _check_state(state: list[float]) -> None:
    if not _NEAREST_AU <= math.hypot(*state[:3]) <= _FARTHEST_AU:
        raise ValidationError(f"The position must be heliocentric, in au, from {_NEAREST_AU:g} to {_FARTHEST_AU:g}.")
    if math.hypot(*state[3:]) > _FASTEST_AU_D:
        raise ValidationError(f"The velocity must be in au/day, and under the limit of {_FASTEST_AU_D:g}.")


def _check_covariance(rows: list[list[float]]) -> None:
    if any(len(row) != len(rows) for row in rows):
        raise ValidationError("Must be square.")
    matrix = np.array(rows)
    if (np.diag(matrix) < 0).any() or np.abs(matrix).max() > 1e30:
        raise ValidationError("Variances must lie between 0 and 1e30.")
    sigmas = np.sqrt(np.maximum(np.diag(matrix), 1e-200))
    correlation = matrix / np.outer(sigmas, sigmas)
    if np.abs(correlation - correlation.T).max() > _ROUNDING or np.linalg.eigvalsh(correlation)[0] < -_ROUNDING:
        raise ValidationError("Must be symmetric and positive semi-definite.")


class OrbitSchema(Schema):
    """Give state or elements. An orbit from a result is valid as it stands."""

    name = fields.String(
        validate=[Length(1, LONGEST_NAME), printable], metadata=doc("By default, its place in the list")
    )
    epoch_jd_tdb = fields.Float(required=True, validate=covered)
    state = BoundedList(fields.Float(), 6, 6, validate=_check_state, metadata=doc("Heliocentric ICRF, au and au/day"))
    elements = fields.Nested(ElementsSchema)
    H = fields.Float(allow_none=True, validate=_MAGNITUDE, metadata=doc("An asteroid's absolute magnitude"))
    G = fields.Float(allow_none=True, validate=Range(-1, 2), metadata=doc("Its slope; 0.15 by default"))
    M1 = fields.Float(allow_none=True, validate=_MAGNITUDE, metadata=doc("A comet's total absolute magnitude"))
    K1 = fields.Float(allow_none=True, validate=_MAGNITUDE, metadata=doc("Its slope; 10 by default"))
    nongrav = fields.Nested(NongravSchema, allow_none=True)
    covariance = BoundedList(
        BoundedList(fields.Float(), 9, 6),
        9,
        6,
        allow_none=True,
        validate=_check_covariance,
        metadata=doc("Of the state, then of any fitted terms"),
    )
    samples = BoundedList(
        BoundedList(fields.Float(), 6, 6, validate=_check_state),
        MOST_SAMPLES,
        metadata=doc("Equally likely states at the epoch, which then stand for the uncertainty"),
    )
    covariance_terms = BoundedList(
        fields.String(validate=OneOf(NONGRAV_TERMS)),
        3,
        0,
        metadata=doc("The terms in the covariance; by default the non-zero ones, or else A2, A1 A2, or all three"),
    )

    @post_load
    def _complete(self, given: dict[str, Any], **_: Any) -> dict[str, Any]:
        orbit = {name: value for name, value in given.items() if value is not None}
        require_one_of(orbit, "state", "elements")
        nongrav, extra = orbit.get("nongrav"), len(orbit["covariance"]) - 6 if "covariance" in orbit else 0
        if nongrav is not None:
            nongrav.setdefault("model", (WATER_ICE if "M1" in orbit else INVERSE_SQUARE)._asdict())
        elif extra:
            raise ValidationError("Has rows beyond the state's six, but the orbit has no nongrav.", "covariance")
        acting = [term for term in NONGRAV_TERMS if nongrav and nongrav[term]]
        terms = orbit.setdefault("covariance_terms", acting if len(acting) == extra else _TERMS_BY_COUNT[extra])
        if not len(terms) == len(set(terms)) == extra:
            raise ValidationError(f"Must name {extra} different terms, to match the covariance.", "covariance_terms")
        return orbit
