"""Runs `close-approaches` jobs, a block of objects at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from osculate.constants import J2000_JD
from osculate.dynamics.compiled.perturber_identity import describe_identity
from osculate.dynamics.motion import planets_among
from osculate.ephemeris.approaches import close_approaches
from osculate.ephemeris.impacts import Entries, sampled_entries, summarise_entries
from osculate.ephemeris.tables import describe_ending
from osculate.orbit import Orbit
from osculate.provenance import force_caveats, provenance
from osculate_jobs.kinds.close_approaches import CloseApproachesSchema, approach_costs_s, wanted_samples
from osculate_jobs.requests.close_approaches import CloseApproachesRequest
from osculate_worker.json_values import as_json
from osculate_worker.runner import MOST_PATH_BYTES, Context, Resolved, Step, blocks_by_cost, shards_by_cost
from osculate_worker.stored_orbits import resolve_targets
from osculate_worker.targets import Targets, for_rows

_SCHEMA = CloseApproachesSchema()
_NO_ENTRIES = Entries(np.empty(0, np.int64), *np.empty((4, 0)))


def resolve(request: CloseApproachesRequest, context: Context) -> Resolved[CloseApproachesRequest] | None:
    return resolve_targets(_SCHEMA, request, context)


def split(request: CloseApproachesRequest, context: Context) -> list[CloseApproachesRequest]:
    return [for_rows(request, rows) for rows in shards_by_cost(approach_costs_s(request))]


def _impacts_table(name: str, entries: Entries) -> pa.Table:
    columns = {
        "sample": entries.bodies,
        "time_jd_tdb": entries.days_tdb + J2000_JD,
        "time_utc": pa.array(entries.times_utc, pa.string()),
    }
    places = {name: getattr(entries, name) for name in ("latitude_deg", "longitude_deg", "speed_km_s")}
    return pa.table({"object": pa.array([name] * len(entries.bodies), pa.string()), **columns, **places})


def _risk(
    request: CloseApproachesRequest, orbit: Orbit, count: int, context: Context
) -> tuple[dict[str, Any], pa.Table]:
    window = request["start_jd_tdb"] - J2000_JD, request["stop_jd_tdb"] - J2000_JD
    followed, found = sampled_entries(orbit, count, *window, context.tick)
    entries = found or _NO_ENTRIES
    hits = len(entries.bodies)
    risk = {"name": orbit.name, "n_samples": followed, "n_impacts": hits, "impact_probability": hits / followed}
    return risk | {"entry": summarise_entries(entries) if hits else None}, _impacts_table(orbit.name, entries)


def run(request: CloseApproachesRequest, state: Any, context: Context) -> Iterator[Step]:
    """The state is the number of objects done."""
    targets = Targets(request, context.store)
    window = request["start_jd_tdb"], request["stop_jd_tdb"]
    costs, samples = approach_costs_s(request), wanted_samples(request)
    for rows in blocks_by_cost(costs, state or 0):
        orbits = targets[rows]
        uncertain = [orbit for orbit in orbits if orbit.covariance is not None or orbit.samples is not None]
        table, endings = close_approaches(
            orbits, request["bodies"], *window, request["max_distance_au"], context.tick, MOST_PATH_BYTES
        )
        risks = [_risk(request, orbit, samples, context) for orbit in uncertain if samples]
        yield Step(
            state=rows.stop if rows.stop < len(costs) else None,
            progress=rows.stop / len(costs),
            provenance=provenance("n-body"),
            tables={
                "approaches": table,
                "impacts": pa.concat_tables([_impacts_table("", _NO_ENTRIES), *(each for _, each in risks)]),
            },
            summary={"objects": as_json([risk for risk, _ in risks])},
            warnings=force_caveats("n-body")
            + [f"{orbits[index].name}: {describe_identity(body)}" for index, body in planets_among(orbits).items()]
            + [f"{orbits[each.body].name}: {describe_ending(each)}" for each in endings],
        )


# A shard is the same request for fewer objects.
run_shard = run
