"""States within the steps that an integration has kept."""

from osculate.arrays import Floats, Ints
from osculate.compiled import kernel
from osculate.compiled.gauss_legendre import move, weights_at
from osculate.compiled.triples import read_lanes
from osculate.dynamics.compiled.loop import Pieces


@kernel
def interpolate(pieces: Pieces, earliest: Floats, firsts: Ints, bodies: Ints, days: Floats, out: Floats) -> None:
    for index, body in enumerate(bodies):
        for row in range(days.shape[1]):
            day = days[index, row]
            low, high = firsts[body], firsts[body + 1]
            while high - low > 1:
                middle = (low + high) // 2
                if earliest[middle] <= day:
                    low = middle
                else:
                    high = middle
            if low == high:
                continue
            step, elapsed = pieces.spans[low]["step"], day - pieces.spans[low]["day"]
            # The end of a step may round to just beyond it.
            if -1e-9 <= elapsed / step <= 1 + 1e-9:
                weights = weights_at(elapsed / step)
                for column in range(out.shape[2]):
                    acceleration = read_lanes(pieces.accelerations[low, column], 0)
                    move(pieces.starts[low, column], acceleration, step, elapsed, weights, out[index, row, column])
