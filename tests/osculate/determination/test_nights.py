"""A whole night may be wrong. The truth is a synthetic orbit."""

import numpy as np
import pytest

from examples.synthetic import NIGHTS, as_ades, invented_orbit, observe
from osculate.determination.correction.least_squares import refine
from osculate.determination.correction.model import Model, whitening
from osculate.determination.fit import fit_orbit
from osculate.determination.initial_orbit.search import search
from osculate.determination.observations.arc import build_arc
from osculate.determination.observations.screening import screen
from osculate.determination.reliability.influence import OFFSET, Influence
from osculate.formats.astrometry.reading import read_observations
from tests.osculate.determination.fitting import doubts, encloses, fitted, sigmas_off, spoilt

TRUE = invented_orbit()
SIGHTINGS = observe(TRUE)


def test_a_nights_tension_is_the_fall_in_chi_square_when_it_is_set_free():
    arc = build_arc(screen(read_observations(as_ades(spoilt(SIGHTINGS, NIGHTS[2], 40))).observations)[0])
    solution = refine(Model(), arc, search(Model(), arc).trial, robust=False)
    weights, residuals = whitening(solution.residuals.noise), solution.residuals
    design, offsets = (
        (weights @ residuals.design @ solution.root).reshape(-1, 6),
        weights @ residuals.offsets[..., None],
    )
    for night, tension in enumerate(Influence(arc, solution).sums.tension(OFFSET)):
        free = (weights * (arc.nights == night)[:, None, None]).reshape(-1, 2)
        before, after = (np.linalg.lstsq(each, offsets.ravel())[1][0] for each in (design, np.c_[design, free]))
        assert tension == pytest.approx(before - after, rel=1e-5)


def test_three_clean_nights_agree():
    """Derivatives that let a change of range shrink the residuals would make a third of these disagree."""
    true = invented_orbit(a_au=5.2, e=0.05)
    fits = [
        fitted(observe(true, ["2026-11-14", "2026-11-17", "2026-11-22"], seed=seed), samples=0) for seed in range(12)
    ]
    assert [fit.n_used for fit in fits] == [9] * 12


def test_a_clean_arc_is_doubted_nowhere():
    fit = fitted(SIGHTINGS)
    assert (len(fit.doubted_nights), fit.warnings, fit.impact) == (0, [], None)
    assert ";" not in fit.reason


@pytest.mark.parametrize("late_s", [3600, -3600, 600, 86_400])
def test_a_late_night_is_named_with_its_clocks_error(late_s):
    fit = fitted(spoilt(SIGHTINGS, NIGHTS[3], late_s))
    (night,) = doubts(fit, "left out")
    assert (fit.verdict, fit.n_used, night["first_line"]) == ("determined", 15, 11)
    assert abs(night["late_s"] - late_s) < 3 * night["late_sigma_s"] < 150
    assert "at G96 (lines 11 to 13) is left out" in fit.reason
    assert ("early" if late_s < 0 else "late") in fit.reason
    assert set(fit.residuals["reason"].to_pylist()[9:12]) == {"outlier, with the rest of its night"}
    assert sigmas_off(fit, TRUE) < 3


def test_a_night_of_another_body_is_not_blamed_on_the_clock():
    fit = fitted(spoilt(SIGHTINGS, NIGHTS[3], north_arcsec=40))
    (night,) = doubts(fit, "left out")
    assert (night["late_s"], night["offset_arcsec"]) == (None, pytest.approx(40, abs=1))


@pytest.mark.parametrize("count", [3, 4, 5, 6])
@pytest.mark.parametrize("which", [0, 1, -1])
def test_no_late_night_gives_a_confident_wrong_orbit(count, which):
    nights = NIGHTS[-count:]
    fit = fitted(spoilt(observe(TRUE, nights), nights[which], 3600))
    assert sigmas_off(fit, TRUE) < 5 or (fit.verdict != "determined" and encloses(fit, TRUE))


def test_where_several_choices_fit_the_samples_come_from_all():
    fit = fitted(spoilt(observe(TRUE, NIGHTS[2:]), NIGHTS[3], 3600))
    assert fit.verdict == "weak"
    assert "choices of which to believe" in fit.reason
    assert [row["first_line"] for row in doubts(fit, "left out")] == [5]
    for other in doubts(fit, "alternative"):
        lines = range(other["first_line"] - 2, other["first_line"] + 1)
        rest = [
            row for index, row in enumerate(spoilt(observe(TRUE, NIGHTS[2:]), NIGHTS[3], 3600)) if index not in lines
        ]
        assert encloses(fit, fitted(rest).orbit)
    assert len(doubts(fit, "alternative")) >= 2


def test_an_orbit_that_one_unchecked_night_decides_is_weak():
    fit = fitted(observe(TRUE, ["2026-11-05", "2026-11-06", "2026-11-08", "2026-12-02"]))
    assert fit.verdict == "weak"
    assert "2026-12-02" in [row["time_utc"][:10] for row in doubts(fit, "unchecked")]


def test_a_term_that_the_arc_cannot_see_does_not_excuse_its_nights():
    nights = ["2026-11-02", "2026-11-08", "2026-11-11"]
    sightings = observe(invented_orbit(a_au=-1.0, e=3.0, M_deg=20, i_deg=44), nights, sigma_arcsec=0.1)
    plain, with_term = (fitted(sightings, nongrav=terms) for terms in ("none", "A2"))
    assert len(doubts(with_term, "unchecked")) == len(doubts(plain, "unchecked")) > 0


def test_a_kept_line_keeps_its_night():
    ((name, rows),) = read_observations(as_ades(spoilt(SIGHTINGS, NIGHTS[3], 300))).by_object().items()
    fit = fit_orbit(name, [row._replace(forced=11 <= row.line <= 13) for row in rows])
    assert all(fit.residuals["used"].to_pylist()[9:12])
    assert fit.verdict != "determined"


@pytest.mark.parametrize(("station", "said"), [("950", "in daylight"), ("K91", "below the horizon")])
def test_a_position_that_could_not_have_been_seen_is_noted(station, said):
    fit = fitted(spoilt(SIGHTINGS, NIGHTS[2], station=station))
    assert [row["station"] for row in doubts(fit, "unobservable")] == [station]
    assert said in fit.reason


def test_every_finding_is_given_and_the_worst_comes_first():
    nights = ["2026-11-14", "2026-11-15"]
    sightings = observe(TRUE, nights, sigma_arcsec=5) + observe(TRUE, nights, "950", sigma_arcsec=5, seed=2)
    ((name, rows),) = read_observations(as_ades(sightings)).by_object().items()
    findings = fit_orbit(name, [row._replace(forced=True) for row in rows]).reason.split("; ")
    wanted = ("the arc is too short", "arcsec rms", "in daylight")
    places = [next(index for index, each in enumerate(findings) if words in each) for words in wanted]
    assert places == sorted(places)
