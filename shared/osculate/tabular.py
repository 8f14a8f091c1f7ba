"""Arrow columns from arrays."""

import numpy as np
import pyarrow as pa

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
