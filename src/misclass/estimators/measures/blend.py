"""The default for AUC, the Brier score and a measure of the user's. docs/measures.md has evidence.

It follows the error's own. A is the apparent value, H Harrell's, L the mean on the rows that a
resample left out, and C the mean on the folds of five-fold cross-validation:

    S = (H + A + (2/3)(L − A))/2     steady, but biased if the rule overfits much
    T = C − (L − C)/3                nearly unbiased for every rule, but noisy

The estimate passes from S to T as the overfitting L − A outgrows twice its standard error.
"""

import numpy as np
from scipy.special import ndtri

from misclass._arrays import Floats
from misclass.estimators.blended import default_folds
from misclass.estimators.design_effect import allowance_for_few_groups, effective_size
from misclass.estimators.estimate import NotApplicable, joined
from misclass.estimators.evidence import Evidence
from misclass.estimators.intervals import score_interval
from misclass.estimators.measures import basics, named
from misclass.estimators.measures.basics import IntervalEstimate
from misclass.estimators.selection import widen_for_selection
from misclass.measures.measure import Measure

_LEFT_OUT = np.exp(-1)
_PRIOR_VARIANCE = 1 / 4  # That of one more row, on a scale from 0 to 1.


def variance_of_mean(left_out: Floats) -> float:
    """A measure's variance over samples, from its values on the rows that resamples left out.

    Those are a random part of the sample, so their spread shows how much the whole would vary.
    """
    if len(left_out) < 2:
        raise NotApplicable("needs two resamples or more. Raise n_resamples.")
    return float(left_out.var(ddof=1) * _LEFT_OUT / (1 - _LEFT_OUT))


def blended(evidence: Evidence, measure: Measure, level: float) -> IntervalEstimate:
    apparent = basics.apparent(evidence, measure)
    if not np.isfinite(apparent):
        raise basics.undefined(measure)
    by_resample = evidence.bootstrap().measures[measure.name].left_out
    values = basics.finite(by_resample, measure)
    left_out, variance = float(values.mean()), variance_of_mean(values)
    steady = (named.harrell(evidence, measure) + apparent + 2 / 3 * (left_out - apparent)) / 2
    folds = named.over_folds(default_folds(evidence), measure)
    unbiased = folds - (left_out - folds) / 3

    # With this sign, larger is worse. A measure with no direction is not held to chance.
    sign = {"minimise": 1, "maximise": -1, None: np.sign(left_out - apparent)}[measure.direction]
    overfit = max(sign * (left_out - apparent), 0) ** 2
    estimate = steady + (overfit and overfit / (overfit + 4 * variance)) * (unbiased - steady)
    chance, note = basics.by_chance(evidence, measure), ""
    worst = max(sign * chance, sign * apparent, sign * unbiased - 2 * variance**0.5)
    if measure.direction and sign * estimate > worst + 1e-12:
        estimate, note = sign * worst, "Held to the value of a rule that guesses."
    estimate = float(np.clip(estimate, *measure.range))

    fit = basics.on_sample(evidence, measure.needs)
    variance += basics.variance_from_prevalence(evidence, measure, fit)
    note = joined(note, basics.share_left_out(by_resample))
    allowance = allowance_for_few_groups(evidence, level)
    if np.isfinite(measure.range).all():
        n = effective_size(evidence)
        low, high = interval_of_bounded(measure, estimate, left_out, variance, n, allowance, level)
        if evidence.refitter.selects:
            refits = evidence.bootstrap().measures[measure.name].every_row
            reach = widen_for_selection(estimate, low if sign > 0 else high, refits, level)
            optimistic = float(np.clip(estimate - sign * reach, *measure.range))
            low, high = min(low, optimistic), max(high, optimistic)
        return IntervalEstimate(estimate, low, high, note)
    half = float(ndtri((1 + level) / 2) * np.sqrt(variance / allowance))
    doubt = "A normal interval, which may be too short near the end of the measure's range."
    return IntervalEstimate(estimate, estimate - half, estimate + half, joined(note, doubt))


def interval_of_bounded(
    measure: Measure,
    estimate: float,
    mean: float,
    variance: float,
    n: float,
    allowance: float,
    level: float,
) -> tuple[float, float]:
    """Wilson's, for the number of rows that would give a proportion this `mean` and `variance`.

    If no resample makes a mistake, that is the sample's effective size `n`.
    """
    least, width = measure.range[0], measure.range[1] - measure.range[0]
    share, scaled = (mean - least) / width, variance / width**2
    size = (share * (1 - share) + _PRIOR_VARIANCE / n) / (scaled + _PRIOR_VARIANCE / n**2)
    low, high = score_interval((estimate - least) / width, size * allowance, level)
    return least + width * low, least + width * high
