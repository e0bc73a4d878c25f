"""Measures of a rule that is already fixed, on rows that it has never seen.

Nothing is refitted and nothing is optimistic, so the only noise is that of the test rows.
"""

from dataclasses import replace

import numpy as np

from misclass._arrays import Bools, Floats, Ints
from misclass.data.sample import Sample
from misclass.estimators import measure_values
from misclass.estimators.design_effect import design_effect, kish_size, t_allowance
from misclass.estimators.estimate import NotApplicable, joined
from misclass.estimators.limits import Precision, limits, score_interval
from misclass.estimators.measure_values import IntervalEstimate
from misclass.estimators.noise import redrawn, robust_variance
from misclass.measures.measure import Measure, Outcomes, value
from misclass.plans.scheme import Scheme
from misclass.rules.scores import Needs

N_RESAMPLES = 2000


class FixedRule:
    def __init__(self, fit: Outcomes, sample: Sample, level: float) -> None:
        self._fit, self._sample, self._level = fit, sample, level
        self._wrong = fit.scores.classes[:, 0] != sample.y

    def estimate(self, measure: Measure) -> IntervalEstimate:
        """The measure on the test rows, with its interval. Raises `NotApplicable`."""
        estimate = value(measure, self._fit)
        if np.isnan(estimate) and not self._sample.sizes.all():
            absent = self._sample.classes[self._sample.sizes == 0][0]
            raise NotApplicable(f"needs rows of class '{absent}'.")
        if np.isnan(estimate):
            raise measure_values.undefined(measure)
        if np.isinf(estimate):
            raise NotApplicable(f"is infinite, because {measure.infinite}.")
        if not self.is_proportion(measure):
            return self._by_resampling(measure, estimate)
        rows = measure.rests_on(self._fit) > 0
        size = self._size(1.0 * rows) * self._allowance(rows)
        return IntervalEstimate(estimate, *score_interval(estimate, size, self._level))

    def is_proportion(self, measure: Measure) -> bool:
        """Whether it is a plain share of some rows, which the classes' weights leave alone."""
        if not measure.is_share or self._fit.estimand.prevalence is None:
            return measure.is_share
        return len(np.unique(self._sample.y[measure.rests_on(self._fit) > 0])) == 1

    def _size(self, weights: Floats) -> float:
        """The number of independent rows that would be as precise."""
        groups = self._sample.groups
        effect = 1.0 if groups is None else design_effect(1.0 * self._wrong, weights, groups)
        return kish_size(weights) / effect

    def _allowance(self, rows: Bools | slice = slice(None)) -> float:
        groups = self._sample.groups
        return 1.0 if groups is None else t_allowance(len(np.unique(groups[rows])) - 1, self._level)

    def _by_resampling(self, measure: Measure, estimate: float) -> IntervalEstimate:
        values, n = self._resampled(measure), self._size(measure.rests_on(self._fit))
        if measure.pooled:
            variance, values = robust_variance(values[~np.isnan(values)]), values[~np.isinf(values)]
        else:
            variance = float(measure_values.finite(values, measure).var())
        if measure.needs == Needs.RANKS:
            # AUC compares the classes, so it is only as sure as the smallest allows.
            units = self._units_by_class()
            n = len(units) ** 2 / np.sum(1 / units)
            variance *= units.min() / max(units.min() - 1, 1)
        if measure.least_variance is not None:
            variance = max(variance, measure.least_variance(self._fit))
        precision = Precision(variance, estimate, n, self._allowance())
        ends = limits(measure.range, estimate, precision, self._level)
        note = measure_values.why_unlimited(measure) if ends == measure.range else ""
        return IntervalEstimate(
            estimate, *ends, joined(note, measure_values.share_left_out(values))
        )

    def _units_by_class(self) -> Ints:
        sample = self._sample
        units = sample.sizes if sample.groups is None else sample.classes_in_groups.sum(axis=0)
        return units[units > 0]

    def _resampled(self, measure: Measure) -> Floats:
        """Whole groups are drawn. Class sizes vary, unless the classes' weights are given."""
        present, y = np.unique(self._sample.y, return_inverse=True)
        scheme = Scheme.of(replace(self._sample, y=y, classes=self._sample.classes[present]))
        scheme = scheme.unstratified() if self._fit.estimand.prevalence is None else scheme
        return redrawn(measure, self._fit, scheme.bootstrap(N_RESAMPLES, False, 0))
