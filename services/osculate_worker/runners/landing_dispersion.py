"""Runs `landing-dispersion` jobs: ranges of trials on all workers, and their statistics at the end."""

from collections.abc import Iterator
from typing import Any

from osculate.landing.dispersion import SUMMARISED, Spreads, run_trials, summarise
from osculate.provenance import landing_provenance
from osculate_jobs.kinds.base import Request
from osculate_jobs.kinds.landing import flight_seconds
from osculate_jobs.kinds.landing_parts import to_case
from osculate_worker.documents import as_json
from osculate_worker.runner import Context, Step, TableReader, shards_by_cost

_SECONDS_PER_STEP = 0.5


def split(request: Request, context: Context) -> list[Request]:
    ranges = shards_by_cost([flight_seconds(request)] * request["trials"])
    return [request | {"first": each.start, "trials": each.stop} for each in ranges]


def run(request: Request, state: Any, context: Context) -> Iterator[Step]:
    """The state is the next trial."""
    case, spreads, start, end = (
        to_case(request),
        Spreads(**request["spreads"]),
        request.get("first", 0),
        request["trials"],
    )
    size = max(1, int(_SECONDS_PER_STEP / flight_seconds(request)))
    for first in range(state or start, end, size):
        done = min(first + size, end)
        trials = run_trials(case, spreads, request["seed"], first, done, context.tick)
        yield Step(
            done if done < end else None, (done - start) / (end - start), landing_provenance(case), {"trials": trials}
        )


def conclude(request: Request, read: TableReader) -> dict[str, Any]:
    return as_json({"seed": request["seed"], **summarise(to_case(request), read("trials", SUMMARISED))})
