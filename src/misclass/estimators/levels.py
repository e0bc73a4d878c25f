"""Each measure within each subgroup or centre, and pooled over them.

See Debray and others, "A framework for meta-analysis of prediction model studies with binary and
time-to-event outcomes".
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtri

from misclass._arrays import Floats
from misclass._errors import listed
from misclass.data.groups import Levels
from misclass.data.sample import Sample
from misclass.estimators.estimate import NotApplicable, joined
from misclass.estimators.evidence import Evidence
from misclass.estimators.intervals import HEADLINE_INTERVAL, Headline
from misclass.estimators.measure_values import IntervalEstimate, not_computed
from misclass.estimators.measures import default
from misclass.estimators.measures.fixed_rule import FixedRule
from misclass.estimators.subgroups import Subgroup
from misclass.measures.measure import Measure, of_one_fit
from misclass.plans.plan import Batch
from misclass.rules.refitter import Refitter
from misclass.rules.scores import Scores
from misclass.theory import random_effects

OfLevel = Callable[[int], list[IntervalEstimate]]
"""From a level's number to each of its measures. It may raise `NotApplicable`."""
_FEWEST_ROWS, _TOO_NARROW = 5, 0.8
_AGREE_BY_CHANCE = (
    "The levels agree more closely than their own noise would have them, so these limits are too "
    "narrow. Report the overall interval."
)


def levels_record(
    levels: Levels, measures: Sequence[Measure], of_level: OfLevel, level: float, method: str
) -> dict[str, Any]:
    """The `method` names the kind of `of_level`, for the reports."""
    table = []
    for number, rows in enumerate(levels.rows):
        try:
            if len(rows) < _FEWEST_ROWS:
                raise NotApplicable(f"needs {_FEWEST_ROWS} rows.")
            table.append(of_level(number))
        except NotApplicable as reason:
            table.append([not_computed(reason)] * len(measures))
    return {
        "name": levels.name,
        "method": method,
        "levels": levels.labels,
        "sizes": list(map(len, levels.rows)),
        "measures": {m.name: [row[k]._asdict() for row in table] for k, m in enumerate(measures)},
        "pooled": {
            measure.name: _pooled(measure, levels.labels, [row[k] for row in table], level)
            for k, measure in enumerate(measures)
        },
    }


def of_fixed_rule(rule: FixedRule, levels: Levels, measures: Sequence[Measure]) -> OfLevel:
    return lambda number: rule.on_rows(levels.rows[number]).estimates(measures)


def are_the_groups(levels: Levels, sample: Sample) -> bool:
    if sample.groups is None or sum(map(len, levels.rows)) < len(sample.y):
        return False
    alike = all(np.ptp(sample.groups[rows]) == 0 for rows in levels.rows)
    return alike and len(levels.rows) == sample.groups.max() + 1


def by_the_same_refits(
    evidence: Evidence, headline: Headline, number: int
) -> list[IntervalEstimate]:
    """The rule that was fitted to all the rows, on new rows of one of `Settings.subgroups`."""
    if headline.interval_method != HEADLINE_INTERVAL:
        raise NotApplicable("needs the bootstrap, which failed.")
    subgroup = Subgroup(evidence, number)
    rows = (default.row(subgroup, measure, headline) for measure in evidence.settings.measures)
    return [IntervalEstimate(row.estimate, row.low, row.high, row.note) for row in rows]


def by_rules_of_the_others(evidence: Evidence, levels: Levels, level: float) -> OfLevel:
    """Each level is a group, and is tested on a rule that was fitted to the other groups."""
    job = partial(_left_out, evidence.refitter)
    plan = evidence.scheme().leave_one_out(evidence.settings.seed)
    by_first_row = {
        row: s for batch in evidence.run(job, plan, "Leave one out") for row, s in batch
    }

    def of_level(number: int) -> list[IntervalEstimate]:
        rows = levels.rows[number]
        scores, sample = by_first_row[rows[0]], evidence.sample.take(rows).ungrouped()
        if not scores.valid[0]:
            raise NotApplicable("needs a rule fitted to the other levels, and that fit failed.")
        fit = of_one_fit(scores, sample.y, evidence.estimand)
        rule = FixedRule(fit, sample, evidence.refitter.gives, level)
        return rule.estimates(evidence.settings.measures)

    return of_level


def _left_out(refitter: Refitter, batch: Batch) -> list[tuple[int, Scores]]:
    """For each fit, the first row that it left out, and the scores of all those."""
    counts = batch.counts()
    scores = refitter.refit(counts, batch.seed, needs=refitter.gives)
    left_out = (np.flatnonzero(column == 0) for column in counts.T)
    return [(rows[0], scores.of_fits([fit]).of_rows(rows)) for fit, rows in enumerate(left_out)]


class _Scale(NamedTuple):
    """One with no ends: the logit between two, or the logarithm above one."""

    least: float
    most: float

    @property
    def name(self) -> str:
        return "plain" if np.isinf(self.least) else "log" if np.isinf(self.most) else "logit"

    def forward(self, values: Floats) -> Floats:
        if self.name == "plain":
            return values
        with np.errstate(divide="ignore"):
            above = values - self.least
            return np.log(above) if self.name == "log" else logit(above / (self.most - self.least))

    def back(self, values: Floats) -> Floats:
        if self.name == "plain":
            return values
        with np.errstate(over="ignore"):
            unit = (
                np.exp(values) if self.name == "log" else expit(values) * (self.most - self.least)
            )
        return self.least + unit


def _with_variances(scale: _Scale, rows: Floats, level: float) -> tuple[Floats, Floats]:
    """From lines of an estimate and its limits. The variance is what the interval implies."""
    z, (estimates, lows, highs) = ndtri((1 + level) / 2), scale.forward(rows).T
    with np.errstate(invalid="ignore"):
        sides = np.ma.masked_invalid([estimates - lows, highs - estimates])
    variances = (sides.mean(axis=0).filled(np.nan) / z) ** 2
    # With no event the score interval reaches as far as z² events. Such a level counts half of one.
    at_end, limits = np.isinf(estimates), np.where(estimates < 0, rows[:, 2], rows[:, 1])
    halves = rows[:, 0] + (limits - rows[:, 0]) / (2 * z**2)
    has_limit = np.isfinite(scale.forward(limits))
    return np.where(at_end, scale.forward(halves), estimates), np.where(
        at_end & has_limit, 2, variances
    )


def _pooled(
    measure: Measure, labels: Sequence[Any], rows: list[IntervalEstimate], level: float
) -> dict[str, Any]:
    scale = _Scale(*measure.range)
    with np.errstate(invalid="ignore"):
        values, variances = _with_variances(scale, np.array([row[:3] for row in rows]), level)
    usable, figures = np.isfinite(values) & (variances > 0), np.full(6, np.nan)
    left_out = [label for label, is_in in zip(labels, usable, strict=True) if not is_in]
    note = f"Leaves out {listed(left_out)}, with no estimate or no limits." * bool(left_out)
    if usable.sum() > 1:
        pooled = random_effects.pooled(values[usable], variances[usable], level)
        figures = scale.back(np.array(pooled))
        figures[3] = pooled.tau2
        least_margin = ndtri((1 + level) / 2) / np.sum(1 / variances[usable]) ** 0.5
        if pooled.high - pooled.estimate < _TOO_NARROW * least_margin:
            note = joined(note, _AGREE_BY_CHANCE)
    if usable.sum() < 3:
        note = joined(note, "Pooling takes two levels, and a prediction interval three.")
    named = zip(random_effects.Pooled._fields, figures, strict=True)
    return {**dict(named), "note": note, "scale": scale.name}
