"""Every interval, by name. Each is for one scope: the overall error or a class's."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from misclass._spelling import option
from misclass.estimators import blended
from misclass.estimators.catalogue import evaluate
from misclass.estimators.design_effect import allowance_for_few_groups, effective_size
from misclass.estimators.estimate import NO_ROW_TO_TEST, NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.estimators.parametric import linear_rule
from misclass.estimators.percentiles import METHODS, percentile_interval
from misclass.estimators.published_intervals import corrected_t, nested_cv
from misclass.estimators.selection import widen_for_selection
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


def score_interval(error: float, size: float, level: float) -> tuple[float, float]:
    """Wilson's score interval for a proportion."""
    pull = float(ndtri((1 + level) / 2)) ** 2 / size
    centre, half = error + pull / 2, (pull * (error * (1 - error) + pull / 4)) ** 0.5
    low, high = max((centre - half) / (1 + pull), 0.0), min((centre + half) / (1 + pull), 1.0)
    return min(low, error), max(high, error)


def _error_and_size(evidence: Evidence, name: str, level: float, scope: int) -> tuple[float, float]:
    error = float(evaluate(evidence, name).errors[scope])
    if np.isnan(error):
        raise NotApplicable(NO_ROW_TO_TEST)
    return error, effective_size(evidence, scope) * allowance_for_few_groups(evidence, level, scope)


def _wilson(evidence: Evidence, name: str, level: float, scope: int) -> tuple[float, float]:
    return score_interval(*_error_and_size(evidence, name, level, scope), level)


def _wide_wilson(evidence: Evidence, name: str, level: float, scope: int) -> tuple[float, float]:
    """For a rule so unstable that losing one row harms it, which makes `loo` pessimistic."""
    error, size = _error_and_size(evidence, name, level, scope)
    optimistic = min((error + float(evidence.apparent[scope])) / 2, error)
    return score_interval(optimistic, size / 2, level)[0], score_interval(error, size, level)[1]


def _adjusted_wilson(
    evidence: Evidence, name: str, level: float, scope: int
) -> tuple[float, float]:
    """Wilson's limits, each moved outward by an allowance for the bias that overfitting leaves."""
    error, size = _error_and_size(evidence, name, level, scope)
    parts = blended.parts(evidence)
    optimistic = (evidence.apparent[scope] + parts.extrapolated[scope]) / 2
    pessimistic = parts.out_of_bag[scope]
    unit = float(blended.standard_error(pessimistic, size))
    lower = error - min((error - optimistic) / 2, 0.75 * unit)
    upper = error + min((pessimistic - error) / 4, 0.25 * unit)
    if not scope:  # smoothing removes up to a quarter of the variance
        size /= 1 - parts.smoothed_share / 4
    low, high = score_interval(lower, size, level)[0], score_interval(upper, size, level)[1]
    low = min(float(low), error)
    if evidence.refitter.selects:
        refits = evidence.scopes.from_classes(
            evidence.bootstrap().resamples.wrong.T / evidence.sample.sizes
        )
        low = max(error - widen_for_selection(error, low, refits[:, scope], level), 0.0)
    return low, max(float(high), error)


def _mclachlan(evidence: Evidence, name: str, level: float, scope: int) -> tuple[float, float]:
    rule = linear_rule(evidence, "DS")
    arguments = (shrunken_distance(*rule.arguments), *rule.arguments[1:])
    if scope:
        variance = spread.mclachlan_variance(*arguments)[scope - 1]
    else:
        variance = spread.overall_variance(*arguments, evidence.scopes.prevalence[0])
    centre, half = evaluate(evidence, name).errors[scope], ndtri((1 + level) / 2) * variance**0.5
    return max(float(centre - half), 0.0), min(float(centre + half), 1.0)


def _noncentral_f(evidence: Evidence, name: str, level: float, scope: int) -> tuple[float, float]:
    return spread.optimal_error_interval(*linear_rule(evidence, "D").arguments, level)


INTERVALS = {
    "adjusted_wilson": IntervalMethod(
        "adjusted Wilson interval", _adjusted_wilson, "blended", takes_others=False
    ),
    "wilson": IntervalMethod("Wilson score interval", _wilson, "632+"),
    "wide_wilson": IntervalMethod("widened Wilson interval", _wide_wilson, "loo"),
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
