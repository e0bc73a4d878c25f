"""The area under the ROC curve: the chance that a row of one class outscores a row of another.

For more than two classes it is the mean over ordered pairs of classes, as in Hand and Till, "A
simple generalisation of the area under the ROC curve for multiple class classification problems".
"""

import numpy as np

from misclass._arrays import Floats, ratio
from misclass._core.measures import kernel
from misclass.measures.measure import Measure, Outcomes, classes_alike
from misclass.rules.scores import Needs


def auc(outcomes: Outcomes) -> Floats:
    """The mean is over the pairs of classes that both have rows."""
    scores, g = outcomes.scores, outcomes.estimand.n_classes
    # With each class weighing 1 in all, the pairs of two classes add up to their own AUC.
    weights = np.nan_to_num(ratio(np.ones(1), outcomes.sizes))
    counts, present = outcomes.counts, (weights > 0).sum(axis=1)
    total, pairs = np.zeros(present.shape), np.empty(present.shape)
    keys = np.empty(counts.shape[::-1], np.int64)
    for k in [1] if g == 2 else range(g):
        values = scores.of_class(k)
        kernel.sort_keys(values, keys)
        keys.view(float).sort(axis=1)  # One ranking serves all three weightings.
        kernel.count_ordered_pairs(
            values, keys, counts, outcomes.labels, weights, k, scores.tie, pairs
        )
        total += pairs
    return ratio(2 * total if g == 2 else total, present * (present - 1)).clip(0, 1)


def _one_half(fit: Outcomes) -> float:
    return 0.5


AUC = Measure(
    "auc",
    "area under the ROC curve",
    auc,
    Needs.RANKS,
    (0.0, 1.0),
    "maximise",
    _one_half,
    rests_on=classes_alike,
    of_prevalence=False,
)
