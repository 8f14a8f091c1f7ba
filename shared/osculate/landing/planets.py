"""Named planets. Beside the Earth's, each atmosphere is a few rounded densities from a mean NASA GRAM profile."""

import functools

import numpy as np

from osculate.errors import InputError
from osculate.landing.atmosphere import tabulated, us1976
from osculate.landing.case import Planet

PLANET_NAMES = ("earth", "mars", "venus", "titan")

# kg/m^3 by altitude in km.
_DENSITIES = {
    "mars": {
        **{0: 1.32e-2, 10: 5.76e-3, 20: 2.19e-3, 30: 7.66e-4, 40: 2.36e-4, 50: 6.42e-5, 60: 1.75e-5, 70: 7.25e-6},
        **{80: 2.02e-6, 90: 4.19e-7, 100: 7.75e-8, 125: 1.63e-9},
    },
    "venus": {
        **{0: 64.8, 10: 37.7, 20: 20.4, 30: 10.2, 40: 4.40, 50: 1.59, 60: 0.469, 70: 8.39e-2, 80: 1.19e-2},
        **{90: 1.15e-3, 100: 7.97e-5, 110: 5.58e-6, 120: 2.48e-7, 140: 6.10e-10, 160: 1.11e-11, 200: 3.23e-13},
        250: 8.71e-14,
    },
    "titan": {
        **{0: 5.44, 10: 3.56, 20: 2.16, 30: 1.23, 50: 0.358, 70: 8.27e-2, 80: 4.79e-2, 100: 2.22e-2, 150: 5.06e-3},
        **{200: 1.46e-3, 300: 1.63e-4, 400: 2.33e-5, 500: 3.24e-6, 600: 3.59e-7, 800: 7.16e-9, 1000: 3.90e-10},
        1300: 1.00e-11,
    },
}
# GM, equatorial radius, flattening, J2, rotation and the Sutton-Graves coefficient.
_FIGURES = {
    "earth": (3.986004418e14, 6_378_137.0, 1 / 298.257223563, 1.08262982e-3, 7.292115e-5, 1.7415e-8),
    "mars": (4.282837e13, 3_396_190.0, 5.886e-3, 1.9566e-3, 7.088218e-5, 1.898e-8),
    "venus": (3.24858592e14, 6_051_800.0, 0.0, 0.0, -2.9924e-7, 1.896e-8),
    "titan": (8.97814e12, 2_575_000.0, 0.0, 0.0, 4.5607e-6, 1.7407e-8),
}


@functools.cache
def named_planet(name: str) -> Planet:
    if name not in PLANET_NAMES:
        raise InputError(f"the planet's name must be one of {', '.join(PLANET_NAMES)}")
    gm, radius, flattening, j2, rotation, heat = _FIGURES[name]
    table = _DENSITIES.get(name)
    air = tabulated(np.multiply(list(table), 1e3), list(table.values())) if table else us1976()
    return Planet(gm, radius, air, flattening, j2, rotation, heat_coefficient=heat)
