"""The logistic regression of the positive class on the rule's log odds for it.

A slope under 1 means that the probabilities are too extreme. The intercept is found with the slope
held at 1, and is negative if they are too high on the whole. See Cox, "Two further applications of
a model for binary regression".
"""

import numpy as np

from misclass._arrays import Floats
from misclass._core.measures import kernel
from misclass.measures.measure import Measure, Outcomes
from misclass.rules.scores import Needs

_ANY_NUMBER = (-np.inf, np.inf)


def _coefficient(outcomes: Outcomes, fit_slope: bool) -> Floats:
    positive, fitted = outcomes.estimand.positive, np.empty((3, outcomes.counts.shape[1]))
    odds, weights = outcomes.scores.of_class(positive), outcomes.class_weights
    kernel.calibrate(odds, outcomes.counts, outcomes.labels, weights, positive, fit_slope, fitted)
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
    of_positive=True,
    pooled=True,
    undefined="some of the rule's probabilities are exactly 0 or 1",
)
