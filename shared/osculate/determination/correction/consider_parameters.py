"""A force too weak to be measured can still move an orbit by many sigmas, because the fit absorbs it in the state.

For a comet or a tiny body, the covariance therefore takes in a force of the usual size, as far as the residuals leave
room for one. This is a consider analysis (Tapley, Schutz and Born 2004).
"""

from dataclasses import replace

import numpy as np

from osculate.determination.correction.least_squares import Solution
from osculate.determination.correction.model import Model, whitening
from osculate.determination.correction.nongravitational import Nature
from osculate.determination.correction.orbit_separation import state_sigmas
from osculate.determination.observations.arc import Arc
from osculate.determination.verdict import Finding, Verdict
from osculate.orbit import INVERSE_SQUARE, WATER_ICE, Nongrav

# A1 and A2 in au/day^2.
_USUAL_OUTGASSING = np.array([2e-8, 5e-9])
_NOTABLE_GROWTH = 1.3


def allowing_for_unseen_force(
    model: Model, arc: Arc, solution: Solution, nature: Nature
) -> tuple[Solution, Finding] | None:
    """For a solution with no terms. None if such a force would hardly matter."""
    if not (nature.comet or nature.is_tiny):
        return None
    sizes = _USUAL_OUTGASSING if nature.comet else np.array([nature.usual_sunlight])
    law = Nongrav(model=WATER_ICE if nature.comet else INVERSE_SQUARE)
    residuals = model.residuals(replace(solution.trial, nongrav=law, terms=("A1", "A2")[: len(sizes)]), arc)
    weights = whitening(residuals.noise * arc.crowding[:, None, None])
    design, offsets = weights @ residuals.design, (weights @ residuals.offsets[..., None]).ravel()
    state, force = (design[..., :6] @ solution.root).reshape(-1, 6), (design[..., 6:] * sizes).reshape(-1, len(sizes))
    absorbed = state.T @ force
    shown = force - state @ absorbed
    if not np.isfinite(shown).all():
        return None
    room = np.linalg.inv(np.eye(len(sizes)) + shown.T @ shown)
    # What the residuals hint at counts as well as what they leave open.
    forces = np.column_stack([np.linalg.cholesky(room), room @ shown.T @ offsets])
    wider = solution.widened(solution.root @ absorbed @ forces)
    growth = float((state_sigmas(wider.root) / state_sigmas(solution.root)).max())
    if growth < _NOTABLE_GROWTH:
        return None
    cause = "outgassing" if nature.comet else "radiation pressure"
    said = f"the uncertainty is {growth:.1f} times the formal one, to allow for {cause} that cannot be measured"
    return wider, Finding(Verdict.DETERMINED, said)
