"""A binary of known masses, described in each way and each system of units, must give those masses back."""

import math

import numpy as np

from audit.tally import RIGHT, WRONG, Judgement, tally
from tests.runners import run_kind

_GM_SUN, _AU_M, _G = 1.32712440041e20, 149_597_870_700.0, 6.6743e-11
_YEAR_S = math.tau * math.sqrt(_AU_M**3 / _GM_SUN)
# An au, a year and a solar mass in each.
_UNITS = {"au-year-msun": (1, 1, 1), "au-day-msun": (1, _YEAR_S / 86_400, 1), "si": (_AU_M, _YEAR_S, _GM_SUN / _G)}


def judged(number: int) -> Judgement:
    random = np.random.default_rng([21, number])
    (primary, companion, axis, parallax), units = 10 ** random.uniform(-3, [1, 1, 2, 0]), str(random.choice([*_UNITS]))
    (au, year, sun), total = _UNITS[units], primary + companion
    true = {
        "semimajor_axis": axis * au,
        "period": math.sqrt(axis**3 / total) * year,
        "total_mass": total * sun,
        "primary_mass": primary * sun,
        "companion_mass": companion * sun,
        "parallax_arcsec": parallax,
        "relative_axis_arcsec": axis * parallax,
        "angular_axis_arcsec": axis * parallax * companion / total,
    }
    *given, wanted = [
        ("semimajor_axis", "period", "total_mass"),
        ("semimajor_axis", "total_mass", "period"),
        ("period", "total_mass", "semimajor_axis"),
        ("period", "parallax_arcsec", "relative_axis_arcsec", "total_mass"),
        ("period", "parallax_arcsec", "relative_axis_arcsec", "angular_axis_arcsec", "primary_mass"),
        ("period", "parallax_arcsec", "angular_axis_arcsec", "primary_mass", "companion_mass"),
    ][number % 6]
    found = run_kind("masses", {"units": units, **{name: true[name] for name in given}})[wanted]
    if math.isclose(found, true[wanted], rel_tol=1e-7):
        return Judgement(RIGHT)
    return Judgement(WRONG, f"{wanted} in {units} is {found:.9g}, not {true[wanted]:.9g}")


def run(numbers: range) -> bool:
    return tally("masses", numbers, map(judged, numbers))
