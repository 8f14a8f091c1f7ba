"""Which non-gravitational terms to fit."""

from dataclasses import replace

from osculate.constants import GM_SUN_AU3_D2
from osculate.determination.arc import Arc
from osculate.determination.least_squares import Solution, refine
from osculate.determination.model import Model, Trial
from osculate.determination.options import TERM_CHOICES
from osculate.determination.outliers import excess_variance
from osculate.orbit import INVERSE_SQUARE, WATER_ICE, Nongrav, SublimationLaw
from osculate.twobody.elements import elements_from_state

_GAIN_PER_TERM = 9.0
_NEAR_EARTH_AU, _YARKOVSKY_ARC_DAYS = 1.3, 1000.0
_POOR_FIT_VARIANCE = 2.0
# On a shorter or sparser arc, extra terms would only soak up the observations' errors.
_LEAST_ARC_DAYS, _LEAST_OBSERVATIONS = 20.0, 20


def _with_terms(trial: Trial, terms: tuple[str, ...], law: SublimationLaw) -> Trial:
    return replace(trial, terms=terms, nongrav=trial.nongrav or Nongrav(model=law))


def _worth_trying(arc: Arc, plain: Solution, comet: bool) -> list[tuple[tuple[str, ...], SublimationLaw]]:
    if arc.span_days < _LEAST_ARC_DAYS or len(arc) < _LEAST_OBSERVATIONS:
        return []
    conic = elements_from_state(GM_SUN_AU3_D2, plain.trial.state)
    outgassing = [("A1",), TERM_CHOICES["A1A2"], TERM_CHOICES["A1A2A3"]]
    if comet:
        return [(terms, WATER_ICE) for terms in outgassing]
    if conic.e > 1 or excess_variance(plain.residuals.chi_squared()) > _POOR_FIT_VARIANCE:
        return [(terms, INVERSE_SQUARE) for terms in [("A2",), *outgassing]]
    return [(("A2",), INVERSE_SQUARE)] * bool(conic.q < _NEAR_EARTH_AU and arc.span_days > _YARKOVSKY_ARC_DAYS)


def choose_terms(model: Model, arc: Arc, trial: Trial, request: str, comet: bool) -> Trial:
    """The orbit with the terms asked for, or for `auto` those that each lower chi-square by more than 9."""
    if request != "auto":
        terms = TERM_CHOICES[request]
        trial = _with_terms(trial, terms, WATER_ICE if comet else INVERSE_SQUARE) if terms else trial
    best = refine(model, arc, trial, robust=True)
    if best is None or request != "auto":
        return best.trial if best else trial
    plain = best
    for terms, law in _worth_trying(arc, plain, comet):
        richer = refine(model, arc, _with_terms(plain.trial, terms, law), robust=True)
        if richer is not None and richer.converged:
            price = _GAIN_PER_TERM * excess_variance(richer.residuals.chi_squared())
            if best.cost - richer.cost > price * (len(terms) - len(best.trial.terms)):
                best = richer
    return best.trial
