"""Three-vectors as tuples, for compiled code. The components may be floats or `Lanes`."""

from typing import Any, TypeAlias

from osculate.arrays import Floats
from osculate.compiled import inline
from osculate.compiled.lanes import Lanes, absolute, load, load_at, spread, store, store_at, total

Triple: TypeAlias = tuple[Any, Any, Any]
# A symmetric 3 x 3 matrix: its diagonal, and the entries yz, zx and xy.
Tensor: TypeAlias = tuple[Triple, Triple]


@inline
def plus(a: Triple, b: Triple) -> Triple:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inline
def minus(a: Triple, b: Triple) -> Triple:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def times(factor: Any, a: Triple) -> Triple:
    return factor * a[0], factor * a[1], factor * a[2]


@inline
def plus_times(a: Triple, factor: Any, b: Triple) -> Triple:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inline
def dot(a: Triple, b: Triple) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def zeros() -> Triple:
    return spread(0.0), spread(0.0), spread(0.0)


@inline
def size(a: Triple) -> Lanes:
    """The sum of the components' magnitudes: a length for error estimates that needs no square root."""
    return absolute(a[0]) + absolute(a[1]) + absolute(a[2])


@inline
def plus_outer(tensor: Tensor, factor: Any, a: Triple) -> Tensor:
    """The tensor plus `factor` times the outer product of `a` with itself."""
    diagonal, off = tensor
    b = times(factor, a)
    return (
        (diagonal[0] + b[0] * a[0], diagonal[1] + b[1] * a[1], diagonal[2] + b[2] * a[2]),
        (off[0] + b[1] * a[2], off[1] + b[2] * a[0], off[2] + b[0] * a[1]),
    )


@inline
def plus_identity(tensor: Tensor, factor: Any) -> Tensor:
    return plus(tensor[0], (factor, factor, factor)), tensor[1]


@inline
def plus_product(a: Triple, tensor: Tensor, b: Triple) -> Triple:
    """`a` plus the tensor applied to `b`."""
    diagonal, off = tensor
    return (
        a[0] + diagonal[0] * b[0] + off[2] * b[1] + off[1] * b[2],
        a[1] + off[2] * b[0] + diagonal[1] * b[1] + off[0] * b[2],
        a[2] + off[1] * b[0] + off[0] * b[1] + diagonal[2] * b[2],
    )


@inline
def read(row: Floats, first: int) -> Triple:
    return row[first], row[first + 1], row[first + 2]


@inline
def write(row: Floats, first: int, a: Triple) -> None:
    row[first], row[first + 1], row[first + 2] = a


@inline
def read_lanes(rows: Floats, first: int) -> Triple:
    return load(rows, (first,)), load(rows, (first + 1,)), load(rows, (first + 2,))


@inline
def write_lanes(rows: Floats, first: int, a: Triple) -> None:
    store(rows, (first,), a[0])
    store(rows, (first + 1,), a[1])
    store(rows, (first + 2,), a[2])


@inline
def read_column(rows: Floats, first: int, column: int) -> Triple:
    return rows[first, column], rows[first + 1, column], rows[first + 2, column]


@inline
def write_column(rows: Floats, first: int, column: int, a: Triple) -> None:
    rows[first, column], rows[first + 1, column], rows[first + 2, column] = a


@inline
def read_columns(rows: Floats, first: int, column: int) -> Triple:
    """Eight neighbouring columns, one in each lane."""
    return load_at(rows[first], column), load_at(rows[first + 1], column), load_at(rows[first + 2], column)


@inline
def write_columns(rows: Floats, first: int, column: int, a: Triple) -> None:
    store_at(rows[first], column, a[0])
    store_at(rows[first + 1], column, a[1])
    store_at(rows[first + 2], column, a[2])


@inline
def totals(a: Triple) -> Triple:
    return total(a[0]), total(a[1]), total(a[2])


@inline
def widened(a: Triple) -> Triple:
    return spread(a[0]), spread(a[1]), spread(a[2])
