"""A synthetic catalogue in the MPCORB format: a main belt, with Trojans, distant and near-Earth objects.

python -m examples.synthetic_catalogue 150000 > synthetic.dat
"""

import sys
from collections.abc import Iterator

import numpy as np

from osculate.arrays import Floats

EPOCH_JD, _PACKED_EPOCH = 2461200.5, "K2669"
# As in the real catalogue, of which near-Earth objects are 2.7%.
_SHARES = {"near": 0.027, "trojan": 0.01, "distant": 0.004}


def _elements(count: int, rng: np.random.Generator, near_share: float) -> Floats:
    shares = list((_SHARES | {"near": near_share}).values())
    family = rng.choice(4, count, p=[*shares, 1 - sum(shares)])
    near_a = rng.uniform(0.7, 2.8, count)
    near_q = near_a * rng.uniform(0.1, np.minimum(0.98, 1.3 / near_a))
    a = np.choose(
        family, [near_a, rng.normal(5.2, 0.05, count), rng.uniform(30, 90, count), rng.uniform(2.1, 3.3, count)]
    )
    e = np.where(family == 0, 1 - near_q / near_a, np.minimum(rng.rayleigh(0.115, count), 0.38))
    tilt = np.minimum(rng.rayleigh(np.where(family == 3, 7.0, 11.0)), 170)
    magnitude = np.choose(family, [23.5, 14, 7, 17.5]) + rng.normal(0, 1.3, count)
    return np.column_stack([magnitude, *rng.uniform(0, 359.9999, (3, count)), tilt, e, 0.9856076686 / a**1.5, a])


def mpcorb_lines(count: int, seed: int = 1, near_share: float = _SHARES["near"]) -> Iterator[str]:
    rows = _elements(count, np.random.default_rng(seed), near_share)
    layout = (
        f"%-7s %5.2f  0.15 {_PACKED_EPOCH} %9.5f  %9.5f  %9.5f  %9.5f  %9.7f %11.8f %11.7f  %d %-59s%-28s20260601\n"
    )
    for number, row in enumerate(rows, 1):
        yield layout % ("SYNTH", *row.tolist(), number % 10, "synthetic", f"({number}) Synthetic {number:x}")


if __name__ == "__main__":
    sys.stdout.writelines(mpcorb_lines(int(sys.argv[1])))
