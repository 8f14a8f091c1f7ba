"""Do the verdicts and covariances tell the truth? Synthetic objects of every class, where the truth is known."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from osculate.arrays import Floats
from osculate.constants import GM_SUN_AU3_D2
from osculate.determination.fit import fit_orbit
from osculate.determination.options import FitOptions
from osculate.dynamics.osculating import state_of
from osculate.ephemeris.options import EphemerisOptions
from osculate.ephemeris.tables import ephemeris_table
from osculate.formats.astrometry import Observation
from osculate.orbit import STATE_COLUMNS, Orbit
from osculate.sky.clock import Reading
from osculate.sky.instants import Instants
from osculate.sky.sites import station_site
from osculate.twobody.elements import elements_from_state

# Ranges of perihelion distance, eccentricity and inclination, and the greatest distance at which one is found.
_CLASSES = {
    "near-Earth": ((0.4, 1.3), (0.1, 0.7), (0, 35), 0.6),
    "main belt": ((1.8, 3.0), (0.0, 0.25), (0, 25), 3.5),
    "Trojan": ((4.6, 5.2), (0.0, 0.12), (0, 35), 6),
    "Centaur": ((6, 20), (0.1, 0.6), (0, 40), 25),
    "trans-Neptunian": ((32, 60), (0.0, 0.4), (0, 35), 80),
    "comet": ((0.7, 5), (0.6, 0.9999), (0, 180), 6),
    "interstellar": ((0.3, 4), (1.2, 6), (0, 180), 5),
}
# The arc's length in days, and its nights at most.
_ARCS = {
    "an hour": (0, 1),
    "2 nights": (2, 2),
    "a week": (8, 3),
    "a month": (30, 5),
    "4 months": (120, 8),
    "3 years": (1100, 12),
    "20 years": (7300, 30),
}
_STATIONS = {"G96": 0.5, "F51": 0.2, "W84": 0.5}
_OBJECTS, _BLUNDER_SHARE, _CHI_SQUARED_99 = 500, 0.02, 16.812


class Finding(NamedTuple):
    nights: int
    fits: bool
    verdict: str
    chi_squared: float
    q_error: float


def _sky(orbit: Orbit, jd: Floats, station: str) -> dict[str, Floats]:
    table = ephemeris_table([orbit], Instants.from_jd(jd), EphemerisOptions(observer=station_site(station)))
    return {name: table[name].to_numpy() for name in ("ra_deg", "dec_deg", "delta_au", "elongation_deg")}


def _discovery(random: np.random.Generator, kind: str) -> Orbit:
    """An orbit that is near enough, and far enough from the Sun in the sky, at its epoch."""
    *ranges, reach_au = _CLASSES[kind]
    while True:
        (q, e, inclination), epoch = (
            (random.uniform(*bounds) for bounds in ranges),
            float(random.integers(2_451_600, 2_453_600)),
        )
        period = min(365.25 * abs(q / (1 - e)) ** 1.5, math.inf if e < 0.61 or kind == "near-Earth" else 600)
        angles = dict(zip(("node_deg", "peri_deg"), random.uniform(0, 360, 2), strict=True))
        elements = {
            "q_au": q,
            "e": e,
            "i_deg": inclination,
            "tp_jd_tdb": epoch + period * random.uniform(-0.5, 0.5),
            **angles,
        }
        orbit = Orbit(kind, epoch, state_of(elements, epoch))
        seen = _sky(orbit, np.array([epoch]), "500")
        if seen["delta_au"][0] < reach_au and seen["elongation_deg"][0] > 90:
            return orbit


def _observations(random: np.random.Generator, orbit: Orbit, arc: str) -> tuple[list[Observation], int, int]:
    """With their nights, and how many are blunders of between 10 arcsec and a degree."""
    days, most = _ARCS[arc]
    candidates = orbit.epoch_jd_tdb + np.arange(days + 1.0)
    seen = _sky(orbit, candidates, "500")
    visible = candidates[(seen["elongation_deg"] > 70) & (seen["delta_au"] < 3 * _CLASSES[orbit.name][3])]
    # Whoever finds an object follows it up, so the first nights lie close together.
    follow_up = [visible[0], *random.choice(visible[:20], min(2, most // 4))]
    nights = np.unique([*follow_up, visible[-1], *random.choice(visible, max(0, most - len(follow_up) - 1))])
    rows: list[Observation] = []
    blunders = 0
    for night in nights:
        station, jd = str(random.choice(list(_STATIONS))), night + np.arange(4) / 72
        seen, wrong = _sky(orbit, jd, station), random.random(4) < _BLUNDER_SHARE
        east, north = (
            random.normal(0, 1, (2, 4)) * np.where(wrong, 10 ** random.uniform(1, 3.5, 4), _STATIONS[station]) / 3600
        )
        ra, dec = (
            (seen["ra_deg"] + east / np.cos(np.radians(seen["dec_deg"]))) % 360,
            np.clip(seen["dec_deg"] + north, -90, 90),
        )
        rows += [Observation(len(rows) + k + 1, (), Reading.from_jd(jd[k]), ra[k], dec[k], station) for k in range(4)]
        blunders += int(wrong.sum())
    return rows, len(nights), blunders


def trial(number: int) -> tuple[str, str, Finding]:
    random, kind, arc = np.random.default_rng([6, number]), list(_CLASSES)[number % 7], list(_ARCS)[number // 7 % 7]
    true = _discovery(random, kind)
    rows, nights, blunders = _observations(random, true, arc)
    fit = fit_orbit("synthetic", rows, FitOptions(samples=0))
    if fit.orbit is None or fit.orbit.covariance is None:
        return kind, arc, Finding(nights, False, fit.verdict, math.nan, math.nan)
    table = ephemeris_table(
        [true], Instants.from_jd([fit.orbit.epoch_jd_tdb], "tdb"), EphemerisOptions(output="vectors")
    )
    state = np.array([table[name][0].as_py() for name in STATE_COLUMNS])
    sigmas = np.sqrt(np.diag(fit.orbit.covariance)[:6])
    error = (fit.orbit.state - state) / sigmas
    chi_squared = error @ np.linalg.solve(fit.orbit.covariance[:6, :6] / np.outer(sigmas, sigmas), error)
    found_q, true_q = elements_from_state(GM_SUN_AU3_D2, [fit.orbit.state, state]).q
    fits = fit.n_used >= 0.8 * (len(rows) - blunders) and (fit.rms_arcsec or 0) < 1.0
    return kind, arc, Finding(nights, fits, fit.verdict, float(chi_squared), abs(found_q / true_q - 1))


def _report(label: str, findings: list[Finding]) -> bool:
    several, determined = (
        [each.fits for each in findings if each.nights >= 3],
        [each for each in findings if each.verdict == "determined"],
    )
    scores = np.array([each.chi_squared for each in determined] or [math.nan])
    inside, worst_q = np.mean(scores < _CHI_SQUARED_99), max((each.q_error for each in determined), default=0.0)
    figures = f"{inside:8.1%}{scores.mean():10.1f}{worst_q:9.2%}" if determined else ""
    print(f"  {label:16}{len(findings):5}{f'{sum(several)}/{len(several)}':>10}{len(determined):8}   {figures}")
    return bool(np.mean(several or [True]) >= 0.99 and inside >= 0.97 and 4 <= scores.mean() <= 8 and worst_q < 0.1)


def run() -> bool:
    trials = [trial(number) for number in range(_OBJECTS)]
    print(f"{_OBJECTS} synthetic objects with {_BLUNDER_SHARE:.0%} blunders. Fit: of those with three nights or more.")
    print(f"  {'':16}  all       fit  determined  in 99%  mean chi2  worst q")
    for side in range(2):
        groups = defaultdict(list)
        for each in trials:
            groups[str(each[side])].append(each[2])
        for label, findings in groups.items():
            _report(label, findings)
    honest = _report("all", [each[2] for each in trials])
    print(f"  the goals are {'met' if honest else 'MISSED'}")
    return honest
