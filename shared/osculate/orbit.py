"""An orbit: a state at an epoch, with what is known of the body."""

from dataclasses import dataclass
from typing import NamedTuple

from osculate.arrays import Floats

STATE_COLUMNS = ("x_au", "y_au", "z_au", "vx_au_d", "vy_au_d", "vz_au_d")
NONGRAV_TERMS = ("A1", "A2", "A3")
DEFAULT_SLOPE = 0.15
LONGEST_NAME = 200


class SublimationLaw(NamedTuple):
    """g(r) = alpha (r/r0)^-m (1 + (r/r0)^n)^-k, after Marsden, Sekanina and Yeomans (1973)."""

    alpha: float
    r0_au: float
    m: float
    n: float
    k: float


WATER_ICE = SublimationLaw(0.1112620426, 2.808, 2.15, 5.093, 4.6142)
INVERSE_SQUARE = SublimationLaw(1.0, 1.0, 2.0, 0.0, 0.0)


class Nongrav(NamedTuple):
    """Radial, transverse and normal accelerations in au/day^2, each to be multiplied by g(r)."""

    A1: float = 0.0
    A2: float = 0.0
    A3: float = 0.0
    model: SublimationLaw = INVERSE_SQUARE


@dataclass(frozen=True, eq=False)
class Orbit:
    """`state` is heliocentric ICRF, in au and au/day.

    `covariance` has a row for each state component, then one for each name in `covariance_terms`. Where that is too
    crude, `samples` holds equally likely states at the epoch, and they stand for the uncertainty.
    """

    name: str
    epoch_jd_tdb: float
    state: Floats
    nongrav: Nongrav | None = None
    covariance: Floats | None = None
    covariance_terms: tuple[str, ...] = ()
    H: float | None = None
    G: float = DEFAULT_SLOPE
    M1: float | None = None
    K1: float = 10.0
    samples: Floats | None = None


def parameter_indexes(terms: tuple[str, ...]) -> list[int]:
    """Where the state and these terms stand among the nine parameters x, y, z, vx, vy, vz, A1, A2, A3."""
    return [*range(6), *(6 + NONGRAV_TERMS.index(term) for term in terms)]
