"""The kind `three-body`."""

from typing import Any

import numpy as np
from marshmallow import ValidationError, fields, post_load
from marshmallow.validate import Range

from osculate.threebody.lagrange_points import checked_fraction, clear_states
from osculate.threebody.zero_velocity import LARGEST_JACOBI_CONSTANT
from osculate_jobs.kinds.any_units import (
    MOST_LISTED,
    PlainTimes,
    count_plain_times,
    plain_times,
    require_rows,
    state_field,
)
from osculate_jobs.kinds.base import Finder, KindSchema, Prepared, Request
from osculate_jobs.kinds.fields import BoundedList, blaming, doc
from osculate_jobs.requests.three_body import ThreeBodyRequest
from osculate_jobs.settings import Settings

_LONGEST_TIME, _MOST_CURVES = 1e5, 100
_SECONDS_PER_TIME_UNIT, _SECONDS_PER_ROW = 1e-4, 2e-6


class ThreeBodySchema(KindSchema[ThreeBodyRequest]):
    """The circular restricted problem in its rotating frame: Lagrange points, zero-velocity curves and a path."""

    kind = "three-body"
    example = {"mass_fraction": 0.01, "state": [0.5, 0.86, 0, 0], "times": {"stop": 20, "step": 0.5}}  # noqa: RUF012

    mass_fraction = fields.Float(
        required=True,
        metadata=doc("The smaller primary's share of the mass, mu, up to 0.5. The primaries are at x = -mu and 1 - mu"),
    )
    state = state_field(
        "The third body's position and velocity in the rotating frame at time 0: six numbers, or x, y, vx and vy"
    )
    times = PlainTimes(
        metadata=doc(
            "The times to give the path for: a list, or a range with start, stop and step. The primaries go round "
            "in 2 pi"
        )
    )
    jacobi_constants = BoundedList(
        fields.Float(validate=Range(max=LARGEST_JACOBI_CONSTANT)),
        _MOST_CURVES,
        metadata=doc(
            "The Jacobi constants to draw zero-velocity curves for; by default the state's, or else those of L1, "
            "L2 and L3"
        ),
    )

    @post_load
    def _check(self, request: ThreeBodyRequest, **_: Any) -> ThreeBodyRequest:
        with blaming("mass_fraction"):
            mu = checked_fraction(request["mass_fraction"])
        if "state" in request:
            with blaming("state"):
                clear_states(mu, request["state"])
        elif "times" in request:
            raise ValidationError("Needed with times.", "state")
        return request

    def require_size(self, request: Request, settings: Settings) -> None:
        if (count := count_plain_times(request.get("times"))) > MOST_LISTED:
            raise ValidationError(f"There are {count:,}, which passes the limit of {MOST_LISTED:,}.", "times")
        require_rows(count, "The times", "times", settings)

    def prepare(self, request: ThreeBodyRequest, settings: Settings, finder: Finder) -> Prepared[ThreeBodyRequest]:
        times = plain_times(request.get("times", [0.0]))
        if (span := float(np.abs(times).max())) > _LONGEST_TIME:
            raise ValidationError(f"Reach {span:g}, which passes the limit of {_LONGEST_TIME:g}.", "times")
        return Prepared(request, span * _SECONDS_PER_TIME_UNIT + len(times) * _SECONDS_PER_ROW, [])
