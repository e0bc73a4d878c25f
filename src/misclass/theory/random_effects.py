"""Pool estimates whose true values vary, as metafor's rma(method="REML", test="knha") does.

See Hartung and Knapp, "On tests of the overall treatment effect in meta-analysis with normally
distributed responses", and Higgins, Thompson and Spiegelhalter, "A re-evaluation of random-effects
meta-analysis".
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtrit

from misclass._arrays import Floats


class Pooled(NamedTuple):
    estimate: float
    low: float
    high: float
    tau2: float
    """The variance of the true values."""
    prediction_low: float
    prediction_high: float
    """The limits for a new true value. They take three estimates."""


def pooled(values: Floats, variances: Floats, level: float) -> Pooled:
    """Of two values or more."""
    tau2, count = _between(values, variances), len(values)
    weights = 1 / (variances + tau2)
    mean = float(np.average(values, weights=weights))
    variance = np.average(np.square(values - mean), weights=weights) / (count - 1)
    margin, reach = stdtrit([count - 1, count - 2], (1 + level) / 2) * np.sqrt(
        [variance, variance + tau2]
    )
    return Pooled(mean, mean - margin, mean + margin, tau2, mean - reach, mean + reach)


def _between(values: Floats, variances: Floats) -> float:
    """τ² by restricted maximum likelihood."""

    def slope(tau2: float) -> float:
        weights = 1 / (variances + tau2)
        residuals = values - np.average(values, weights=weights)
        return weights**2 @ (residuals**2 + 1 / weights.sum()) - weights.sum()

    most = 4 * (np.ptp(values) ** 2 + variances.max())
    return brentq(slope, 0, most, xtol=1e-14 * most) if slope(0) > 0 else 0.0
