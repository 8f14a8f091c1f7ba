"""The orbits of a finished fit, for the jobs that start from them. They are read a part at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from osculate.arrays import Floats
from osculate.errors import InputError, quoted
from osculate.orbit import Orbit
from osculate_jobs.checkpoint import Checkpoint
from osculate_jobs.orbit_json import orbit_with_state
from osculate_jobs.orbit_parts import samples_column, samples_of
from osculate_jobs.store import ResultStore

# The private table with the samples of each orbit that its covariance does not describe, in the order of the objects.
RANGING = "ranging"
_MOST_NAMED_SAMPLES = 5_000_000


class FittedObject(NamedTuple):
    name: str
    verdict: str
    reason: str
    orbit: Orbit | None


def ranging_row(name: str, samples: Floats) -> pa.Table:
    return pa.table({"name": [name], "samples": samples_column([samples])})


def _ranging_rows(store: ResultStore, result: Checkpoint) -> Iterator[tuple[str, Floats | None]]:
    for key in result.private_tables.get(RANGING, {}).get("parts", ()):
        part = store.get_table(key)
        yield from zip(part["name"].to_pylist(), samples_of(part), strict=True)


def _fitted(fit: dict[str, Any], samples: Floats | None) -> FittedObject:
    orbit = replace(orbit_with_state(fit["orbit"]), samples=samples) if fit["orbit"] else None
    return FittedObject(fit["name"], fit["verdict"], fit["reason"], orbit)


def fitted_objects(store: ResultStore, result: Checkpoint, only: set[str] | None = None) -> Iterator[FittedObject]:
    # Format 1 kept the samples in the ending, and a job that was under way at an upgrade has some in each place.
    older, rows = result.whole_ending(store), _ranging_rows(store, result)
    next_name, next_samples = next(rows, (None, None))
    for fit in result.items(store, "objects"):
        samples = older.get(fit["name"])
        if fit["name"] == next_name:
            samples = next_samples
            next_name, next_samples = next(rows, (None, None))
        if only is None or fit["name"] in only:
            yield _fitted(fit, None if samples is None else np.array(samples))


def _require_few_samples(objects: Iterable[FittedObject]) -> Iterator[FittedObject]:
    total = 0
    for each in objects:
        if each.orbit and each.orbit.samples is not None:
            total += len(each.orbit.samples)
        if total > _MOST_NAMED_SAMPLES:
            limit = f"the limit of {_MOST_NAMED_SAMPLES:,}"
            raise InputError(f"the samples of these objects pass {limit}; name fewer, or leave names out to take all")
        yield each


def named_objects(store: ResultStore, result: Checkpoint, names: list[str]) -> list[FittedObject]:
    """In the order asked."""
    found = {each.name: each for each in _require_few_samples(fitted_objects(store, result, set(names)))}
    for name in names:
        if name not in found:
            some = ", ".join(fit["name"] for fit in result.summary["objects"][:10])
            raise InputError(f"the fit has no object {quoted(name)}; it has {some}")
    return list(_require_few_samples(found[name] for name in names))
