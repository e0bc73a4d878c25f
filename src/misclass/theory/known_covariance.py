"""Class 0's expected errors under Anderson's W with a known covariance and a cut-off of zero.

The results are John's and Moran's, as Vu, Sima, Braga-Neto and Dougherty extend them in "Unbiased
bootstrap error estimation for linear discriminant analysis". A row of class 0 is misclassified
when U·V > 0, where U = mean 1 − mean 0 and V = 2·(row − midpoint) are jointly normal.

`variances` are those of the two classes, and differ only with one variable. Class 1's error
follows by swapping every pair.
"""

import numpy as np
from scipy.special import chdtr, chdtrc, ndtr

from misclass._arrays import Floats
from misclass.theory.quadratic import quadratic_form_cdf

# Past this many degrees of freedom a χ² is normal to 1e-6, and h ± √h starts to lose digits.
_NORMAL_DEGREES = 1e12


def new_row_error(
    distance: float,
    s0: Floats,
    s1: Floats,
    n_features: int,
    variances: tuple[float, float] = (1.0, 1.0),
    method: str = "exact",
) -> Floats:
    """Return the expected error on a new row, if mean i has s_i times a row's variance.

    For the sample's own rule s_i = 1/n_i. For a resample it is Σ count² / (Σ count)².
    """
    noise0, noise1 = s0 * variances[0], s1 * variances[1]
    spread = noise0 + noise1
    return _positive_product(
        distance, spread, spread + 4 * variances[0], noise0 - noise1, n_features, method
    )


def own_row_error(
    distance: float,
    n0: Floats,
    n1: Floats,
    n_features: int,
    variances: tuple[float, float] = (1.0, 1.0),
    method: str = "exact",
) -> Floats:
    """Return the expected error on the rows that the rule was fitted to."""
    spread = variances[0] / n0 + variances[1] / n1
    residual = 4 * variances[0] * (1 - 1 / n0)
    errors = _positive_product(distance, spread, spread + residual, -spread, n_features, method)
    # A lone row is its class's mean, so it is never misclassified.
    return np.where(n0 > 1, errors, 0.0)


def _positive_product(
    distance: float, var_u: Floats, var_v: Floats, covariance: Floats, p: int, method: str
) -> Floats:
    """Return P(U·V > 0) where U has mean Δ·e, V has mean −Δ·e, and coordinates are independent."""
    mean_u, mean_v = distance / np.sqrt(var_u), -distance / np.sqrt(var_v)
    correlation = np.clip(covariance / np.sqrt(var_u * var_v), -1, 1)
    # Standardised, U·V = |U + V|²/4 − |U − V|²/4, and the two parts are independent.
    plus, minus = (1 + correlation) / 2, (1 - correlation) / 2
    squares = np.stack([plus, -minus], axis=-1)
    linears = np.stack(
        [(mean_u + mean_v) * np.sqrt(plus), (mean_u - mean_v) * np.sqrt(minus)], axis=-1
    )
    if method == "exact":
        return quadratic_form_cdf(-squares, linears, -mean_u * mean_v, degrees=p)
    return _three_moment_tail(squares, linears, mean_u * mean_v, p)


def _three_moment_tail(squares: Floats, linears: Floats, constant: Floats, p: int) -> Floats:
    """Approximate P(Q > 0) by the central χ² with Q's first three moments (Imhof and Pearson)."""
    c1 = p * squares.sum(axis=-1) + constant
    c2 = (p * squares**2 + linears**2 / 2).sum(axis=-1)
    c3 = (p * squares**3 + 3 * squares * linears**2 / 4).sum(axis=-1)
    skewed = c2**3 < _NORMAL_DEGREES * c3**2
    degrees = c2**3 / np.where(skewed, c3, 1.0) ** 2
    point = np.maximum(degrees - np.sign(c3) * c1 * np.sqrt(degrees / c2), 0)
    tail = np.where(c3 > 0, chdtrc(degrees, point), chdtr(degrees, point))
    return np.where(skewed, tail, ndtr(c1 / np.sqrt(2 * c2)))
