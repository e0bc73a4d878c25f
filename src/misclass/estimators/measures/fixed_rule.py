"""Measures of a rule that is already fixed, on rows that it has never seen.

Nothing is refitted and nothing is optimistic, so the only noise is that of the test rows.
"""

from dataclasses import replace

import numpy as np

from misclass._arrays import Bools, Floats, Ints
from misclass.data.sample import Sample
from misclass.estimators.design_effect import design_effect, t_allowance
from misclass.estimators.estimate import NotApplicable, joined
from misclass.estimators.intervals import score_interval
from misclass.estimators.measures import basics
from misclass.estimators.measures.basics import IntervalEstimate
from misclass.estimators.measures.blend import interval_of_bounded
from misclass.estimators.measures.held_out import reach, spread
from misclass.measures.measure import Measure, Outcomes, value
from misclass.plans.scheme import Scheme
from misclass.rules.scores import Needs, Scores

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
            raise basics.undefined(measure)
        if np.isinf(estimate):
            raise NotApplicable(f"is infinite, because {measure.infinite}.")
        rows = self.counted_among(measure)
        if rows is not None:
            return IntervalEstimate(
                estimate, *score_interval(estimate, self._size(rows), self._level)
            )
        return self._by_resampling(measure, estimate)

    def counted_among(self, measure: Measure) -> Bools | None:
        """The rows that a measure is a plain proportion of, if it is one."""
        estimand, y = self._fit.estimand, self._sample.y
        called = self._fit.scores.classes[:, 0] == estimand.positive
        rows = {"sensitivity": y == estimand.positive}
        if estimand.prevalence is None or estimand.n_classes == 2:
            rows["specificity"] = y != estimand.positive
        if estimand.prevalence is None:
            rows |= {"error": np.ones(len(y), bool), "ppv": called, "npv": ~called}
        return rows.get(measure.name)

    def _size(self, rows: Bools) -> float:
        """The number of independent rows that would be as precise."""
        if self._sample.groups is None:
            return float(rows.sum())
        effect = design_effect(1.0 * self._wrong, 1.0 * rows, self._sample.groups)
        return float(rows.sum()) / effect * self._allowance(rows)

    def _allowance(self, rows: Bools | slice = slice(None)) -> float:
        groups = self._sample.groups
        return 1.0 if groups is None else t_allowance(len(np.unique(groups[rows])) - 1, self._level)

    def _by_resampling(self, measure: Measure, estimate: float) -> IntervalEstimate:
        values, allowance = self._resampled(measure), self._allowance()
        n = self._size(np.ones(len(self._wrong), bool)) / allowance
        if np.isfinite(measure.range).all():
            variance = float(basics.finite(values, measure).var())
            if measure.needs == Needs.RANKS:
                # AUC compares the classes, so it is only as sure as the smallest allows.
                units = self._units_by_class()
                n = len(units) ** 2 / np.sum(1 / units)
                variance *= units.min() / max(units.min() - 1, 1)
            ends = interval_of_bounded(
                measure, estimate, estimate, variance, n, allowance, self._level
            )
            return IntervalEstimate(estimate, *ends, basics.share_left_out(values))
        variance = spread(values[~np.isnan(values)]) ** 2
        down, up = reach(measure, estimate, variance, n, allowance, self._level)
        note = f"A limit is infinite, because on some resamples {measure.infinite}."
        note = joined(
            note if np.isinf(up) else "", basics.share_left_out(values[~np.isinf(values)])
        )
        return IntervalEstimate(
            estimate, max(estimate - down, measure.range[0]), estimate + up, note
        )

    def _units_by_class(self) -> Ints:
        sample = self._sample
        units = sample.sizes if sample.groups is None else sample.classes_in_groups.sum(axis=0)
        return units[units > 0]

    def _resampled(self, measure: Measure) -> Floats:
        """Whole groups are drawn. Class sizes vary, unless the classes' weights are given."""
        present, y = np.unique(self._sample.y, return_inverse=True)
        scheme = Scheme.of(replace(self._sample, y=y, classes=self._sample.classes[present]))
        fit, by_batch = self._fit, []
        scheme = scheme.unstratified() if fit.estimand.prevalence is None else scheme
        for batch in scheme.bootstrap(N_RESAMPLES, False, 0).batches():
            counts, one = np.ascontiguousarray(batch.counts()), fit.scores
            width = counts.shape[1]
            values = None if one.values is None else one.values.repeat(width, axis=2)
            scores = Scores(one.classes.repeat(width, 1), one.status.repeat(width), values, one.tie)
            by_batch.append(measure.compute(Outcomes(scores, fit.labels, counts, fit.estimand))[0])
        return np.concatenate(by_batch)
