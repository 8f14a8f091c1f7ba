"""Time exoplanet-core's solver of Kepler's equation, in its own environment."""

import sys
import timeit

import exoplanet_core
import numpy as np


def main(source: str, target: str) -> None:
    given = dict(np.load(source))
    times = timeit.repeat(lambda: exoplanet_core.kepler(given["mean"], given["e"]), number=1, repeat=given["repeats"])
    outputs = exoplanet_core.kepler(given["mean"], given["e"])
    np.savez(target, outputs=outputs, seconds=min(times), version=exoplanet_core.__version__)


main(*sys.argv[1:])
