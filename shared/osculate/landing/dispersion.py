"""Monte Carlo trials of one case, and what they add up to."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pyarrow as pa

from osculate.arrays import Floats, Tick, circle_degrees, no_tick
from osculate.checks import not_negative
from osculate.landing.case import Case
from osculate.landing.flight import OUTCOMES, flight_warnings, fly_all, outcomes, peak_load_g, row_columns
from osculate.landing.flight_state import Ending, new_flights
from osculate.landing.geodesy import START_FIELDS, start_state
from osculate.sky.frames import direction, east_and_north, spherical
from osculate.tabular import number_column

_PERCENTILES = (1, 5, 50, 95, 99)
FIGURES = ("peak_drag_n", "peak_deceleration_g", "peak_heat_flux_w_cm2", "heat_load_j_cm2")
GROUND_FIGURES = ("time_s", "descent_rate_m_s", "range_m")
LOAD_FIGURE = "peak_load_g"
SUMMARISED = ["outcome", "on_ground", "latitude_deg", "longitude_deg", *FIGURES, *GROUND_FIGURES]
# An ellipse describes points on a globe only while it reaches less than this far from its centre, in radians.
_WIDEST_ELLIPSE = 1.0
_NORMAL_95 = 1.959963984540054
# Trials are drawn in blocks, each from a stream of its own, so that any range of them can be made alone.
_BLOCK = 100


@dataclass(frozen=True)
class Spreads:
    """One standard deviation of each. Density and drag are factors, with this spread in their logarithm."""

    altitude_m: float = 0.0
    speed_m_s: float = 0.0
    flight_path_angle_deg: float = 0.0
    heading_deg: float = 0.0
    latitude_deg: float = 0.0
    longitude_deg: float = 0.0
    density: float = 0.0
    drag: float = 0.0
    wind_m_s: float = 0.0  # of the east and the north wind alike

    def __post_init__(self) -> None:
        for each in fields(self):
            not_negative(each.name, getattr(self, each.name))


def _draws(seed: int, first: int, end: int) -> Floats:
    blocks = range(first // _BLOCK, (end - 1) // _BLOCK + 1)
    drawn = np.vstack([np.random.default_rng([seed, block]).standard_normal((_BLOCK, 10)) for block in blocks])
    return drawn[first % _BLOCK :][: end - first].T


def run_trials(case: Case, spreads: Spreads, seed: int, first: int, end: int, tick: Tick = no_tick) -> pa.Table:
    """A row for each trial from `first` up to `end`; a trial depends only on the seed and its own number."""
    return trials_and_warnings(case, spreads, seed, first, end, tick)[0]


def trials_and_warnings(
    case: Case, spreads: Spreads, seed: int, first: int, end: int, tick: Tick = no_tick
) -> tuple[pa.Table, list[str]]:
    draws = _draws(seed, first, end)
    start = {
        name: getattr(case.start, name) + getattr(spreads, name) * draws[row] for row, name in enumerate(START_FIELDS)
    }
    start |= {name: np.maximum(start[name], 0) for name in ("altitude_m", "speed_m_s")}
    flights, parachutes = new_flights(case, start_state(case.planet, case.start, **start), end - first)
    flights["density_factor"], flights["drag_factor"] = np.exp([spreads.density * draws[6], spreads.drag * draws[7]])
    flights["wind_east"] += spreads.wind_m_s * draws[8]
    flights["wind_north"] += spreads.wind_m_s * draws[9]
    fly_all(case, flights, parachutes, tick)
    final, drag, heat = (row_columns(case, flights[name]) for name in ("now", "peak_drag", "peak_heat"))
    numbers = {
        **dict(
            zip(
                FIGURES,
                (drag["drag_n"], drag["deceleration_g"], heat["heat_flux_w_cm2"], final["heat_load_j_cm2"]),
                strict=True,
            )
        ),
        **{name: final[name] for name in (*GROUND_FIGURES, "latitude_deg", "longitude_deg")},
        **{f"start_{name}": values for name, values in start.items()},
        **{name: flights[name] for name in ("density_factor", "drag_factor")},
        **{f"{name}_m_s": flights[name] for name in ("wind_east", "wind_north")},
        LOAD_FIGURE: peak_load_g(case, flights),
    }
    labels = {
        "trial": np.arange(first, end),
        "outcome": outcomes(case, flights).tolist(),
        "on_ground": flights["ending"] == Ending.GROUND,
    }
    table = pa.table({**labels, **{name: number_column(values) for name, values in numbers.items()}})
    return table, flight_warnings(case, flights, parachutes["opened"], " in some or all trials")


def _wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    share, weight = successes / trials, _NORMAL_95**2 / trials
    half = math.sqrt(weight * share * (1 - share) + weight**2 / 4)
    low, high = ((share + weight / 2 + side * half) / (1 + weight) for side in (-1, 1))
    return low if successes else 0.0, high if successes < trials else 1.0


def _percentiles(values: Floats) -> dict[str, float] | None:
    known = values[np.isfinite(values)]
    return (
        dict(zip((f"p{rank}" for rank in _PERCENTILES), np.percentile(known, _PERCENTILES), strict=True))
        if len(known)
        else None
    )


def _ellipse(case: Case, longitude_deg: Floats, latitude_deg: Floats) -> dict[str, Any] | None:
    """In an equidistant projection about the mean place, with the ellipsoid's own scale there.

    None if the places are too few, or scatter over too much of the planet.
    """
    if len(longitude_deg) < 3:
        return None
    places, planet = direction(np.radians(longitude_deg), np.radians(latitude_deg)), case.planet
    longitude, latitude = spherical(places.mean(axis=0))
    across = places @ east_and_north(longitude, latitude).T
    angles = np.arctan2(np.hypot(*across.T), places @ direction(longitude, latitude))
    squashed = (1 - planet.flattening) ** 2
    bulge = 1 - (1 - squashed) * math.sin(latitude) ** 2
    offsets = (
        across
        / np.sinc(angles / math.pi)[:, None]
        * (planet.radius_m / math.sqrt(bulge) * np.array([1, squashed / bulge]))
    )
    variances, axes = np.linalg.eigh(np.cov(offsets.T))
    minor, major = np.sqrt(np.maximum(variances, 0))
    if major * math.sqrt(2 * math.log(100)) > _WIDEST_ELLIPSE * planet.radius_m:
        return None
    return {
        "latitude_deg": np.degrees(latitude),
        "longitude_deg": circle_degrees(longitude),
        "azimuth_deg": (math.degrees(math.atan2(*axes[:, 1])) + 180) % 180,
        "sigma_major_m": major,
        "sigma_minor_m": minor,
        "semi_major_99_m": major * math.sqrt(2 * math.log(100)),
        "semi_minor_99_m": minor * math.sqrt(2 * math.log(100)),
    }


def summarise(case: Case, trials: pa.Table) -> dict[str, Any]:
    """Figures at touchdown, and the ellipse, are of the trials that reached the ground."""
    grounded, found = trials.filter(trials["on_ground"]), trials["outcome"].to_numpy()
    counts = {name: int((found == name).sum()) for name in OUTCOMES}
    percentiles = {
        name: _percentiles((grounded if name in GROUND_FIGURES else trials)[name].to_numpy())
        for name in (*FIGURES, LOAD_FIGURE, *GROUND_FIGURES)
        if name in trials.column_names
    }
    return {
        "trials": len(trials),
        "success_probability": counts["landed"] / len(trials),
        "success_interval_95": _wilson_interval(counts["landed"], len(trials)),
        "outcomes": counts,
        "percentiles": percentiles,
        "ellipse": _ellipse(case, grounded["longitude_deg"].to_numpy(), grounded["latitude_deg"].to_numpy()),
    }
