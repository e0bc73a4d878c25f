"""The default interval, for one rule's measure or for the difference between two rules'."""

import numpy as np

from misclass.estimators import measure_values
from misclass.estimators.blend.folds import default_folds
from misclass.estimators.blend.formula import overfit_weight, with_leeway
from misclass.estimators.blend.values import Blend, blend_of, variances
from misclass.estimators.design_effect import (
    allowance_for_few_groups,
    effective_size,
    sizes_for_prevalence,
    t_allowance,
)
from misclass.estimators.estimate import joined
from misclass.estimators.evidence import Evidence
from misclass.estimators.limits import ONE_MORE_ROW, Precision, limits
from misclass.estimators.measure_values import IntervalEstimate
from misclass.measures.calibration import SLOPE
from misclass.measures.measure import Measure

_MOST_SEPARATED = 0.05  # Of the cross-validation fits.
_FEW_MISTAKES = 5
_ANY_NUMBER = (-np.inf, np.inf)
_SEPARATED = (
    "Refits separate the classes, so their log odds have no scale, and the sample sets no limits. "
    "A penalty, such as Firth's, would give some."
)


def with_interval(evidence: Evidence, measure: Measure, level: float) -> IntervalEstimate:
    """Raises `NotApplicable`."""
    blend, note = blend_of(evidence, measure)
    starts, precision = _starts_and_precision(evidence, measure, blend, level)
    for floor in filter(None, (measure.least_variance, measure.variance_of_fitting)):
        least = floor(measure_values.on_sample(evidence, measure.needs))
        precision = precision._replace(variance=max(precision.variance, least))
    if _is_separated(evidence, measure):
        return IntervalEstimate(blend.estimate, *measure.range, joined(note, _SEPARATED))
    low, high = _around(starts, measure.range, precision, level, measure.scale)
    doubt = _doubt(evidence, measure, low, high)
    return IntervalEstimate(blend.estimate, low, high, joined(note, doubt))


def difference(
    rule: Evidence, versus: Evidence, measure: Measure, level: float
) -> IntervalEstimate:
    """The two must have been refitted to the same resamples."""
    blend = blend_of(rule, measure)[0].less(blend_of(versus, measure)[0])
    starts, precision = _starts_and_precision(rule, measure, blend, level)
    width = measure.range[1] - measure.range[0]
    if np.isfinite(width):  # The rules may agree on every row of the sample, but not on all others.
        n_rows = min(
            precision.n_rows, effective_size(versus, measure_values.weights(versus, measure))
        )
        variance = max(precision.variance, ONE_MORE_ROW * (width / n_rows) ** 2)
        precision = precision._replace(variance=variance)
    low, high = _around(starts, _ANY_NUMBER, precision, level)
    if _is_separated(rule, measure) or _is_separated(versus, measure):
        low, high = _ANY_NUMBER
    return IntervalEstimate(blend.estimate, max(low, -width), min(high, width))


def _starts_and_precision(
    evidence: Evidence, measure: Measure, blend: Blend, level: float
) -> tuple[list[float], Precision]:
    """The values that the interval must reach beyond, and by how much."""
    steady, unsteady = variances(measure, blend.unseen, blend.every_row)
    overfit = overfit_weight(blend.optimism, steady)
    variance = steady + overfit * (unsteady - steady) if np.isfinite(unsteady) else np.inf
    starts = [blend.estimate, blend.wholly_shifted]
    if not np.isnan(blend.apparent):
        starts.append(with_leeway(blend.estimate, blend.apparent, variance))
    if blend.influences.any():
        shares = evidence.scopes.prevalence
        variance += shares @ (blend.influences**2 / sizes_for_prevalence(evidence))

    weights, defined = measure_values.weights(evidence, measure), np.isfinite(blend.unseen)
    # The variance rests on the groups and on the resamples, and either may be few.
    allowance = allowance_for_few_groups(evidence, level, weights)
    allowance = min(allowance, t_allowance(int(defined.sum()) - 1, level))
    at = blend.estimate if measure.pooled or not defined.any() else blend.unseen[defined].mean()
    return starts, Precision(variance, at, effective_size(evidence, weights), allowance)


def _around(
    starts: list[float],
    span: tuple[float, float],
    precision: Precision,
    level: float,
    scale: str | None = None,
) -> tuple[float, float]:
    low = limits(span, min(starts), precision, level, scale)[0]
    return float(low), float(limits(span, max(starts), precision, level, scale)[1])


def _is_separated(evidence: Evidence, measure: Measure) -> bool:
    """The log odds of a separated fit have no scale but that at which its iterations stopped."""
    if not measure.of_log_odds:
        return False
    tally = default_folds(evidence)
    return bool(tally.events.get("separated", 0) > _MOST_SEPARATED * tally.n_fitted[0])


def _doubt(evidence: Evidence, measure: Measure, low: float, high: float) -> str:
    if (low, high) == measure.range:
        return measure_values.why_unlimited(measure)
    if not measure.pooled:
        return ""
    if measure is SLOPE:
        vague = "The interval includes 0. If the rule has no signal, neither figure means much."
        return vague if low <= 0 else ""
    rows = default_folds(evidence).raw_rows
    mistakes = rows.out_wrong[0].sum() / rows.out[0].sum() * effective_size(evidence)
    few = f"With under {_FEW_MISTAKES} misclassified rows, the interval covers too seldom."
    return few if mistakes < _FEW_MISTAKES else ""
