"""The curves behind the plots of ROC, calibration and cut-off: apparent, and held out."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from misclass._arrays import Bools, Floats
from misclass.estimators import measure_values
from misclass.estimators.blend.folds import default_folds, pooled, redrawing_plan
from misclass.estimators.design_effect import allowance_for_few_groups
from misclass.estimators.evidence import Evidence
from misclass.estimators.limits import Precision, limits
from misclass.estimators.noise import redrawn
from misclass.measures.agreement import SPAN, smoothed
from misclass.measures.auc import AUC
from misclass.measures.measure import DRAWN, Outcomes
from misclass.plans.plan import Plan
from misclass.rules.scores import Needs

GRID, FINE_GRID = np.linspace(0, 1, 201), np.linspace(0, 1, 1001)
_MOST_REPEATS, _ROWS_AT_FULL_SPAN = 32, 200


class Curve(NamedTuple):
    x: Floats
    apparent: Floats
    corrected: Floats


class Band(NamedTuple):
    low: Floats
    high: Floats


class Curves:
    """A rule's curves on its own rows and on held-out ones, each of one class against the rest."""

    def __init__(self, evidence: Evidence, needs: Needs) -> None:
        self._evidence, self._on_sample = evidence, measure_values.on_sample(evidence, needs)
        if evidence.measuring is None or evidence.measuring.needs == Needs.CLASSES:
            evidence = evidence.for_measures((AUC,))
        self._held_out = pooled(evidence, default_folds(evidence))
        self._weights = evidence.scopes.row_weights
        if not self._on_sample.scores.scored[0]:
            raise measure_values.undefined(AUC)

    def _both(self, k: int) -> tuple[Floats, Floats]:
        """Repeats × rows of scores: the rule's on its own rows, and those of cross-validation."""
        return _by_repeat(self._on_sample, k), _by_repeat(self._held_out, k)

    def roc(self, k: int) -> Curve:
        """Sensitivity against 1 − specificity."""
        positive, x = self._on_sample.labels == k, FINE_GRID
        curves = (
            np.mean([roc_of(line, positive, self._weights, x) for line in scores], axis=0)
            for scores in self._both(k)
        )
        return Curve(x, *curves)

    def cutoff(self, k: int) -> tuple[Curve, Curve]:
        """Sensitivity and specificity against the least probability that counts as positive."""
        hits, alarms = (
            [_share_reaching(expit(each[:, rows]), self._weights[rows]) for each in self._both(k)]
            for rows in (self._on_sample.labels == k, self._on_sample.labels != k)
        )
        return Curve(GRID, *hits), Curve(GRID, 1 - alarms[0], 1 - alarms[1])

    def calibration(self, k: int, level: float) -> tuple[Curve, Band]:
        """The share that is positive against the probability given, where the rule gives any."""
        evidence, x = self._evidence, risks_spanned(self._on_sample, k)
        curve = Curve(
            x, *(calibration_of(fits, k, x) for fits in (self._on_sample, self._held_out))
        )
        allowance = allowance_for_few_groups(evidence, level, self._weights)
        plan = redrawing_plan(evidence)
        return curve, band_of(self._held_out, k, x, curve.corrected, plan, level, allowance)


def risks_spanned(fit: Outcomes, k: int) -> Floats:
    """A grid over all but the most extreme of one fit's probabilities."""
    low, high = np.quantile(fit.scores.probability(k), [0.01, 0.99])
    return np.linspace(low, high, len(GRID))


def calibration_of(fits: Outcomes, k: int, x: Floats) -> Floats:
    """The mean over the fits of their lowess curves."""
    return _curves_at(k, x, fits)[DRAWN].mean(axis=0).clip(0, 1)


def _span(outcomes: Outcomes) -> float:
    """With many rows it narrows at the usual rate, so that its bias does not outgrow the band."""
    return SPAN * min(1, (_ROWS_AT_FULL_SPAN / len(outcomes.labels)) ** 0.2)


def _curves_at(k: int, x: Floats, outcomes: Outcomes) -> Floats:
    """One weighting × resamples × x."""
    curves = np.full((1, outcomes.counts.shape[1], len(x)), np.nan)
    for fit, curve in smoothed(outcomes, k, DRAWN, _span(outcomes)):
        curves[DRAWN, fit] = np.interp(x, curve.risks, curve.observed)
    return curves


def band_of(
    fits: Outcomes, k: int, x: Floats, curve: Floats, plan: Plan, level: float, allowance: float
) -> Band:
    """At each point, the limits of a share that varies as the curve does when rows are redrawn."""
    (curves,) = redrawn([partial(_curves_at, k, x)], fits, plan)
    # A point of the curve rests mostly on the nearer half of its span.
    n_rows, ends = len(fits.labels) * _span(fits) / 2, []
    for share, variance in zip(curve, np.nanvar(curves, axis=0), strict=True):
        ends.append(limits((0, 1), share, Precision(variance, share, n_rows, allowance), level))
    return Band(*np.transpose(ends))


def _by_repeat(outcomes: Outcomes, k: int) -> Floats:
    return outcomes.scores.of_class(k).T[:_MOST_REPEATS]


def roc_of(scores: Floats, positive: Bools, weights: Floats, x: Floats) -> Floats:
    rank = np.unique(-scores, return_inverse=True)[1]
    hits, alarms = (
        np.r_[0, np.bincount(rank, weights * rows).cumsum()] for rows in (positive, ~positive)
    )
    return np.interp(x, alarms / alarms[-1], hits / hits[-1])


def _share_reaching(probabilities: Floats, weights: Floats) -> Floats:
    places = np.searchsorted(GRID, probabilities + 1e-9, side="right") - 1
    mass = np.bincount(places.ravel(), np.tile(weights, len(places)), len(GRID))
    return mass[::-1].cumsum()[::-1] / mass.sum()
