"""The variance of the difference between two fitted rules in a measure other than the error."""

import numpy as np

from misclass.estimators.design_effect import effective_size
from misclass.estimators.evidence import Evidence
from misclass.estimators.measures import basics, held_out
from misclass.estimators.measures.blend import variance_of_mean
from misclass.measures.measure import Measure

LEAST_VARIANCE = 0.1
"""Over the squared number of rows, this is added to a difference's variance on a scale of 0 to 1.
It leaves room for doubt where two rules happen to agree on the sample."""


def measure_variance(first: Evidence, second: Evidence, measure: Measure) -> float:
    """Find it from the difference's spread, because the rules are tested on the same rows."""
    with np.errstate(invalid="ignore"):  # Both may be infinite.
        if measure.pooled:
            one, other = (held_out.resampled(rule, measure) for rule in (first, second))
            variance = held_out.spread(one - other) ** 2
        else:
            one, other = (
                rule.bootstrap().measures[measure.name].left_out for rule in (first, second)
            )
            variance = variance_of_mean(basics.finite(one - other, measure))
    if np.isfinite(width := measure.range[1] - measure.range[0]):
        variance += LEAST_VARIANCE * (width / effective_size(first)) ** 2
    return variance
