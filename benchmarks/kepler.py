"""Kepler's equation, from the mean anomaly to the true anomaly's sine and cosine, against exoplanet-core."""

import mpmath
import numpy as np

from benchmarks.peers import Peer
from benchmarks.timing import best_of, report_ratio
from osculate.twobody.anomalies import true_sine_and_cosine

_EXOPLANET = Peer("exoplanet", ("exoplanet-core",))
_PAIRS, _CHECKED, _REPEATS = 1_000_000, 2000, 9
_GOAL = 5.0


def _exact(mean: float, e: float) -> tuple[float, float]:
    with mpmath.workdps(30):
        anomaly = mpmath.findroot(
            lambda x: x - e * mpmath.sin(x) - mean, (0, 2 * mpmath.pi), solver="anderson", maxsteps=200
        )
        true = 2 * mpmath.atan(mpmath.sqrt((1 + mpmath.mpf(e)) / (1 - mpmath.mpf(e))) * mpmath.tan(anomaly / 2))
        return float(mpmath.sin(true)), float(mpmath.cos(true))


def run() -> bool:
    random = np.random.default_rng(1)
    mean, e = random.uniform(0, 2 * np.pi, _PAIRS), random.uniform(0, 0.99, _PAIRS)
    peer = _EXOPLANET.run("exoplanet_kepler.py", mean=mean, e=e, repeats=_REPEATS)
    seconds, outputs = best_of(_REPEATS, lambda: true_sine_and_cosine(mean, e))
    exact = np.array([_exact(*pair) for pair in zip(mean[:_CHECKED], e[:_CHECKED], strict=True)]).T
    theirs, ours = (np.abs(np.array(each)[:, :_CHECKED] - exact).max() for each in (peer["outputs"], outputs))

    print(f"{_PAIRS:,} random (e < 0.99, M); errors are the worst of the first {_CHECKED:,}, against mpmath")
    for name, taken, error in (
        (f"exoplanet-core {peer['version']}", peer["seconds"], theirs),
        ("Osculate", seconds, ours),
    ):
        print(f"  {name:24}{taken / _PAIRS * 1e9:7.1f} ns each   error {error:.1e}")
    return report_ratio(float(peer["seconds"]) / seconds, _GOAL, bool(ours <= theirs))
