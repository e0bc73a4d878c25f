"""The cut-off with the largest sensitivity + specificity, as in Youden, "Index for rating
diagnostic tests"."""

import numpy as np
from scipy.special import log_expit

from misclass._arrays import Bools, Floats, Ints


def youden_cutoffs(
    scores: Floats, positive: Bools, counts: Ints, tie: float, log_odds: bool
) -> Floats:
    """For each column of rows × resamples, a score midway between two of the rows that it drew.

    Of cut-offs that are equally good, it takes the one whose sensitivity and specificity are
    closest. If the scores are `log_odds`, midway is reckoned in probability.
    """
    drawn = np.where(counts > 0, scores, np.nan).T
    order = np.argsort(drawn, axis=1)  # The rows that were not drawn come last.
    ordered, weights = (np.take_along_axis(by_row, order, axis=1) for by_row in (drawn, counts.T))
    missed = np.cumsum(weights * positive[order], axis=1, dtype=np.int64)
    cleared = np.cumsum(weights, axis=1, dtype=np.int64) - missed
    # Both are scaled by the product of the classes' sizes, so that ties are exact.
    sensitivity = ((missed[:, -1:] - missed) * cleared[:, -1:])[:, :-1]
    specificity = (cleared * missed[:, -1:])[:, :-1]
    index = np.where(ordered[:, 1:] > ordered[:, :-1] + tie, sensitivity + specificity, -1)
    best = index == index.max(axis=1, keepdims=True)
    place = np.where(best, np.abs(sensitivity - specificity), np.inf).argmin(axis=1)
    resamples = np.arange(len(place))
    below, above = ordered[resamples, place], ordered[resamples, place + 1]
    with np.errstate(invalid="ignore"):
        middle = (below + above) / 2
        if log_odds:
            middle = np.logaddexp(log_expit(below), log_expit(above))
            middle -= np.logaddexp(log_expit(-below), log_expit(-above))
    # Where all the scores are the same, every row is called positive.
    return np.where(index.max(axis=1) < 0, ordered[:, 0], middle)
