"""The default for the log loss and for calibration, which have no bounds.

One nearly singular bootstrap refit would swamp a mean of these, and one fold is too small to give a
slope. So each repeat of five-fold cross-validation is pooled, and C is the median over repeats. To
first order the rule fitted to all rows lies a ninth of the way from C to the apparent value.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from misclass._arrays import Floats, Ints
from misclass.engine.tally import Tally
from misclass.estimators.blended import blended, default_folds, fold_options
from misclass.estimators.design_effect import allowance_for_few_groups, effective_size
from misclass.estimators.estimate import NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.estimators.measures import basics
from misclass.estimators.measures.basics import IntervalEstimate
from misclass.measures.calibration import SLOPE
from misclass.measures.measure import Measure, Outcomes
from misclass.rules.scores import Scores

_N_DRAWS = 256
_FEW_MISTAKES = 5


def pooled(evidence: Evidence, tally: Tally) -> Outcomes:
    """Each row as scored by the fit that left it out, with a column for each repeat."""
    if tally.held_out is None or not tally.held_out.shape[2]:
        raise NotApplicable("needs a repeat of cross-validation in which every fit succeeds.")
    return _outcomes(evidence, tally.held_out, np.ones(tally.held_out.shape[1:], np.uint16))


def _outcomes(evidence: Evidence, values: Floats, counts: Ints) -> Outcomes:
    scores = Scores(np.zeros(counts.shape, np.uint8), np.zeros(counts.shape[1], np.uint8), values)
    return Outcomes(scores, evidence.sample.y, counts, evidence.estimand)


def median(evidence: Evidence, tally: Tally, measure: Measure) -> float:
    """The measure's median over the repeats. Infinite values count, and NaN makes it undefined."""
    with np.errstate(invalid="ignore"):
        middle = float(np.median(measure.compute(pooled(evidence, tally))[0]))
    if np.isinf(middle):
        raise NotApplicable(f"is infinite in cross-validation, because {measure.infinite}.")
    if np.isnan(middle):
        raise basics.undefined(measure)
    return middle


def resampled(evidence: Evidence, measure: Measure) -> Floats:
    """The measure as the rows are drawn again, each time with the scores of another repeat."""
    held_out = pooled(evidence, default_folds(evidence)).scores.values
    assert held_out is not None
    plan = evidence.scheme("separate").bootstrap(_N_DRAWS, False, fold_options(evidence)[2])
    values: list[float] = []
    for batch in plan.batches():
        counts = batch.counts()
        repeats = (len(values) + np.arange(counts.shape[1])) % held_out.shape[2]
        values += measure.compute(_outcomes(evidence, held_out[:, :, repeats], counts))[0].tolist()
    return np.array(values)


def spread(values: Floats) -> float:
    """A standard deviation from two quantiles, so that a few values may be infinite."""
    values = np.where(np.isnan(values), np.inf, values)
    low, high = np.quantile(values, ndtr([-1, 1]), method="inverted_cdf").tolist()
    return (high - low) / 2 if np.isfinite([low, high]).all() else np.inf


def reach(
    measure: Measure, mean: float, variance: float, n: float, allowance: float, level: float
) -> tuple[float, float]:
    """How far the interval of an unbounded measure reaches below and above its `mean`."""
    squared_z = float(ndtri((1 + level) / 2)) ** 2 / allowance
    if measure.range[0] != 0 or not np.isfinite(variance):
        return (squared_z * variance) ** 0.5, (squared_z * variance) ** 0.5
    # A loss varies more as it grows, so it takes the score interval of a Poisson mean.
    pull = squared_z * (variance + 1 / n**2) / (mean + 1 / n)
    half = (pull * (mean + pull / 4)) ** 0.5
    return half - pull / 2, half + pull / 2


def with_interval(evidence: Evidence, measure: Measure, level: float) -> IntervalEstimate:
    """The limit on the side of the apparent value is moved a third of the way toward it."""
    middle = median(evidence, default_folds(evidence), measure)
    optimism = basics.apparent(evidence, measure) - middle
    if np.isnan(optimism):
        raise basics.undefined(measure)
    variance = spread(resampled(evidence, measure)) ** 2
    fit = basics.on_sample(evidence, measure.needs)
    variance += basics.variance_from_prevalence(evidence, measure, fit)
    # Only a loss needs the size, which for groups takes a bootstrap to find.
    n = effective_size(evidence) if measure.range[0] == 0 else np.nan
    down, up = reach(measure, middle, variance, n, allowance_for_few_groups(evidence, level), level)
    low, high = middle - down + min(optimism / 3, 0), middle + up + max(optimism / 3, 0)
    estimate = middle + (optimism / 9 if np.isfinite(optimism) else 0)
    result = IntervalEstimate(estimate, max(low, measure.range[0]), high)
    return result._replace(note=_doubt(evidence, measure, result))


def _doubt(evidence: Evidence, measure: Measure, result: IntervalEstimate) -> str:
    if np.isinf(result.high - result.low):
        return f"A limit is infinite, because on the sample or some resamples {measure.infinite}."
    if measure is SLOPE:
        vague = "The interval includes 0. If the rule has no signal, neither figure means much."
        return vague if result.low <= 0 else ""
    if blended(evidence).error * effective_size(evidence) < _FEW_MISTAKES:
        return f"With under {_FEW_MISTAKES} misclassified rows, the interval covers too seldom."
    return ""
