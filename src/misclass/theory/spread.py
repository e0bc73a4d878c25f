"""How far the parametric estimates stray: the variance of M, and an exact interval."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri, ncfdtr, ndtr, ndtri

from misclass._arrays import Floats
from misclass.theory import checks
from misclass.theory.parametric import (
    VANISHING_DISTANCE,
    broadcast_floats,
    half_density,
    is_defined,
    noise_distance,
    require_rows,
)
from misclass.theory.quadratic import quadratic_form_cdf

# SciPy sums a Poisson series for the noncentral F, which gets slow or fails beyond this.
_LARGEST_SERIES_NONCENTRALITY = 1e4


def mclachlan_variance(
    distance: ArrayLike, n1: ArrayLike, n2: ArrayLike, n_features: ArrayLike
) -> Floats:
    """Return `overall_variance` for each class alone, [..., 2]."""
    return np.stack([overall_variance(distance, n1, n2, n_features, w) for w in (1, 0)], axis=-1)


def overall_variance(
    distance: ArrayLike,
    n1: ArrayLike,
    n2: ArrayLike,
    n_features: ArrayLike,
    weight1: ArrayLike = 0.5,
) -> Floats:
    """Return the variance of M − the conditional error, for weight1·e1 + (1 − weight1)·e2.

    Pass DS as the distance. To first order it is φ(Δ/2)²·[w1²/n1 + w2²/n2 + Δ²/(8N)]; the
    second-order terms matter with few rows per variable. NaN where M is not defined.
    McLachlan's form, as Atakan quotes it, has p² − 4p + 5 where this expansion has p − 1, which
    makes it far too large for many variables.
    """
    d, n1, n2, p, w1 = broadcast_floats(distance, n1, n2, n_features, weight1)
    with np.errstate(all="ignore"):
        d = np.minimum(np.maximum(d, noise_distance(n1, n2, p)), VANISHING_DISTANCE)
        scaled = (
            w1**2 * _class_variance(d, n1, n2, p)
            + (1 - w1) ** 2 * _class_variance(d, n2, n1, p)
            + 2 * w1 * (1 - w1) * _covariance(d, n1, n2, p)
        )
        # With a handful of rows the negative terms can win, and a variance must stay positive.
        result = half_density(d) ** 2 * np.maximum(scaled, _first_order(d, n1, n2, w1) / 2)
    return np.where(is_defined("M", n1, n2, p), result, np.nan)[()]


def _over_squared(top: Floats, d: Floats) -> Floats:
    # The distance is held above 0 unless there is one variable, which has no such term.
    return np.where(d > 0, top / d**2, 0.0)


# The three functions below are in units of φ(Δ/2)².


def _first_order(d: Floats, n1: Floats, n2: Floats, w1: Floats | int) -> Floats:
    return w1**2 / n1 + (1 - w1) ** 2 / n2 + d**2 / (8 * (n1 + n2 - 2))


def _class_variance(d: Floats, n1: Floats, n2: Floats, p: Floats) -> Floats:
    df = n1 + n2 - 2
    return (
        _first_order(d, n1, n2, 1)
        + (d**2 / 16 + (3 * p - 4) / 4 + _over_squared(p - 1, d)) / n1**2
        + (d**2 - 2 * p) / (8 * n1 * n2)
        + (d**4 + 2 * (11 * p - 16) * d**2 + 8 * (5 * p - 4)) / (64 * n1 * df)
        + (d**4 - 2 * (p + 4) * d**2 + 8 * p) / (64 * n2 * df)
        + (d**6 + 8 * (2 * p - 5) * d**4 + 16 * (4 * p + 5) * d**2) / (512 * df**2)
    )


def _covariance(d: Floats, n1: Floats, n2: Floats, p: Floats) -> Floats:
    df = n1 + n2 - 2
    return (
        d**2 / (8 * df)
        + (d**2 / 16 + _over_squared(p - 1, d)) / (n1 * n2)
        + (d**4 + 2 * (p - 6) * d**2 + 8 * (3 * p - 2)) * (1 / n1 + 1 / n2) / (64 * df)
        + (d**6 + 8 * (2 * p - 5) * d**4 + 16 * (4 * p + 5) * d**2) / (512 * df**2)
    )


def optimal_error_interval(
    distance: ArrayLike, n1: int, n2: int, n_features: int, confidence_level: float
) -> tuple[Any, Any]:
    """Return the exact equal-tailed interval for Φ(−Δ/2), from the noncentral F law of D².

    A D that is improbably small even for coinciding classes gives (0.5, 0.5).
    """
    d = np.minimum(checks.distances(distance), 1e8)
    n1, n2 = checks.class_sizes((n1, n2))
    p = checks.whole_number("n_features", n_features)
    tail = (1 - checks.proportion("confidence_level", confidence_level)) / 2
    require_rows("D", n1 + n2, p)
    df, precision = n1 + n2 - 2, n1 * n2 / (n1 + n2)

    # precision·D²/N is a noncentral χ² on p over a χ² on N − p + 1 degrees of freedom.
    ratio = np.stack([precision * d**2 / df] * 2, axis=-1)
    target = np.array([tail, 1 - tail])
    # At this Δ, so small a ratio needs one of two events that each have chance tail/2.
    ceiling = np.sqrt(ratio * chdtri(df - p + 1, tail / 2)) - ndtri(tail / 2)
    low, high = np.zeros(ratio.shape), np.minimum(ceiling / np.sqrt(precision), VANISHING_DISTANCE)
    for _ in range(45):
        middle = (low + high) / 2
        further = _ratio_cdf(ratio, p, df - p + 1, precision * middle**2) > target
        low, high = np.where(further, middle, low), np.where(further, high, middle)
    bounds = ndtr(-low / 2)
    if d.ndim == 0:
        return float(bounds[0]), float(bounds[1])
    return bounds[..., 0], bounds[..., 1]


def _ratio_cdf(ratio: Floats, top: int, bottom: int, noncentrality: Floats) -> Floats:
    """Return P(χ²(top, noncentrality) ≤ ratio·χ²(bottom))."""
    usable = np.where(noncentrality <= _LARGEST_SERIES_NONCENTRALITY, noncentrality, np.nan)
    cdf = ncfdtr(top, bottom, usable, ratio * bottom / top)
    rest = np.isnan(cdf)
    if rest.any():
        ratio, noncentrality = ratio[rest], noncentrality[rest]
        cdf[rest] = quadratic_form_cdf(
            np.stack([np.ones_like(ratio), -ratio], axis=-1),
            np.stack([2 * np.sqrt(noncentrality), np.zeros_like(ratio)], axis=-1),
            noncentrality,
            degrees=[top, bottom],
        )
    return cdf
