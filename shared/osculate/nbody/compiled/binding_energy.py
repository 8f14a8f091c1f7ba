"""The potential energy of every pair of bodies."""

from osculate.arrays import Floats
from osculate.compiled import kernel
from osculate.compiled.lanes import WIDTH, load_at, spread, sqrt, total
from osculate.compiled.triples import minus, read_column, read_columns


@kernel
def binding_energy(masses: Floats, positions: Floats, sources: int, softening: float, out: Floats) -> None:
    """`positions` is (time, axis, body). The bodies end with a vector's worth that have no mass and are far away."""
    for row in range(len(positions)):
        whole = 0.0
        for source in range(sources - 1, -1, -1):
            place, inner = read_column(positions[row], 0, source), spread(0.0)
            for first in range(source + 1, len(masses) - WIDTH, WIDTH):
                x, y, z = minus(read_columns(positions[row], 0, first), place)
                inner += load_at(masses, first) / sqrt(softening * softening + x * x + y * y + z * z)
            whole += masses[source] * total(inner)
        out[row] = whole
