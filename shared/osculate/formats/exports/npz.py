"""A table as NumPy's .npz, one array for each column, streamed a part at a time."""

import io
import zipfile
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc


class _Pipe(io.RawIOBase):
    """Cannot seek, so the zip file is written front to back and can be sent as it grows."""

    def __init__(self) -> None:
        self._chunks: list[bytes] = []

    def write(self, data: Any) -> int:
        self._chunks.append(bytes(data))
        return len(data)

    def drained(self) -> bytes:
        chunks, self._chunks = self._chunks, []
        return b"".join(chunks)


def _dtype(columns: Iterable[pa.ChunkedArray]) -> tuple[np.dtype, int]:
    """Text gets a fixed width, so that loading needs no pickle. Also the number of rows."""
    rows, width, dtype = 0, 1, np.dtype(float)
    for column in columns:
        rows += len(column)
        if pa.types.is_string(column.type):
            width = max(width, pc.max(pc.utf8_length(column)).as_py() or 1)
            dtype = np.dtype(f"<U{width}")
        else:
            dtype = column.to_numpy().dtype if rows == len(column) else np.promote_types(dtype, column.to_numpy().dtype)
    return np.dtype(float) if dtype.hasobject else dtype, rows


def as_npz(names: list[str], read: Callable[[list[str]], Iterable[pa.Table]]) -> Iterator[bytes]:
    """A missing number is NaN, and missing text is empty."""
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w") as archive:
        for name in names:
            dtype, rows = _dtype(part[name] for part in read([name]))
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array_header_1_0(
                    member, {"descr": dtype.str, "fortran_order": False, "shape": (rows,)}
                )
                for part in read([name]):
                    column = part[name].fill_null("") if dtype.kind == "U" else part[name]
                    member.write(column.to_numpy().astype(dtype).tobytes())
                    yield pipe.drained()
    yield pipe.drained()
