"""Linear maps of a vector's values at eight nodes, one node in each lane."""

from osculate.arrays import Floats
from osculate.compiled import inline
from osculate.compiled.lanes import WIDTH, Lanes, lane, load
from osculate.compiled.triples import Triple, times, totals


@inline
def applied(matrix: Floats, values: Lanes) -> Lanes:
    even = load(matrix, (0,)) * lane(values, 0)
    odd = load(matrix, (1,)) * lane(values, 1)
    for node in range(2, WIDTH, 2):
        even += load(matrix, (node,)) * lane(values, node)
        odd += load(matrix, (node + 1,)) * lane(values, node + 1)
    return even + odd


@inline
def integrated(matrix: Floats, factor: float, values: Triple) -> Triple:
    """Row j of the matrix is what a unit value at node j gives at every node."""
    return times(factor, (applied(matrix, values[0]), applied(matrix, values[1]), applied(matrix, values[2])))


@inline
def weighted(weights: Lanes, values: Triple) -> Triple:
    return totals(times(weights, values))
