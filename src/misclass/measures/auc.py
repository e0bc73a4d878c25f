"""The area under the ROC curve: the chance that a row of one class outscores a row of another.

For more than two classes it is the mean over ordered pairs of classes, as in Hand and Till, "A
simple generalisation of the area under the ROC curve for multiple class classification problems".
"""

import numpy as np

from misclass._arrays import Floats, Ints, ratio
from misclass._core.measures import kernel
from misclass.measures.measure import Measure, Outcomes
from misclass.rules.scores import Needs


def auc(outcomes: Outcomes) -> Floats:
    """The mean is over the pairs of classes that both have rows."""
    scores, g = outcomes.scores, outcomes.estimand.n_classes
    # With each class weighing 1 in all, the pairs of two classes add up to their own AUC.
    weights = np.nan_to_num(ratio(np.ones(1), outcomes.sizes))
    counts, present = np.ascontiguousarray(outcomes.counts.T), (weights > 0).sum(axis=1)
    total, pairs = np.zeros(present.shape), np.empty(present.shape)
    for k in [1] if g == 2 else range(g):
        values = np.ascontiguousarray(scores.of_class(k).T)
        kernel.count_ordered_pairs(
            values, _order(values), counts, outcomes.labels, weights, k, scores.tie, pairs
        )
        total += pairs
    return ratio(2 * total if g == 2 else total, present * (present - 1)).clip(0, 1)


def _order(values: Floats) -> Ints:
    """`argsort` along each line, at a third of its cost, for which it may swap near ties.

    Each value's last bits are replaced by its row's number, so that a plain sort carries it along.
    """
    n = values.shape[1]
    mask, largest = 2 ** n.bit_length() - 1, np.finfo(float).max
    keys = values.clip(-largest, largest).view(np.int64)
    keys &= ~mask
    keys |= np.arange(n)
    keys.view(float).sort(axis=1)
    keys &= mask
    return keys.astype(np.intp, copy=False)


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
    of_prevalence=False,
)
