"""Measures of a rule that is already fixed, on rows that it has never seen.

Nothing is refitted and nothing is optimistic, so the only noise is that of the test rows.
"""

from collections.abc import Sequence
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
from misclass.measures.measure import Measure, Outcomes, of_one_fit, value
from misclass.plans.plan import Plan
from misclass.plans.scheme import Scheme
from misclass.rules.scores import Needs

N_RESAMPLES = 2000


class FixedRule:
    def __init__(self, fit: Outcomes, sample: Sample, gives: Needs, level: float) -> None:
        self.fit, self.sample, self._gives, self.level = fit, sample, gives, level
        self._wrong = fit.scores.classes[:, 0] != sample.y

    def on_rows(self, rows: Ints) -> "FixedRule":
        sample = self.sample.take(rows)
        if sample.groups is not None and not sample.groups.any():  # They are all of one centre.
            sample = sample.ungrouped()
        fit = of_one_fit(self.fit.scores.of_rows(rows), sample.y, self.fit.estimand)
        return FixedRule(fit, sample, self._gives, self.level)

    def require(self, needs: Needs) -> None:
        """Raises `NotApplicable` unless the rule gives that, and the classes have rows."""
        measure_values.require_output(needs, self._gives)
        if np.isnan(self.fit.shares).any():
            raise self._absent()

    def _absent(self) -> NotApplicable:
        return NotApplicable(
            f"needs rows of class '{self.sample.classes[self.sample.sizes == 0][0]}'."
        )

    def estimates(self, measures: Sequence[Measure]) -> list[IntervalEstimate]:
        """Each measure on the test rows, with its interval, or else NaN and the reason."""
        figures, to_resample = {}, {}
        for measure in measures:
            try:
                estimate = self._value(measure)
            except NotApplicable as reason:
                figures[measure.name] = measure_values.not_computed(reason)
                continue
            if self.is_proportion(measure):
                rows = measure.rests_on(self.fit) > 0
                size = self.size(1.0 * rows) * self.allowance(rows)
                figures[measure.name] = IntervalEstimate(
                    estimate, *score_interval(estimate, size, self.level)
                )
            else:
                to_resample[measure] = estimate
        computes = [measure.compute for measure in to_resample]
        resampled = redrawn(computes, self.fit, self.plan(N_RESAMPLES)) if computes else []
        for (measure, estimate), values in zip(to_resample.items(), resampled, strict=True):
            figures[measure.name] = self._by_resampling(measure, estimate, values)
        return [figures[measure.name] for measure in measures]

    def _value(self, measure: Measure) -> float:
        measure_values.require_output(measure.needs, self._gives)
        if np.isnan(estimate := value(measure, self.fit)):
            raise measure_values.undefined(measure) if self.sample.sizes.all() else self._absent()
        if np.isinf(estimate):
            raise NotApplicable(f"is infinite, because {measure.infinite}.")
        return estimate

    def is_proportion(self, measure: Measure) -> bool:
        """Whether it is a plain share of some rows, which the classes' weights leave alone."""
        if not measure.is_share or self.fit.estimand.prevalence is None:
            return measure.is_share
        return len(np.unique(self.sample.y[measure.rests_on(self.fit) > 0])) == 1

    def size(self, weights: Floats) -> float:
        """The number of independent rows that would be as precise."""
        groups = self.sample.groups
        effect = 1.0 if groups is None else design_effect(1.0 * self._wrong, weights, groups)
        return kish_size(weights) / effect

    def allowance(self, rows: Bools | slice = slice(None)) -> float:
        groups = self.sample.groups
        return 1.0 if groups is None else t_allowance(len(np.unique(groups[rows])) - 1, self.level)

    def _by_resampling(self, measure: Measure, estimate: float, values: Floats) -> IntervalEstimate:
        n = self.size(measure.rests_on(self.fit))
        if measure.pooled:
            variance, values = robust_variance(values[~np.isnan(values)]), values[~np.isinf(values)]
        else:
            defined = values[np.isfinite(values)]
            variance = float(defined.var()) if len(defined) else np.inf
        if measure.needs == Needs.RANKS:
            # AUC compares the classes, so it is only as sure as the smallest allows.
            units = self._units_by_class()
            n = len(units) ** 2 / np.sum(1 / units)
            variance *= units.min() / max(units.min() - 1, 1)
        if measure.least_variance is not None:
            variance = max(variance, measure.least_variance(self.fit))
        precision = Precision(variance, estimate, n, self.allowance())
        ends = limits(measure.range, estimate, precision, self.level, measure.scale)
        note = measure_values.why_unlimited(measure) if ends == measure.range else ""
        return IntervalEstimate(
            estimate, *ends, joined(note, measure_values.share_left_out(values), measure.remark)
        )

    def _units_by_class(self) -> Ints:
        sample = self.sample
        units = sample.sizes if sample.groups is None else sample.classes_in_groups.sum(axis=0)
        return units[units > 0]

    def plan(self, size: int) -> Plan:
        """Whole groups are drawn. Class sizes vary, unless the classes' weights are given."""
        present, y = np.unique(self.sample.y, return_inverse=True)
        scheme = Scheme.of(replace(self.sample, y=y, classes=self.sample.classes[present]))
        scheme = scheme.unstratified() if self.fit.estimand.prevalence is None else scheme
        return scheme.bootstrap(size, False, 0)
