"""The logistic regression of the positive class on the rule's log odds for it.

A slope under 1 means that the probabilities are too extreme. The intercept is found with the slope
held at 1, and is negative if they are too high on the whole. See Cox, "Two further applications of
a model for binary regression".
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_expit

from misclass._arrays import Floats
from misclass._core.measures import kernel
from misclass.measures.measure import Measure, Outcomes
from misclass.rules.scores import Needs

_ANY_NUMBER = (-np.inf, np.inf)


def _coefficient(outcomes: Outcomes, fit_slope: bool) -> Floats:
    positive, fitted = outcomes.estimand.positive, np.full((3, outcomes.counts.shape[1]), np.nan)
    odds, rows = outcomes.scores.of_class(positive), (outcomes.counts, outcomes.labels)
    for way in outcomes.wanted:
        kernel.calibrate(odds, *rows, outcomes.class_weights, way, positive, fit_slope, fitted[way])
    return fitted


def slope(outcomes: Outcomes) -> Floats:
    """Infinite where the log odds separate the classes."""
    return _coefficient(outcomes, fit_slope=True)


def intercept(outcomes: Outcomes) -> Floats:
    return _coefficient(outcomes, fit_slope=False)


def _flat(fit: Outcomes) -> float:
    return 0.0


def _unchanged(fit: Outcomes) -> float:
    """The intercept depends on how many rows are positive, and not on which."""
    return float(intercept(fit)[0, 0])


def _likelihood_variance(fit: Outcomes) -> float:
    """Of the intercept, from how far it can move before the deviance rises by 1.

    That is Wald's, except where the scores separate the classes and his would be vast. Weights that
    the user gave fix the classes' shares, which are most of this noise.
    """
    if fit.estimand.prevalence is not None or not np.isfinite(best := _unchanged(fit)):
        return 0.0
    positive = fit.estimand.positive
    odds, signs = fit.scores.of_class(positive)[:, 0], np.where(fit.labels == positive, 1, -1)

    def deviance(a: float) -> float:
        return -2 * log_expit(signs * (odds + a)).sum()

    limit, far = deviance(best) + 1, np.abs(odds).max() + abs(best) + 40
    low, high = (brentq(lambda a: deviance(a) - limit, best, end) for end in (-far, far))
    return ((high - low) / 2) ** 2


SLOPE = Measure(
    "calibration_slope",
    "calibration slope",
    slope,
    Needs.PROBABILITIES,
    _ANY_NUMBER,
    None,
    _flat,
    of_positive=True,
    pooled=True,
    of_log_odds=True,
    infinite="the rule's scores separate the classes",
    undefined="the rule's probabilities do not vary, or some are exactly 0 or 1",
)
INTERCEPT = Measure(
    "calibration_intercept",
    "calibration intercept",
    intercept,
    Needs.PROBABILITIES,
    _ANY_NUMBER,
    None,
    _unchanged,
    least_variance=_likelihood_variance,
    of_positive=True,
    pooled=True,
    of_log_odds=True,
    undefined="some of the rule's probabilities are exactly 0 or 1",
)
