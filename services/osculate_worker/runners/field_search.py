"""Runs `field-search` jobs: first the chore of carrying stored orbits to the nights, then blocks of fields."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from osculate.arrays import Floats
from osculate.ephemeris.field_search import Fields, candidates, matches, nights_of
from osculate.orbit_table import table_of
from osculate.provenance import force_caveats, provenance
from osculate.sky.caveats import time_caveats
from osculate.sky.instants import Instants
from osculate_jobs.kinds.base import Request
from osculate_jobs.kinds.field_search import SECONDS_PER_MATCH, FieldSearchSchema, expected_matches
from osculate_jobs.kinds.observers import to_observer
from osculate_jobs.orbit_parts import as_parts, store_parts
from osculate_worker.night_cache import NightCache, carried
from osculate_worker.runner import Context, Resolved, Step, blocks_by_cost, shards_by_cost
from osculate_worker.stored_orbits import resolve_targets
from osculate_worker.targets import Targets

_SECONDS_PER_FIELD_AND_PART = 3e-5
# Where nights are not kept, each block carries every orbit from its epoch, so blocks are as large as memory allows.
_FIELDS_PER_UNKEPT_BLOCK = 250
_MOST_KEPT_AS_JSON = 5000


def resolve(request: Request, context: Context) -> Resolved | None:
    """Every block of fields reads all the orbits, so a long list of them is made a table once."""
    if len(request.get("orbits", ())) <= _MOST_KEPT_AS_JSON:
        return resolve_targets(FieldSearchSchema(), request, context)
    parts = store_parts(context.store, context.job_id, as_parts(Targets(request, context.store).each()))
    return Resolved({name: value for name, value in request.items() if name != "orbits"} | {"orbit_parts": parts}, [])


def _column(request: Request, name: str) -> Floats:
    return np.array([field[name] for field in request["fields"]])


def _nights(request: Request) -> list[int]:
    times = Instants.from_jd(_column(request, "time_jd_utc"))
    return np.unique(nights_of(times.days_tdb, to_observer(request["observer"]))).tolist()


def _keeps_nights(request: Request, context: Context) -> bool:
    """A shard is told, since it sees only some of the nights."""
    if "keeps_nights" in request:
        return request["keeps_nights"]
    return "orbit_parts" in request and len(_nights(request)) <= context.settings.kept_nights


def _costs(request: Request) -> Floats:
    costs = SECONDS_PER_MATCH * expected_matches(request) + _SECONDS_PER_FIELD_AND_PART * len(
        request.get("orbit_parts", "-")
    )
    return costs if request["keeps_nights"] else np.maximum(costs, 0.25 / _FIELDS_PER_UNKEPT_BLOCK)


def _for_fields(request: Request, rows: slice) -> Request:
    observer = request["observer"]
    if isinstance(observer, dict) and "positions_km" in observer:
        observer = {name: values[rows] for name, values in observer.items()}
    first = request.get("first_field", 0) + rows.start
    return request | {"fields": request["fields"][rows], "observer": observer, "first_field": first}


def chores(request: Request, context: Context) -> list[Request]:
    if not _keeps_nights(request, context):
        return []
    cache, nights = NightCache(request["orbit_parts"], context), _nights(request)
    if lacking := cache.lacking(request["orbit_parts"], nights):
        cache.make_room(nights)
    return [{"orbit_parts": [part], "nights_to_make": nights} for part in lacking]


def split(request: Request, context: Context) -> list[Request]:
    request = request | {"keeps_nights": _keeps_nights(request, context)}
    return [_for_fields(request, rows) for rows in shards_by_cost(_costs(request))]


def _night_tables(request: Request, nights: list[int], context: Context) -> Iterator[tuple[int, pa.Table]]:
    targets = Targets(request, context.store)
    if "orbit_parts" not in request:
        yield from carried(table_of(targets[:]), nights, context)
    for part in request.get("orbit_parts", ()):
        context.tick()
        if request["keeps_nights"]:
            yield from NightCache([part], context).tables(part, nights)
        else:
            yield from carried(targets.part(part), nights, context)


def _search(request: Request, context: Context) -> tuple[pa.Table, list[str]]:
    times, observer = Instants.from_jd(_column(request, "time_jd_utc")), to_observer(request["observer"])
    ra_deg, dec_deg, radius_deg = (_column(request, name) for name in ("ra_deg", "dec_deg", "radius_deg"))
    fields = Fields.of(ra_deg, dec_deg, radius_deg, times, observer)
    tables = _night_tables(request, np.unique(fields.nights).tolist(), context)
    found = matches((candidates(table, night, fields) for night, table in tables), fields, context.tick)
    found = found.set_column(0, "field", pc.add(found["field"], request["first_field"]))
    if "max_v_mag" in request:
        found = found.filter(pc.less_equal(found["v_mag"], request["max_v_mag"]).fill_null(True))
    return found, force_caveats("n-body") + time_caveats(times, uses_utc=True, on_ground=False)


def run(request: Request, state: Any, context: Context) -> Iterator[Step]:
    """The state is the number of fields done."""
    if "nights_to_make" in request:
        for _ in NightCache(request["orbit_parts"], context).tables(
            request["orbit_parts"][0], request["nights_to_make"]
        ):
            context.tick()
        yield Step(None, 1.0, {}, {})
        return
    request, count = request | {"keeps_nights": _keeps_nights(request, context)}, len(request["fields"])
    for rows in blocks_by_cost(_costs(request), state or 0):
        found, warnings = _search(_for_fields(request, rows), context)
        yield Step(
            state=rows.stop if rows.stop < count else None,
            progress=rows.stop / count,
            provenance=provenance("n-body"),
            tables={"matches": found},
            summary={"n_objects": request["n_objects"]},
            warnings=warnings,
        )
