"""Many orbits as one Arrow table, which is how files of them are read and stored."""

from collections.abc import Mapping, Sequence
from typing import Any, Final

import numpy as np
import pyarrow as pa

from osculate.arrays import Floats
from osculate.orbit import DEFAULT_COMET_SLOPE, DEFAULT_SLOPE, STATE_COLUMNS, Nongrav, Orbit, SublimationLaw

BRIGHTNESS: Final = ("H", "G", "M1", "K1")
ORBIT_SCHEMA = pa.schema(
    {
        "name": pa.string(),
        **dict.fromkeys(("epoch_jd_tdb", *STATE_COLUMNS, *BRIGHTNESS), pa.float64()),
        "mpc_uncertainty": pa.string(),
        "nongrav": pa.list_(pa.float64()),  # A1, A2 and A3, the five numbers of the law, and DT if any
        "covariance": pa.list_(pa.float64()),  # row by row
        "covariance_terms": pa.list_(pa.string()),
        "caveats": pa.string(),  # what reading the orbit warned of, a line for each
    }
)


def numbers(table: pa.Table, *names: str) -> Floats:
    """(row, column), with NaN for null."""
    return np.column_stack([table[name].to_numpy() for name in names])


def nongravs_of(table: pa.Table) -> list[Nongrav | None]:
    """Empty if no orbit has any."""
    if table["nongrav"].null_count == len(table):
        return []
    return [
        Nongrav(*row[:3], SublimationLaw(*row[3:8]), DT=sum(row[8:], 0.0)) if row else None
        for row in table["nongrav"].to_pylist()
    ]


def orbits_of(table: pa.Table) -> list[Orbit]:
    nothing = [None] * len(table)
    sparse = (
        table[name].to_pylist() if table[name].null_count < len(table) else nothing
        for name in ("covariance", "covariance_terms")
    )
    plain = (table[name].to_pylist() for name in ("name", "epoch_jd_tdb", *BRIGHTNESS))
    rows = zip(numbers(table, *STATE_COLUMNS), nongravs_of(table) or nothing, *sparse, *plain, strict=True)
    orbits = []
    for state, nongrav, flat, terms, name, epoch, *brightness in rows:
        covariance = np.reshape(flat, (6 + len(terms), -1)) if flat else None
        orbits.append(Orbit(name, epoch, state, nongrav, covariance, tuple(terms or ()), *brightness))
    return orbits


def _nongrav_cell(nongrav: Nongrav | None) -> list[float] | None:
    return None if nongrav is None else [*nongrav[:3], *nongrav.model, nongrav.DT]


def table_of(orbits: Sequence[Orbit]) -> pa.Table:
    """An orbit's samples are not kept."""
    states = np.reshape([orbit.state for orbit in orbits], (-1, 6))
    columns = {
        **{name: [getattr(orbit, name) for orbit in orbits] for name in ("name", "epoch_jd_tdb", *BRIGHTNESS)},
        **dict(zip(STATE_COLUMNS, states.T, strict=True)),
        "nongrav": [_nongrav_cell(orbit.nongrav) for orbit in orbits],
        "covariance": [None if orbit.covariance is None else orbit.covariance.ravel() for orbit in orbits],
        "covariance_terms": [None if orbit.covariance is None else orbit.covariance_terms for orbit in orbits],
    }
    return table_from(columns)


def table_from(columns: Mapping[str, Any]) -> pa.Table:
    """Columns that are left out are null."""
    count = len(columns["name"])
    return pa.table(
        {each.name: columns.get(each.name, pa.nulls(count, each.type)) for each in ORBIT_SCHEMA}, ORBIT_SCHEMA
    )


def with_all_columns(table: pa.Table) -> pa.Table:
    """A stored table may be older than some of them."""
    return table_from(dict(zip(table.column_names, table.columns, strict=True)))


def caveats_of(table: pa.Table) -> list[str]:
    texts = table["caveats"].drop_null().unique().to_pylist()
    return list(dict.fromkeys(line for text in texts for line in text.split("\n")))


def bare_table(names: list[str], epochs: list[float], states: list[list[float]]) -> pa.Table:
    slopes = {"G": np.full(len(names), DEFAULT_SLOPE), "K1": np.full(len(names), DEFAULT_COMET_SLOPE)}
    return table_from(
        {"name": names, "epoch_jd_tdb": epochs, **dict(zip(STATE_COLUMNS, np.array(states).T, strict=True)), **slopes}
    )
