"""Runs `three-body` jobs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from osculate.provenance import plain_provenance
from osculate.tabular import number_column
from osculate.threebody.lagrange_points import jacobi_constant, lagrange_points
from osculate.threebody.restricted import restricted_path
from osculate.threebody.zero_velocity import LARGEST_JACOBI_CONSTANT, zero_velocity_curves
from osculate_jobs.kinds.any_units import plain_times
from osculate_jobs.requests.three_body import ThreeBodyRequest
from osculate_worker.conic_json import state_columns
from osculate_worker.json_values import as_json
from osculate_worker.runner import Context, Step

_NOTABLE_DRIFT = 1e-8


def _curves(mu: float, constants: list[float]) -> pa.Table:
    curves = [(constant, curve) for constant in constants for curve in zero_velocity_curves(mu, constant)]
    lengths = np.array([len(curve) for _, curve in curves], dtype=np.int64)
    x, y = np.vstack([np.empty((0, 2)), *(curve for _, curve in curves)]).T
    levels = np.repeat(np.array([constant for constant, _ in curves], dtype=float), lengths)
    return pa.table({"jacobi_constant": levels, "curve": np.repeat(np.arange(len(curves)), lengths), "x": x, "y": y})


def run(request: ThreeBodyRequest, state: Any, context: Context) -> Iterator[Step]:
    mu, points = request["mass_fraction"], lagrange_points(request["mass_fraction"])
    tables = {"lagrange_points": pa.Table.from_pylist([point._asdict() for point in points])}
    summary: dict[str, Any] = {"triangular_points_stable": points[3].stable}
    constants, warnings = [point.jacobi_constant for point in points[:3]], []
    if "state" in request:
        times, start = plain_times(request.get("times", [0.0])), float(jacobi_constant(mu, request["state"]))
        states, endings = restricted_path(mu, request["state"], times, context.tick)
        reached, along = np.isfinite(states[:, 0]), np.full(len(times), np.nan)
        along[reached] = jacobi_constant(mu, states[reached])
        drift = np.abs(along[reached] - start).max(initial=0.0)
        tables["trajectory"] = pa.table({"t": times, **state_columns(states), "jacobi_constant": number_column(along)})
        summary |= {"jacobi_constant": start, "jacobi_error": drift}
        constants = [start] if start <= LARGEST_JACOBI_CONSTANT else []
        warnings = [f"{why}; rows beyond that are null" for why in endings]
        if drift > _NOTABLE_DRIFT * max(1, abs(start)):
            warnings.append(f"the Jacobi constant is off by up to {drift:.1e}, as after a very close pass of a primary")
    tables["zero_velocity_curves"] = _curves(mu, request.get("jacobi_constants", constants))
    yield Step(None, 1.0, plain_provenance(["two point masses on circles"]), tables, as_json(summary), warnings)
