"""Attempts at the orbits that a search about the Sun does not reach: close to a body, or revolutions apart."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from osculate.determination.correction.least_squares import refine
from osculate.determination.correction.model import Model
from osculate.determination.initial_orbit.arc_extension import widen
from osculate.determination.initial_orbit.attempts import (
    GOOD_ENOUGH_SHARE,
    Attempt,
    distinct,
    fits,
    judged,
    refined,
    widened,
)
from osculate.determination.initial_orbit.multiple_revolutions import linked_orbits, night_pairs
from osculate.determination.initial_orbit.natural_satellites import linked_moons, night_triples
from osculate.determination.initial_orbit.near_bodies import orbits_about, window_lengths_days
from osculate.determination.initial_orbit.seed_windows import seed_windows
from osculate.determination.observations.arc import Arc
from osculate.orbit import Nongrav
from osculate.sky.bodies import EARTH, SUN

_NEAR_WINDOWS, _NEAR_CANDIDATES, _NEAR_SEEDS_WIDENED = (2, 2, 2), 8, 4
# Nights further apart than this are linked over whole revolutions of the Sun.
LONE_NIGHT_DAYS = 45.0
_PAIRS_LINKED, _LINKS, _NIGHTS_FOR_SUNLIGHT = 4, 6, 3
_MOON_LINKS = 5


def close_to(model: Model, arc: Arc, centre: int) -> Iterator[list[Attempt]]:
    lengths_days = window_lengths_days(arc, centre)
    for window in seed_windows(arc, lengths_days, _NEAR_WINDOWS):
        if arc[window].span_days > lengths_days[0]:
            continue
        seeds = distinct(refined(model, arc[window], orbits_about(arc[window], centre, _NEAR_CANDIDATES)))
        yield from widened(model, arc, window, [seed for seed in seeds if fits(seed)][:_NEAR_SEEDS_WIDENED])


def revolutions_apart(model: Model, arc: Arc, centre: int) -> Iterator[list[Attempt]]:
    for nights in night_pairs(arc, LONE_NIGHT_DAYS if centre == SUN else 0.1)[:_PAIRS_LINKED]:
        rows = np.isin(arc.nights, nights)
        seeds = distinct(refined(model, arc[rows], linked_orbits(arc, nights, centre, _LINKS)))
        yield from widened(model, arc, rows, [seed for seed in seeds if fits(seed)])


def moon_revolutions_apart(model: Model, arc: Arc, planet: int) -> Iterator[list[Attempt]]:
    for first in night_triples(arc, planet)[:_PAIRS_LINKED]:
        nights, trials = linked_moons(arc, planet, first, _MOON_LINKS)
        rows = np.isin(arc.nights, nights)
        # Three nights are fitted by many orbits, so they are widened in the order that the other nights suggest.
        for seed in filter(fits, refined(model, arc[rows], trials)):
            yield from widened(model, arc, rows, [seed])


def under_sunlight(model: Model, arc: Arc, attempts: list[Attempt]) -> list[Attempt]:
    """Within weeks, sunlight moves the Earth's distant satellites too far for gravity alone to link their nights."""
    bound = [attempt for attempt in attempts if model.primary_of(attempt.solution.trial) == EARTH]
    best = min(bound, key=lambda attempt: attempt.loss, default=None)
    if best is None or best.nights < _NIGHTS_FOR_SUNLIGHT or best.explained >= GOOD_ENOUGH_SHARE:
        return []
    model, pushed = model.about(EARTH), replace(best.solution.trial, nongrav=Nongrav(), terms=("A1",))
    start = refine(model, arc[best.plausible], pushed, robust=True)
    return [judged(model, arc, *widen(model, arc, best.plausible, start))] if start else []
