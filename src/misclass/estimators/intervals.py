"""Every interval, by name. Each is for one group: the overall error or a class's."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from misclass.estimators.catalogue import evaluate
from misclass.estimators.estimate import NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.estimators.parametric import linear_rule
from misclass.estimators.percentiles import METHODS, percentile_interval
from misclass.theory import spread
from misclass.theory.parametric import shrunken_distance


class Interval(NamedTuple):
    low: float
    high: float


class Method(NamedTuple):
    title: str
    compute: Callable[[Evidence, str, float, int], tuple[float, float]]
    """From the evidence, the estimator's name, the level and the group."""
    estimator: str
    """Taken if none is named."""
    takes_others: bool = True


def score_interval(error: float, size: float, level: float) -> tuple[float, float]:
    from statsmodels.stats.proportion import proportion_confint

    low, high = proportion_confint(error * size, size, 1 - level, method="wilson")
    return min(float(low), error), max(float(high), error)


def _wilson(evidence: Evidence, name: str, level: float, group: int) -> tuple[float, float]:
    size = evidence.sample.sizes[group - 1] if group else evidence.groups.effective_size
    error = float(evaluate(evidence, name).errors[group])
    if np.isnan(error):
        raise NotApplicable("found no row to test in some class. Use more resamples.")
    return score_interval(error, float(size), level)


def _mclachlan(evidence: Evidence, name: str, level: float, group: int) -> tuple[float, float]:
    rule = linear_rule(evidence, "DS")
    arguments = (shrunken_distance(*rule.arguments), *rule.arguments[1:])
    if group:
        variance = spread.mclachlan_variance(*arguments)[group - 1]
    else:
        variance = spread.overall_variance(*arguments, evidence.groups.prevalence[0])
    centre, half = evaluate(evidence, name).errors[group], ndtri((1 + level) / 2) * variance**0.5
    return max(float(centre - half), 0.0), min(float(centre + half), 1.0)


def _noncentral_f(evidence: Evidence, name: str, level: float, group: int) -> tuple[float, float]:
    return spread.optimal_error_interval(*linear_rule(evidence, "D").arguments, level)


INTERVALS = {
    "wilson": Method("Wilson score interval", _wilson, "632+"),
    **{
        name: Method(f"bootstrap {name} interval", partial(percentile_interval, method=name), "D")
        for name in METHODS
    },
    "mclachlan": Method("McLachlan's normal interval", _mclachlan, "M", takes_others=False),
    "noncentral_f": Method(
        "interval for the optimal error", _noncentral_f, "D", takes_others=False
    ),
}


def interval(
    evidence: Evidence, method: str, estimator: str | None, level: float, group: int = 0
) -> Interval:
    """Raises `NotApplicable`. Groups count from the overall error, 0, through the classes."""
    entry = INTERVALS[method]
    if estimator not in (None, entry.estimator) and not entry.takes_others:
        raise NotApplicable(f"belongs to '{entry.estimator}' alone. Leave out estimator=.")
    return Interval(*entry.compute(evidence, estimator or entry.estimator, level, group))


HEADLINE_ESTIMATOR, HEADLINE_INTERVAL = "632+", "wilson"
"""What `Assessment.estimate` and `Assessment.interval` are."""
