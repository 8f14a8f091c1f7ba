"""Places in the plane of an orbit, and times from its periapsis."""

import math

from osculate.arrays import Floats
from osculate.compiled import kernel
from osculate.twobody.compiled.universal_variables import g_functions, universal_anomaly


@kernel
def place_in_plane(rows: Floats, out: Floats) -> None:
    for row in range(len(rows)):
        gm, q, e, elapsed = rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 4]
        beta, momentum = gm * rows[row, 3], math.sqrt(gm * q * (1 + e))
        g0, g1, g2, _ = g_functions(beta, universal_anomaly(gm, beta, q, 0.0, elapsed))
        distance = q + gm * e * g2
        out[row, 0], out[row, 1] = q - gm * g2, momentum * g1
        out[row, 2], out[row, 3] = -gm * g1 / distance, momentum * g0 / distance


@kernel
def time_from_periapsis(rows: Floats, out: Floats) -> None:
    for row in range(len(rows)):
        gm, q = rows[row, 0], rows[row, 1]
        _, g1, _, g3 = g_functions(gm * rows[row, 2], rows[row, 3])
        out[row] = q * g1 + gm * g3
