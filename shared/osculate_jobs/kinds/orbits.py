"""The shared shape of an orbit."""

import math
from typing import Any

import numpy as np
from marshmallow import Schema, ValidationError, fields, post_load, validates_schema
from marshmallow.validate import OneOf, Range

from osculate.constants import FIRST_JD, GM_SUN_AU3_D2, LAST_JD
from osculate.formats.designations import is_comet
from osculate.orbit import (
    FARTHEST_AU,
    FASTEST_AU_D,
    INVERSE_SQUARE,
    LONGEST_NAME,
    NEAREST_AU,
    NONGRAV_TERMS,
    RANGES,
    WATER_ICE,
    covariance_terms,
    require_covariance,
)
from osculate_jobs.kinds.fields import (
    POSITIVE,
    BoundedList,
    JulianDate,
    blaming,
    doc,
    printable,
    require_one_of,
    text_up_to,
)

MOST_SAMPLES = 1000
_WITHIN = {name: Range(*bounds) for name, bounds in RANGES.items()}


class ElementsSchema(Schema):
    """Heliocentric, in the ecliptic of J2000. Give a_au or q_au, and M_deg or tp_jd_tdb."""

    a_au = fields.Float(metadata=doc("Semi-major axis, negative for a hyperbola"))
    q_au = fields.Float(validate=POSITIVE, metadata=doc("Perihelion distance"))
    e = fields.Float(required=True, validate=_WITHIN["e"])
    i_deg = fields.Float(required=True, validate=_WITHIN["i_deg"])
    node_deg = fields.Float(required=True, validate=_WITHIN["node_deg"])
    peri_deg = fields.Float(required=True, validate=_WITHIN["peri_deg"])
    M_deg = fields.Float(validate=_WITHIN["M_deg"], metadata=doc("Mean anomaly at the epoch"))
    tp_jd_tdb = fields.Float(validate=_WITHIN["tp_jd_tdb"], metadata=doc("Time of perihelion"))

    @validates_schema
    def _check(self, data: dict[str, float], **_: Any) -> None:
        size, phase = require_one_of(data, "a_au", "q_au"), require_one_of(data, "M_deg", "tp_jd_tdb")
        e = data["e"]
        if e == 1 and (size, phase) != ("q_au", "tp_jd_tdb"):
            raise ValidationError("A parabola (e = 1) needs q_au and tp_jd_tdb.")
        q = data["q_au"] if size == "q_au" else data["a_au"] * (1 - e)
        if q <= 0:
            raise ValidationError("Must be positive for e < 1 and negative for e > 1.", size)
        if not NEAREST_AU <= q <= FARTHEST_AU or GM_SUN_AU3_D2 * (e - 1) / q > FASTEST_AU_D**2:
            limits = f"{NEAREST_AU:g} to {FARTHEST_AU:g} au, with an excess speed under {FASTEST_AU_D:g} au/day"
            raise ValidationError(f"The perihelion must be within the limits of {limits}.", size)


class LawSchema(Schema):
    """g(r) = alpha (r/r0)^-m (1 + (r/r0)^n)^-k"""

    alpha = fields.Float(required=True, validate=_WITHIN["alpha"])
    r0_au = fields.Float(required=True, validate=_WITHIN["r0_au"])
    m = fields.Float(required=True, validate=_WITHIN["m"])
    n = fields.Float(required=True, validate=_WITHIN["n"])
    k = fields.Float(required=True, validate=_WITHIN["k"])


class NongravSchema(Schema):
    """Radial, transverse and normal accelerations in au/day^2."""

    A1 = fields.Float(load_default=0.0, validate=_WITHIN["A1"])
    A2 = fields.Float(load_default=0.0, validate=_WITHIN["A2"])
    A3 = fields.Float(load_default=0.0, validate=_WITHIN["A3"])
    model = fields.Nested(LawSchema, metadata=doc("By default water ice with M1 or a comet's name, or else 1/r^2"))
    DT = fields.Float(validate=_WITHIN["DT"], metadata=doc("Days by which the outgassing lags the sunlight"))


def _check_state(state: list[float]) -> None:
    if not NEAREST_AU <= math.hypot(*state[:3]) <= FARTHEST_AU:
        raise ValidationError(f"The position must be heliocentric, in au, from {NEAREST_AU:g} to {FARTHEST_AU:g}.")
    if math.hypot(*state[3:]) > FASTEST_AU_D:
        raise ValidationError(f"The velocity must be in au/day, and under the limit of {FASTEST_AU_D:g}.")


def _check_covariance(rows: list[list[float]]) -> None:
    if any(len(row) != len(rows) for row in rows):
        raise ValidationError("Must be square.")
    with blaming():
        require_covariance(np.array(rows))


class OrbitSchema(Schema):
    """Give state or elements. An orbit from a result is valid as it stands."""

    name = fields.String(
        validate=[text_up_to(LONGEST_NAME), printable], metadata=doc("By default, its place in the list")
    )
    epoch_jd_tdb = JulianDate("tdb", required=True)
    state = BoundedList(fields.Float(), 6, 6, validate=_check_state, metadata=doc("Heliocentric ICRF, au and au/day"))
    elements = fields.Nested(ElementsSchema)
    H = fields.Float(allow_none=True, validate=_WITHIN["H"], metadata=doc("An asteroid's absolute magnitude"))
    G = fields.Float(allow_none=True, validate=_WITHIN["G"], metadata=doc("Its slope; 0.15 by default"))
    M1 = fields.Float(allow_none=True, validate=_WITHIN["M1"], metadata=doc("A comet's total absolute magnitude"))
    K1 = fields.Float(allow_none=True, validate=_WITHIN["K1"], metadata=doc("Its slope; 10 by default"))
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
        if (nongrav := orbit.get("nongrav")) is not None:
            icy = "M1" in orbit or is_comet(orbit.get("name", ""))
            nongrav.setdefault("model", (WATER_ICE if icy else INVERSE_SQUARE)._asdict())
        with blaming("covariance"):
            rows = len(orbit["covariance"]) if "covariance" in orbit else 6
            orbit["covariance_terms"] = covariance_terms(rows, nongrav, orbit.get("covariance_terms"))
        return orbit


def _is_bare_state(orbit: Any) -> bool:
    return (
        type(orbit) is dict
        and orbit.keys() <= {"name", "epoch_jd_tdb", "state"}
        and type(name := orbit.get("name", "-")) is str
        and 0 < len(name) <= LONGEST_NAME
        and name.isprintable()
        and type(epoch := orbit.get("epoch_jd_tdb")) is float
        and FIRST_JD <= epoch <= LAST_JD
        and type(state := orbit.get("state")) is list
        and tuple(map(type, state)) == (float,) * 6
        and NEAREST_AU <= math.hypot(*state[:3]) <= FARTHEST_AU
        and math.hypot(*state[3:]) <= FASTEST_AU_D
    )


class OrbitList(BoundedList):
    """A long list is mostly of bare states, which are checked here in a thirtieth of the schema's time."""

    def __init__(self, most: int) -> None:
        super().__init__(fields.Nested(OrbitSchema), most)

    def needs_no_loading(self, items: list[Any]) -> bool:
        return all(map(_is_bare_state, items))
