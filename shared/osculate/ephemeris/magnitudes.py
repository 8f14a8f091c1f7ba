"""Visual magnitudes. Distances are in au and phase angles in degrees; what cannot be known is NaN."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from osculate.arrays import Floats, dot, unit
from osculate.sky.frames import direction

# From this phase angle on, V at unit distances is a polynomial in it. The planets follow Mallama and Hilton (2018);
# the Moon and Pluto, the Astronomical Almanac.
_PHASE_CURVES: dict[str, dict[float, tuple[float, ...]]] = {
    "mercury": {0.0: (-0.613, 6.3280e-2, -1.6336e-3, 3.3644e-5, -3.4265e-7, 1.6893e-9, -3.0334e-12)},
    "venus": {0.0: (-4.384, -1.044e-3, 3.687e-4, -2.814e-6, 8.938e-9), 163.7: (236.05828, -2.81914, 8.39034e-3)},
    "earth": {0.0: (-3.99, -1.060e-3, 2.054e-4)},
    "moon": {0.0: (0.23, 0.026, 0.0, 0.0, 4e-9)},
    "mars": {0.0: (-1.601, 2.267e-2, -1.302e-4), 50.0: (-0.367, -2.573e-2, 3.445e-4)},
    "jupiter": {0.0: (-9.395, -3.7e-4, 6.16e-4)},
    "saturn": {0.0: (-8.914, 0.026)},
    "uranus": {0.0: (-7.110, 6.587e-3, 1.045e-4)},
    "neptune": {0.0: (-7.00,)},
    "pluto": {0.0: (-1.01, 0.041)},
}
_SUN_AT_ONE_AU = -26.74
_SATURN_POLE = direction(np.radians(np.array(40.589)), np.radians(np.array(83.537)))


def asteroid_dimming(slope: float | Floats, r: Floats, delta: Floats, phase_deg: Floats) -> Floats:
    """V - H in the H, G system."""
    tangent = np.tan(np.radians(phase_deg) / 2)
    lit = (1 - slope) * np.exp(-3.33 * tangent**0.63) + slope * np.exp(-1.87 * tangent**1.22)
    return 5 * np.log10(r * delta) - 2.5 * np.log10(np.where(lit > 0, lit, np.nan))


def small_body_magnitudes(brightness: Floats, r: Floats, delta: Floats, phase_deg: Floats) -> Floats:
    """A comet's total magnitude where M1 is given, and otherwise V. The last axis of `brightness` is H, G, M1, K1."""
    absolute, slope, comet_absolute, comet_slope = np.moveaxis(brightness, -1, 0)
    comet = comet_absolute + 5 * np.log10(delta) + comet_slope * np.log10(r)
    return np.where(np.isnan(comet_absolute), absolute + asteroid_dimming(slope, r, delta, phase_deg), comet)


def _saturn_rings(line: Floats, heliocentric: Floats, phase_deg: Floats) -> Floats:
    seen, lit = (np.arcsin(dot(unit(vector), _SATURN_POLE)) for vector in (line, heliocentric))
    opening = np.sin(np.sqrt(np.maximum(seen * lit, 0)))
    return -opening * (1.825 + 0.378 * np.exp(-2.25 * phase_deg))


def major_body_magnitudes(name: str, line: Floats, heliocentric: Floats, phase_deg: Floats) -> Floats:
    """`line` leads from the observer to the body, and `heliocentric` from the Sun."""
    if name == "sun":
        return _SUN_AT_ONE_AU + 2.5 * np.log10(dot(line, line))
    reduced = np.full_like(phase_deg, np.nan)
    for first_deg, coefficients in _PHASE_CURVES[name].items():
        reduced = np.where(phase_deg >= first_deg, polyval(phase_deg, coefficients), reduced)
    if name == "saturn":
        reduced += _saturn_rings(line, heliocentric, phase_deg)
    return reduced + 2.5 * np.log10(dot(line, line) * dot(heliocentric, heliocentric))
