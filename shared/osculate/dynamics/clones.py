"""Equally likely versions of an uncertain orbit."""

from dataclasses import replace

import numpy as np

from osculate.orbit import Orbit

_SEED = 0


def clones(orbit: Orbit, count: int) -> list[Orbit]:
    """Its own samples if it has them, or else draws from its covariance; none if it has neither."""
    plain = replace(orbit, covariance=None, covariance_terms=(), samples=None)
    if orbit.samples is not None:
        return [replace(plain, state=state) for state in orbit.samples[:count]]
    if orbit.covariance is None:
        return []
    sigmas = np.sqrt(np.maximum(np.diag(orbit.covariance), 1e-200))
    variances, axes = np.linalg.eigh(orbit.covariance / np.outer(sigmas, sigmas))
    draws = (
        (np.random.default_rng(_SEED).standard_normal((count, len(sigmas))) * np.sqrt(np.maximum(variances, 0)))
        @ axes.T
        * sigmas
    )
    drawn = []
    for draw in draws:
        nongrav, changes = orbit.nongrav, zip(orbit.covariance_terms, draw[6:], strict=True)
        if nongrav is not None:
            nongrav = nongrav._replace(**{name: getattr(nongrav, name) + change for name, change in changes})
        drawn.append(replace(plain, state=orbit.state + draw[:6], nongrav=nongrav))
    return drawn
