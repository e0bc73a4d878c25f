"""Every interval, by name. Each is for one scope: the overall error or a class's."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from misclass._spelling import option
from misclass.estimators import measure_values
from misclass.estimators.blend.interval import with_interval
from misclass.estimators.catalogue import evaluate
from misclass.estimators.design_effect import allowance_for_few_groups, effective_size
from misclass.estimators.estimate import NO_ROW_TO_TEST, NotApplicable, interval_option
from misclass.estimators.evidence import Evidence
from misclass.estimators.limits import wilson_limits
from misclass.estimators.parametric import LinearRule, linear_rule
from misclass.estimators.percentiles import METHODS, percentile_interval
from misclass.estimators.published_intervals import corrected_t, nested_cv
from misclass.measures.error import ERROR, class_error
from misclass.measures.measure import Measure
from misclass.theory import spread
from misclass.theory.parametric import shrunken_distance


class Interval(NamedTuple):
    low: float
    high: float


class Headline(NamedTuple):
    """Which estimate an assessment leads with."""

    estimator: str
    interval_method: str
    confidence_level: float


class IntervalMethod(NamedTuple):
    title: str
    compute: Callable[[Evidence, str, float, int], tuple[float, float]]
    """From the evidence, the estimator's name, the level and the scope."""
    estimator: str
    """Taken if none is named."""
    takes_others: bool = True


def by_wilson(
    evidence: Evidence, measure: Measure, estimate: float, level: float, wide: bool
) -> tuple[float, float]:
    """Wilson's limits around an estimate of a measure of the classes, on the rows that it rests on.

    The `wide` ones are for a rule so unstable that losing a row harms it, which biases `loo`.
    """
    weights = measure_values.weights(evidence, measure)
    size = effective_size(evidence, weights) * allowance_for_few_groups(evidence, level, weights)
    ends = list(wilson_limits(measure.range, estimate, size, level))
    if wide:
        good_end = int(measure.direction == "maximise")
        midway = (estimate + measure_values.apparent(evidence, measure)) / 2
        optimistic = sorted([estimate, midway])[good_end]
        ends[good_end] = wilson_limits(measure.range, optimistic, size / 2, level)[good_end]
    return ends[0], ends[1]


def _error_in(scope: int) -> Measure:
    return class_error(scope - 1) if scope else ERROR


def _wilson(
    evidence: Evidence, name: str, level: float, scope: int, wide: bool = False
) -> tuple[float, float]:
    error = float(evaluate(evidence, name).errors[scope])
    if np.isnan(error):
        raise NotApplicable(NO_ROW_TO_TEST)
    return by_wilson(evidence, _error_in(scope), error, level, wide)


def _adjusted_wilson(
    evidence: Evidence, name: str, level: float, scope: int
) -> tuple[float, float]:
    return with_interval(evidence, _error_in(scope), level)[1:3]


def _linear_rule(evidence: Evidence, formula: str) -> LinearRule:
    """The remedies of `linear_rule` name other estimators, which these intervals do not take."""
    try:
        return linear_rule(evidence, formula)
    except NotApplicable as reason:
        cause = str(reason).partition(". ")[0]
        raise NotApplicable(f"{cause}. Use {interval_option('wilson')}.") from None


def _mclachlan(evidence: Evidence, name: str, level: float, scope: int) -> tuple[float, float]:
    rule = _linear_rule(evidence, "DS")
    arguments = (shrunken_distance(*rule.arguments), *rule.arguments[1:])
    if scope:
        variance = spread.mclachlan_variance(*arguments)[scope - 1]
    else:
        variance = spread.overall_variance(*arguments, evidence.scopes.prevalence[0])
    centre, half = evaluate(evidence, name).errors[scope], ndtri((1 + level) / 2) * variance**0.5
    return max(float(centre - half), 0.0), min(float(centre + half), 1.0)


def _noncentral_f(evidence: Evidence, name: str, level: float, scope: int) -> tuple[float, float]:
    return spread.optimal_error_interval(*_linear_rule(evidence, "D").arguments, level)


INTERVALS = {
    "adjusted_wilson": IntervalMethod(
        "adjusted Wilson interval", _adjusted_wilson, "blended", takes_others=False
    ),
    "wilson": IntervalMethod("Wilson score interval", _wilson, "632+"),
    "wide_wilson": IntervalMethod("widened Wilson interval", partial(_wilson, wide=True), "loo"),
    **{
        name: IntervalMethod(
            f"bootstrap {name} interval", partial(percentile_interval, method=name), "D"
        )
        for name in METHODS
    },
    "nested_cv": IntervalMethod(
        "nested cross-validation interval", nested_cv, "kfold", takes_others=False
    ),
    "corrected_t": IntervalMethod("corrected t interval", corrected_t, "kfold", takes_others=False),
    "mclachlan": IntervalMethod("McLachlan's normal interval", _mclachlan, "M", takes_others=False),
    "noncentral_f": IntervalMethod(
        "interval for the optimal error", _noncentral_f, "D", takes_others=False
    ),
}


def interval(
    evidence: Evidence, method: str, estimator: str | None, level: float, scope: int = 0
) -> Interval:
    """Raises `NotApplicable`. Scopes count from the overall error, 0, through the classes."""
    entry = INTERVALS[method]
    if estimator not in (None, entry.estimator) and not entry.takes_others:
        raise NotApplicable(
            f"belongs to '{entry.estimator}' alone. Leave out {option('estimator')}."
        )
    return Interval(*entry.compute(evidence, estimator or entry.estimator, level, scope))


HEADLINE_ESTIMATOR, HEADLINE_INTERVAL = "blended", "adjusted_wilson"
"""What `Assessment.estimate` and `Assessment.interval` are."""
FALLBACK_ESTIMATOR, FALLBACK_INTERVAL = "loo", "wide_wilson"
"""What they are if the rule cannot be fitted to most bootstrap resamples."""
