"""How well risks agree with outcomes: in total, and along a smooth curve.

See Austin and Steyerberg, "The Integrated Calibration Index (ICI) and related metrics for
quantifying the calibration of logistic regression models".
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from misclass._arrays import Floats, ratio
from misclass._core.measures import kernel
from misclass.measures.measure import DRAWN, EVERY_ROW, Measure, Outcomes
from misclass.rules.scores import Needs

SPAN = 2 / 3


class Smoothed(NamedTuple):
    """One fit's rows under one weighting, in the order of their risks."""

    risks: Floats
    observed: Floats
    weights: Floats


def smoothed(
    outcomes: Outcomes, k: int, way: int, span: float = SPAN
) -> Iterator[tuple[int, Smoothed]]:
    """The calibration curve of class k, for each fit that has one, with that fit's number."""
    by_fit, labels = outcomes.scores.probability(k).T, outcomes.labels
    for fit in np.flatnonzero(outcomes.scores.scored):
        order = by_fit[fit].argsort()
        counts = outcomes.counts[order, fit]
        rows = order.repeat((counts, counts == 0, 1)[way])
        risks, weights = by_fit[fit, rows], outcomes.class_weights[way, :, fit]
        if len(rows) and np.isfinite(weights.sum() + risks.sum()):
            curve = Smoothed(risks, np.empty(len(rows)), weights[labels[rows]])
            kernel.lowess(risks, 1.0 * (labels[rows] == k), curve.weights, span, curve.observed)
            yield int(fit), curve


def ici(outcomes: Outcomes) -> Floats:
    values = np.full((3, outcomes.counts.shape[1]), np.nan)
    for way in outcomes.wanted:
        for fit, (risks, observed, weights) in smoothed(outcomes, outcomes.estimand.positive, way):
            values[way, fit] = weights @ np.abs(observed - risks)
    return values


def _ici_by_chance(fit: Outcomes) -> float:
    positive = fit.estimand.positive
    return float(fit.mean(np.abs(fit.scores.probability(positive) - fit.shares[positive]))[0, 0])


def _of_one_miss(fit: Outcomes) -> float:
    """A rule that is sure and right of every row shows no variance, though the next might."""
    return len(fit.labels) ** -2.0


def _of_mean_risk(fit: Outcomes) -> float:
    """A rule matches its own sample's rate, and so misses the true one by that rate's noise."""
    positive = fit.estimand.positive
    misses = fit.scores.probability(positive) - (fit.labels == positive)[:, None]
    return float(fit.mean(np.square(misses))[DRAWN, 0]) / len(fit.labels)


def observed_and_expected(outcomes: Outcomes) -> tuple[Floats, Floats]:
    """The positive class's share, and its mean risk: each weightings × resamples."""
    positive = outcomes.estimand.positive
    observed = (outcomes.sizes * outcomes.class_weights)[:, positive]
    return observed, outcomes.mean(outcomes.scores.probability(positive))


def observed_expected(outcomes: Outcomes) -> Floats:
    observed, expected = observed_and_expected(outcomes)
    return ratio(observed, np.where(expected > 1e-300, expected, 0))  # A risk of 0 is kept as tiny.


def _unchanged(fit: Outcomes) -> float:
    return float(observed_expected(fit)[DRAWN, 0])


def _of_one_event(fit: Outcomes) -> float:
    """Resampling shows no variance where no row has the event, though the next one might."""
    if fit.estimand.prevalence is not None:  # Then it is the next event's risk that may differ.
        return float(fit.sizes[EVERY_ROW, fit.estimand.positive, 0]) ** -2
    return float(len(fit.labels) * observed_and_expected(fit)[1][EVERY_ROW, 0]) ** -2


OBSERVED_EXPECTED = Measure(
    "observed_expected",
    "ratio of observed to expected",
    observed_expected,
    Needs.PROBABILITIES,
    (0.0, np.inf),
    None,
    _unchanged,
    least_variance=_of_one_event,
    of_positive=True,
    pooled=True,
    scale="log",
    undefined="every risk is 0",
)
ICI = Measure(
    "ici",
    "integrated calibration index",
    ici,
    Needs.PROBABILITIES,
    (0.0, 1.0),
    "minimise",
    _ici_by_chance,
    least_variance=_of_one_miss,
    variance_of_fitting=_of_mean_risk,
    of_positive=True,
    pooled=True,
    scale="square",
)
