"""Arrow columns from arrays, and tables from Parquet."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from osculate.arrays import Floats


def number_columns(values: Floats) -> list[pa.Array]:
    """For each entry of the first axis, its values in row order, with null for any that is not finite."""
    rows = np.ascontiguousarray(values, dtype=float).reshape(len(values), -1)
    valid = np.packbits(np.isfinite(rows), axis=1, bitorder="little")
    return [
        pa.Array.from_buffers(pa.float64(), rows.shape[1], [pa.py_buffer(bits), pa.py_buffer(row)])
        for bits, row in zip(valid, rows, strict=True)
    ]


def number_column(values: Floats) -> pa.Array:
    return number_columns(np.array(values, dtype=float)[None])[0]


def read_parquet(content: bytes, columns: list[str] | None = None) -> pa.Table:
    """Read on the calling thread. One of Arrow's own that still holds Python's bytes at exit aborts the process."""
    return pq.ParquetFile(pa.BufferReader(content), pre_buffer=False).read(columns, use_threads=False)
