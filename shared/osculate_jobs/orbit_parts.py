"""Many orbits, kept in the result store as tables of one size, which a request lists as its `orbit_parts`.

Each entry has a table's `key`, the `first` row and `count` to use, a typical `epoch_jd_tdb`, and whether any of its
orbits is `uncertain`. It has `caveats` if reading its orbits warned of anything.
"""

from typing import Any

import numpy as np
import pyarrow as pa

from osculate.orbit_table import caveats_of
from osculate_jobs.store import ResultStore

ORBITS_PER_PART = 65_536
_MOST_CAVEATS = 10


def store_part(store: ResultStore, folder: str, number: int, orbits: pa.Table) -> dict[str, Any]:
    store.put_table(key := f"{folder}/orbits.{number}.parquet", orbits)
    epoch, uncertain = (
        float(np.median(orbits["epoch_jd_tdb"].to_numpy())),
        orbits["covariance"].null_count < len(orbits),
    )
    part = {"key": key, "first": 0, "count": len(orbits), "epoch_jd_tdb": epoch, "uncertain": uncertain}
    caveats = caveats_of(orbits)
    if len(caveats) > _MOST_CAVEATS:
        caveats[_MOST_CAVEATS:] = ["more orbits had warnings when they were loaded; ask for them by name"]
    return part | {"caveats": caveats} if caveats else part


def store_parts(store: ResultStore, folder: str, orbits: pa.Table) -> list[dict[str, Any]]:
    firsts = enumerate(range(0, len(orbits), ORBITS_PER_PART))
    return [store_part(store, folder, number, orbits.slice(first, ORBITS_PER_PART)) for number, first in firsts]


def names_key(part: dict[str, Any]) -> str:
    """Of the index that stands beside a catalogue's part."""
    return f"{part['key']}.names"
