"""Runs `kepler` jobs, a block of rows at a time."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from osculate.arrays import Floats, Tick
from osculate.provenance import plain_provenance
from osculate.tabular import number_column
from osculate.twobody.anomalies import eccentric_from_true, mean_from_eccentric, true_from_eccentric
from osculate.twobody.conics import anomaly_degrees
from osculate.twobody.convergence import KeplerRun, iterate_kepler
from osculate_jobs.kinds.kepler import ANOMALIES, kepler_pairs
from osculate_jobs.requests.kepler import KeplerRequest
from osculate_worker.conic_json import radians_of
from osculate_worker.runner import Context, Step

_ROWS_PER_STEP, _CLASSICAL_ROWS_PER_STEP = 50_000, 100


def _solve(request: KeplerRequest, name: str, angles: Floats, e: Floats, tick: Tick) -> KeplerRun:
    if name != "mean_anomaly_deg":
        eccentric = eccentric_from_true(angles, e) if name == "true_anomaly_deg" else angles
        return KeplerRun(eccentric, np.zeros(len(e), np.int64), np.ones(len(e), bool), [])
    return iterate_kepler(
        angles,
        e,
        request["method"],
        request.get("first_guess"),
        tolerance=math.radians(request["tolerance_deg"]),
        most_iterations=request["max_iterations"],
        trace=request["trace"],
        tick=tick,
    )


def _solutions(name: str, given_deg: Floats, e: Floats, run: KeplerRun) -> pa.Table:
    found = np.isfinite(run.eccentric_anomaly)
    eccentric = np.where(found, run.eccentric_anomaly, 0.0)
    with np.errstate(over="ignore", invalid="ignore"):
        anomalies = (mean_from_eccentric(eccentric, e), eccentric, true_from_eccentric(eccentric, e))
        columns = {
            each: np.where(found, anomaly_degrees(value, e < 1), np.nan)
            for each, value in zip(ANOMALIES, anomalies, strict=True)
        }
    # What was given is repeated without a round trip through radians.
    columns[name] = np.where(e < 1, given_deg % 360 % 360, given_deg if name != "true_anomaly_deg" else columns[name])
    numbers = {each: number_column(values) for each, values in columns.items()}
    return pa.table({"eccentricity": e, **numbers, "iterations": run.iterations, "converged": run.converged})


def _iterations(first_row: int, e: Floats, run: KeplerRun) -> pa.Table:
    lengths = np.array([len(iterates) for iterates in run.iterates], dtype=np.int64)
    rows = np.repeat(np.arange(len(lengths)), lengths)
    with np.errstate(over="ignore"):
        degrees = anomaly_degrees(np.concatenate([[], *run.iterates]), e[rows] < 1)
    steps = np.arange(len(rows)) - (np.cumsum(lengths) - lengths)[rows] + 1
    return pa.table({"row": first_row + rows, "iteration": steps, "eccentric_anomaly_deg": number_column(degrees)})


def run(request: KeplerRequest, state: Any, context: Context) -> Iterator[Step]:
    """The state is the number of rows done, and of those that did not converge."""
    eccentricities, name, degrees = kepler_pairs(request)
    method = request["method"]
    size = _ROWS_PER_STEP if method == "auto" else _CLASSICAL_ROWS_PER_STEP
    done, failures = state or (0, 0)
    for first in range(done, len(degrees), size):
        e, given = eccentricities[first : first + size].copy(), degrees[first : first + size]
        solved = _solve(request, name, radians_of(given, e < 1), e, context.tick)
        done, failures = first + len(e), failures + int((~solved.converged).sum())
        warnings = []
        if failures and done == len(degrees):
            warnings.append(f"{method} did not converge for {failures:,} of {done:,} rows; they hold its last iterate")
        yield Step(
            state=(done, failures) if done < len(degrees) else None,
            progress=done / len(degrees),
            provenance=plain_provenance(["point mass"]),
            tables={"solutions": _solutions(name, given, e, solved), "iterations": _iterations(first, e, solved)},
            summary={"method": method, "converged": not failures, "n_not_converged": failures},
            warnings=warnings,
        )
