"""Class 0's expected errors under the usual linear rule: pooled covariance, cut-off of zero.

These are exact up to quadrature, for two variables or more. With Σ = I, let d be the difference
of the sample means and S the pooled covariance on N degrees of freedom. Then

- the rule's direction S⁻¹d leans away from d by an angle θ with sin²θ ~ Beta((p−1)/2, (N−p+2)/2),
  towards a side that is uniform;
- D² = N·|d|² / χ²(N − p + 1);

and these are independent of each other and of d. So the dimension of the integrals stays small.
"""

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.special import betainc, betaincinv, chdtri, ndtr

from misclass._arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_TAIL = 1e-13
_REACH = 7.5  # standard deviations that leave about that much
_SIDE_NODES = 12


def new_row_error(distance: float, n0: float, n1: float, n_features: int) -> float:
    """Return the expected error on a new row."""
    length, angle, weights = _mean_difference(distance, n0, n1, n_features)
    leans, lean_weights = _lean(n0 + n1 - 2, n_features)
    side, side_weights = _side(n_features)
    # Given d, a row less the midpoint has mean (n1·δ − (n1 − n0)·d/2)/n and variance 1 + 1/n.
    n = n0 + n1
    along = (n1 * distance * np.cos(angle) - (n1 - n0) * length / 2) / np.sqrt(n * (n + 1))
    across = (n1 * distance * np.sin(angle))[..., None] * side / np.sqrt(n * (n + 1))
    errors = [
        np.sum(
            ndtr(-np.cos(lean) * along[..., None] - np.sin(lean) * across) @ side_weights * weights
        )
        for lean in leans
    ]
    return float(lean_weights @ errors)


def own_row_error(distance: float, n0: float, n1: float, n_features: int) -> float:
    """Return the expected error on the rows that the rule was fitted to."""
    if n0 == 1:
        return 0.0
    length, _, weights = _mean_difference(distance, n0, n1, n_features)
    df = n0 + n1 - 2
    spare = df - n_features + 1
    low, high = np.sqrt(chdtri(spare, [1 - _TAIL, _TAIL]))
    # A row's residual along the discriminant, over the largest it can be, is one coordinate of a
    # uniform direction in N dimensions. The row is misclassified if the residual passes D/2,
    # which it cannot while χ is below `threshold`. Squared nodes smooth the kink there.
    threshold = length / (2 * np.sqrt(1 - 1 / n0))
    root, root_weights = _panel(0, 1)
    # The last row is the whole of χ's range, and scales the density.
    start = np.vstack([np.clip(threshold, low, high), [low]])
    chi = start + (high - start) * root**2
    log_density = (spare - 1) * np.log(chi) - chi**2 / 2
    mass = np.exp(log_density - log_density.max()) * (high - start) * root * root_weights
    errors = betainc((df - 1) / 2, 0.5, np.maximum(1 - (threshold / chi[:-1]) ** 2, 0)) / 2
    return float(weights.sum(axis=1) @ (errors * mass[:-1]).sum(axis=1) / mass[-1].sum())


def _mean_difference(
    distance: float, n0: float, n1: float, p: int
) -> tuple[Floats, Floats, Floats]:
    """Return a grid of d's length (rows) and angle to its mean (columns), with weights."""
    noise = np.sqrt(1 / n0 + 1 / n1)
    signal = distance / noise
    centre = np.hypot(signal, np.sqrt(p - 1))
    radius, radius_weights = _panel(max(centre - _REACH, 0), centre + _REACH)
    bearing = np.arctan2(np.sqrt(p - 1), signal)
    opening = np.arcsin(_REACH / centre) if centre > _REACH else np.pi
    angle, angle_weights = _panel(max(bearing - opening, 0), min(bearing + opening, np.pi))
    radius = radius[:, None]
    log_density = (
        (p - 1) * np.log(radius)
        + (p - 2) * np.log(np.sin(angle))
        - ((radius * np.cos(angle) - signal) ** 2 + (radius * np.sin(angle)) ** 2) / 2
    )
    return noise * radius, angle, _normalised(np.outer(radius_weights, angle_weights), log_density)


def _lean(df: float, p: int) -> tuple[Floats, Floats]:
    squared_sines = betaincinv((p - 1) / 2, (df - p + 2) / 2, [_TAIL, 1 - _TAIL])
    lean, weights = _panel(*np.arcsin(np.sqrt(squared_sines)))
    log_density = (p - 2) * np.log(np.sin(lean)) + (df - p + 1) * np.log(np.cos(lean))
    return lean, _normalised(weights, log_density)


def _side(p: int) -> tuple[Floats, Floats]:
    """Return the Gauss rule for one coordinate of a uniform direction in p − 1 dimensions."""
    if p == 2:
        return np.array([-1.0, 1.0]), np.array([0.5, 0.5])
    # Gegenbauer's recurrence; SciPy's own rule overflows for hundreds of variables.
    k = np.arange(2, _SIDE_NODES)
    recurrence = np.r_[1 / (p - 1), k * (k + p - 4) / ((2 * k + p - 3) * (2 * k + p - 5))]
    nodes, vectors = eigh_tridiagonal(np.zeros(_SIDE_NODES), np.sqrt(recurrence))
    return nodes, vectors[0] ** 2


def _panel(low: float, high: float) -> tuple[Floats, Floats]:
    return low + (high - low) * (_NODES + 1) / 2, _WEIGHTS


def _normalised(weights: Floats, log_density: Floats) -> Floats:
    weights = weights * np.exp(log_density - log_density.max())
    return weights / weights.sum()
