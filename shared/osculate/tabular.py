"""Arrow columns from arrays."""

import numpy as np
import pyarrow as pa

from osculate.arrays import Floats


def number_column(values: Floats) -> pa.Array:
    """The values in row order, with null for any that is not finite."""
    flat = np.ravel(values)
    return pa.array(flat, pa.float64(), mask=~np.isfinite(flat))
