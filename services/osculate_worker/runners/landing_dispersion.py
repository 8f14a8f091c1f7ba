"""Runs `landing-dispersion` jobs: ranges of trials on all workers, and their statistics at the end."""

from collections.abc import Iterator
from typing import Any

from osculate.landing.dispersion import LOAD_FIGURE, SUMMARISED, Spreads, summarise, trials_and_warnings
from osculate.provenance import landing_provenance
from osculate_jobs.kinds.landing import flight_seconds
from osculate_jobs.kinds.landing_parts import to_case
from osculate_jobs.requests.landing import DispersionRequest, DispersionShard
from osculate_worker.json_values import as_json
from osculate_worker.runner import Context, Step, TableReader, shards_by_cost

_SECONDS_PER_STEP = 0.5


def split(request: DispersionRequest, context: Context) -> list[DispersionShard]:
    ranges = shards_by_cost([flight_seconds(request)] * request["trials"])
    return [{**request, "first": each.start, "trials": each.stop} for each in ranges]


def run(request: DispersionRequest, state: Any, context: Context) -> Iterator[Step]:
    return run_shard({**request, "first": 0}, state, context)


def run_shard(shard: DispersionShard, state: Any, context: Context) -> Iterator[Step]:
    """The state is the next trial."""
    case, spreads = to_case(shard), Spreads(**shard["spreads"])
    start, end = shard["first"], shard["trials"]
    size = max(1, int(_SECONDS_PER_STEP / flight_seconds(shard)))
    for first in range(state or start, end, size):
        done = min(first + size, end)
        trials, warnings = trials_and_warnings(case, spreads, shard["seed"], first, done, context.tick)
        # A job that was accepted before loads were kept has to go on with the columns that it began with.
        if not shard.get("keeps_loads"):
            trials = trials.drop_columns(LOAD_FIGURE)
        yield Step(
            done if done < end else None,
            (done - start) / (end - start),
            landing_provenance(case),
            {"trials": trials},
            warnings=warnings,
        )


def conclude(request: DispersionRequest, read: TableReader) -> dict[str, Any]:
    trials = read("trials", [*SUMMARISED, LOAD_FIGURE] if request.get("keeps_loads") else SUMMARISED)
    summary = {"seed": request["seed"], **summarise(to_case(request), trials)}
    if summary["ellipse"] is None and trials["on_ground"].to_numpy().sum() >= 3:
        summary["warnings"] = ["the trials come down over so much of the planet that no ellipse describes them"]
    return as_json(summary)
