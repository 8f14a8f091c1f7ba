"""Nights that decide an orbit while nothing checks them: an error in one would move the orbit and leave no trace."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from osculate.arrays import Bools, Floats, Ints, norm
from osculate.constants import ARCSEC_RAD, AU_KM
from osculate.determination.correction.least_squares import Solution
from osculate.determination.correction.orbit_separation import state_sigmas
from osculate.determination.observations.arc import Arc
from osculate.determination.reliability.influence import CLOCK, OFFSET, Influence

# The usual slips: an hour on the clock, and the code of a station this far from the right one.
_HOUR_S, _WRONG_STATION_AU = 3600.0, 9000 / AU_KM
# An error is sure to be noticed once it leaves this many sigmas in the residuals.
_SURE_SIGMAS = 4.5
# Sizes of a hidden shift. Nearly every first and last night could hide a slip of just the wrong size, so only a very
# large shift counts against those; one from a whole hour, the commonest slip, always counts.
_HARMLESS_SIGMAS, _MOST_ALLOWED_FOR, _DECISIVE_SIGMAS = 3.5, 20.0, 100.0
_NIGHTS_TO_ALLOW_FOR = 6
_DIRECTIONS = np.stack([np.cos(angles := np.arange(24) * np.pi / 24), np.sin(angles)])


def _shifts(influence: Influence, absorbed: Floats) -> Floats:
    """Of position or velocity, in sigmas, for each night and error."""
    moves = (influence.sums.root[:6] @ absorbed).reshape(len(absorbed), 2, 3, -1)
    return (np.linalg.norm(moves, axis=2) / state_sigmas(influence.solution.root)[:, None]).max(axis=1)


def _hidden_by_an_hour(influence: Influence) -> Floats:
    """For each night, how far an hour's slip would move the orbit, or 0 if it would be noticed."""
    sums = influence.sums
    noticed = sums.shown(CLOCK)[:, 0, 0] * _HOUR_S**2 > _SURE_SIGMAS**2
    return np.where(noticed, 0.0, _HOUR_S * _shifts(influence, sums.absorbed(CLOCK))[:, 0])


def _hidden_by_any_slip(influence: Influence) -> Floats:
    """For each night, how far a clock error of up to an hour, or a wrong station, could move the orbit unnoticed."""
    sums, arc = influence.sums, influence.arc
    unnoticed_s = _SURE_SIGMAS / np.sqrt(np.maximum(sums.shown(CLOCK)[:, 0, 0], 1e-30))
    by_clock = np.minimum(unnoticed_s, _HOUR_S) * _shifts(influence, sums.absorbed(CLOCK))[:, 0]

    distances = np.empty(arc.nights.max() + 1)
    distances[arc.nights] = norm(influence.solution.residuals.lines[:, :3])
    parallax_arcsec = _WRONG_STATION_AU / distances[sums.nights, None] / ARCSEC_RAD
    # The least noticed direction is narrow, so it is found exactly.
    shown = sums.shown(OFFSET)
    around = np.broadcast_to(_DIRECTIONS, (len(shown), *_DIRECTIONS.shape))
    directions = np.concatenate([np.linalg.eigh(shown)[1], around], axis=2)
    unnoticed = _SURE_SIGMAS / np.sqrt(np.maximum((directions * (shown @ directions)).sum(axis=1), 1e-30))
    by_place = np.minimum(unnoticed, parallax_arcsec) * _shifts(influence, sums.absorbed(OFFSET) @ directions)
    return np.maximum(by_clock, by_place.max(axis=1))


class Checks(NamedTuple):
    unchecked: Ints  # nights that decide the orbit, the most decisive first
    allowed_for: Ints  # nights that could move it only a little, which the covariance then takes in
    solution: Solution


def check_nights(influence: Influence, suspect: Ints) -> Checks:
    """A night that is `suspect` for another reason is allowed to hide less."""
    sums, solution = influence.sums, influence.solution
    # With less than this share of one parameter, a night cannot hide a shift of three sigmas.
    if influence.leverage.max() < 0.3:
        return Checks(sums.nights[:0], sums.nights[:0], solution)
    by_an_hour, by_any = _hidden_by_an_hour(influence), _hidden_by_any_slip(influence)
    most_by_an_hour = _MOST_ALLOWED_FOR if len(sums.nights) >= _NIGHTS_TO_ALLOW_FOR else _HARMLESS_SIGMAS
    most_by_any = np.where(np.isin(sums.nights, suspect), _HARMLESS_SIGMAS, _DECISIVE_SIGMAS)
    decides, order = (by_an_hour > most_by_an_hour) | (by_any > most_by_any), np.argsort(-by_any)
    slight = (by_an_hour > _HARMLESS_SIGMAS) & ~decides
    if slight.any():
        shifts = _HOUR_S * sums.root @ sums.absorbed(CLOCK)[slight, :, 0].T
        solution = solution.widened(shifts * np.sqrt(_HARMLESS_SIGMAS**-2 - by_an_hour[slight] ** -2))
    return Checks(sums.nights[order[decides[order]]], sums.nights[slight], solution)


def loosened(arc: Arc, rows: Bools, distances_au: Floats) -> Arc:
    """The arc with those rows trusted only as far as the usual slips allow, even in a whole night's mean."""
    counts = np.bincount(arc.nights)[arc.nights] / arc.crowding
    parallax_arcsec = np.where(rows, _WRONG_STATION_AU / distances_au / ARCSEC_RAD, 0.0)
    # Close to the Earth a wrong station always shows, and allowing for one would leave no orbit at all.
    added = counts * np.minimum(parallax_arcsec / 2, 10.0) ** 2
    return replace(
        arc,
        clock_sigma_s=np.where(rows, _HOUR_S * np.sqrt(counts), arc.clock_sigma_s),
        sky_covariance=arc.sky_covariance + added[:, None, None] * np.eye(2),
    )
