"""The kind `kepler`."""

from typing import Any, Final

import numpy as np
from marshmallow import ValidationError, fields, post_load
from marshmallow.validate import OneOf, Range

from osculate.arrays import Floats
from osculate.twobody.domain import (
    FIRST_GUESSES,
    GUESSING_METHODS,
    LAPLACE_LIMIT,
    METHODS,
    MOST_ITERATIONS,
    require_method,
    require_reachable,
)
from osculate_jobs.kinds.any_units import MOST_LISTED, require_rows
from osculate_jobs.kinds.base import Finder, KindSchema, Prepared
from osculate_jobs.kinds.fields import BoundedList, blaming, count_from, doc, require_one_of
from osculate_jobs.requests.kepler import KeplerRequest
from osculate_jobs.settings import Settings

ANOMALIES: Final = ("mean_anomaly_deg", "eccentric_anomaly_deg", "true_anomaly_deg")
_MOST_CLASSICAL_PAIRS, _LARGEST_MAP = 100_000, 300
_SECONDS_PER_PAIR = {
    "auto": 2e-6,
    "newton": 5e-5,
    "secant": 5e-5,
    "fixed-point": 5e-4,
    "bessel": 1e-2,
    "lagrange": 2e-3,
}


class _Numbers(fields.Field):
    plain_shape = {"anyOf": [{"type": "number"}, {"type": "array", "items": {"type": "number"}}]}  # noqa: RUF012

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> Any:
        if isinstance(value, list):
            return BoundedList(fields.Float(), MOST_LISTED).deserialize(value)
        return [fields.Float().deserialize(value)]


def kepler_pairs(request: KeplerRequest) -> tuple[Floats, str, Floats]:
    """Each row's eccentricity, which anomaly is given, and its values in degrees."""
    if size := request.get("map"):
        highest = LAPLACE_LIMIT if request["method"] == "lagrange" else 1.0
        e, mean = np.meshgrid(highest * np.arange(size) / size, 180 * np.arange(1, size + 1) / size, indexing="ij")
        return e.ravel(), ANOMALIES[0], mean.ravel()
    name = next(name for name in ANOMALIES if name in request)
    e, angles = np.broadcast_arrays(request["eccentricity"], request[name])
    return e, name, angles


class KeplerSchema(KindSchema[KeplerRequest]):
    """Solve Kepler's equation for any conic, or convert among its anomalies."""

    kind = "kepler"
    example = {"eccentricity": [0.5, 1, 2.5], "mean_anomaly_deg": 40}  # noqa: RUF012

    eccentricity = _Numbers(
        metadata=doc("One eccentricity or a list. A single number goes with every anomaly of a list")
    )
    mean_anomaly_deg = _Numbers(metadata=doc("The mean anomaly to solve for, in degrees: one number or a list"))
    eccentric_anomaly_deg = _Numbers(
        metadata=doc(
            "Convert from this in place of the mean anomaly, in degrees: E for an ellipse, D for a parabola, or H "
            "for a hyperbola"
        )
    )
    true_anomaly_deg = _Numbers(
        metadata=doc("Convert from this true anomaly, in degrees, in place of the mean anomaly")
    )
    map = fields.Integer(
        strict=True,
        validate=count_from(1, _LARGEST_MAP),
        metadata=doc(
            "Solve a grid of this many eccentricities by as many mean anomalies, to see where a method is slow"
        ),
    )
    method = fields.String(
        load_default="auto",
        validate=OneOf(METHODS),
        metadata=doc(
            "How to solve the equation. The default, auto, is the most accurate; the others are the textbook methods"
        ),
    )
    first_guess = fields.String(
        validate=OneOf(FIRST_GUESSES), metadata=doc("Where the methods newton and fixed-point start")
    )
    tolerance_deg = fields.Float(
        load_default=0.0,
        validate=Range(0, 180),
        metadata=doc("Stop when the estimated error is under this many degrees; by default 0, for full precision"),
    )
    max_iterations = fields.Integer(
        strict=True,
        load_default=MOST_ITERATIONS,
        validate=count_from(1, 10 * MOST_ITERATIONS),
        metadata=doc("Give up on a row after this many iterations; 10,000 by default"),
    )
    trace = fields.Boolean(load_default=False, metadata=doc("Keep every iterate, in the table iterations"))

    @post_load
    def _check(self, request: KeplerRequest, **_: Any) -> KeplerRequest:
        if require_one_of(request, *ANOMALIES, "map") == "map":
            if "eccentricity" in request:
                raise ValidationError("A map sets its own.", "eccentricity")
            return request
        if "eccentricity" not in request:
            raise ValidationError("Missing data for required field.", "eccentricity")
        name = next(name for name in ANOMALIES if name in request)
        counts = len(request["eccentricity"]), len(request[name])
        if 1 < min(counts) < max(counts):
            raise ValidationError(f"Has {counts[1]} items, but eccentricity has {counts[0]}.", name)
        if name != ANOMALIES[0] and (request["method"] != "auto" or request["trace"]):
            raise ValidationError(
                f"Nothing is iterated when {name} is given.", "trace" if request["trace"] else "method"
            )
        if request["method"] != "auto" and max(counts) > _MOST_CLASSICAL_PAIRS:
            raise ValidationError(f"The limit for a classical method is {_MOST_CLASSICAL_PAIRS:,} items.", name)
        with blaming("eccentricity"):
            require_method(request["method"], request.get("first_guess"), request["eccentricity"])
        if name == "true_anomaly_deg":
            with blaming(name):
                require_reachable("the true anomaly", request[name], np.squeeze(request["eccentricity"]), 360)
        return request

    def prepare(self, request: KeplerRequest, settings: Settings, finder: Finder) -> Prepared[KeplerRequest]:
        pairs, method = len(kepler_pairs(request)[0]), request["method"]
        require_rows(pairs, "The anomalies", "eccentricity", settings)
        if request["trace"] and method != "auto":
            most = request["max_iterations"]
            require_rows(pairs * most, f"{pairs:,} traces of up to {most:,} steps could", "max_iterations", settings)
        warnings = []
        if "first_guess" in request and method not in GUESSING_METHODS:
            warnings.append(f"first_guess has no effect on {method}")
        return Prepared(request, pairs * _SECONDS_PER_PAIR[method], warnings)
