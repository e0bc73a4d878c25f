"""The probability that jointly normal margins are all positive."""

import numpy as np
from scipy.special import ndtr, owens_t

from misclass._arrays import Floats
from misclass.rules.gaussian.covariance import standardised

_CERTAIN = 40.0
"""Standard deviations beyond which a normal probability is 0 or 1 in double precision."""


def orthant_miss(means: Floats, covariances: Floats) -> Floats:
    """P(some margin ≤ 0), for means [..., d] and covariances [..., d, d], which may be singular."""
    spread, correlations = standardised(covariances)
    limits = np.divide(
        means, spread, out=np.where(means > 0, _CERTAIN, -_CERTAIN), where=spread > 0
    )
    if means.shape[-1] == 1:
        return ndtr(-limits[..., 0])
    limits, correlations = limits.clip(-_CERTAIN, _CERTAIN), correlations.clip(-1, 1)
    if means.shape[-1] == 2:
        return _bivariate_miss(limits[..., 0], limits[..., 1], correlations[..., 0, 1])
    missed = np.empty(means.shape[:-1])
    for index in np.ndindex(missed.shape):
        missed[index] = _integrated_miss(limits[index], correlations[index])
    return missed


def _bivariate_miss(h: Floats, k: Floats, correlation: Floats) -> Floats:
    """`orthant_miss` for two standardised margins, in closed form by Owen's T function."""
    # The formula is continuous, but divides by each of these.
    h, k = np.where(np.abs(h) < 1e-100, 1e-100, h), np.where(np.abs(k) < 1e-100, 1e-100, k)
    root = np.sqrt(np.maximum(1 - correlation**2, 1e-100))
    wedges = owens_t(h, (k / h - correlation) / root) + owens_t(k, (h / k - correlation) / root)
    return ((ndtr(-h) + ndtr(-k) + (h * k < 0)) / 2 + wedges).clip(0, 1)


def _integrated_miss(limits: Floats, correlations: Floats) -> float:
    """By Genz's quasi-Monte Carlo rule, to about 1e-4. The fixed seed makes it a function."""
    from scipy.stats import multivariate_normal

    np.fill_diagonal(correlations, 1)
    values, vectors = np.linalg.eigh(correlations)
    semidefinite = vectors * np.maximum(values, 0) @ vectors.T
    normal = multivariate_normal(cov=semidefinite, allow_singular=True, seed=0)
    normal.maxpts = 50_000  # fewer variables than margins would otherwise take seconds
    return 1 - float(normal.cdf(limits))
