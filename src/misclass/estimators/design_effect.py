"""How many independent rows a sample in groups is worth."""

import numpy as np
from scipy.special import ndtri, stdtrit

from misclass._arrays import Floats, Ints
from misclass.estimators.evidence import Evidence
from misclass.estimators.out_of_bag import row_errors


def design_effect(losses: Floats, weights: Floats, groups: Ints) -> float:
    """The variance of the losses' weighted mean, over what independent rows would give.

    It is held between 1 and its value if the rows of a group always had the same loss. That largest
    value is also taken when the losses do not vary, and so say nothing of their correlation.
    """
    totals = np.bincount(groups, weights)
    n_groups, largest = np.count_nonzero(totals), float(totals @ totals / (weights @ weights))
    residuals = weights * (losses - np.average(losses, weights=weights))
    if n_groups < 2 or np.ptp(losses[weights > 0]) < 1e-12:
        return largest
    between = np.square(np.bincount(groups, residuals)).sum() * n_groups / (n_groups - 1)
    return float(np.clip(between / (residuals @ residuals), 1, largest))


def kish_size(weights: Floats) -> float:
    """The number of equally weighted rows that would be as precise, if all are independent."""
    return float(weights.sum() ** 2 / (weights @ weights))


def effective_size(evidence: Evidence, weights: Floats | None = None) -> float:
    """The number of independent rows that would give an error with these weights as precisely."""
    sample = evidence.sample
    weights = evidence.scopes.row_weights if weights is None else weights
    size = kish_size(weights)
    if sample.groups is None:
        return size
    if not evidence.has_bootstrap:
        missed = 1.0 * (evidence.left_out_classes != sample.y)
        return size / design_effect(missed, weights, sample.groups)
    tally = evidence.bootstrap()
    tested = tally.raw_rows.out[0] > 0
    # With very few resamples some rows have no loss yet. They are given the others' mean.
    losses = row_errors(tally)[0]
    known = weights * tested
    losses = np.where(tested, losses, np.average(losses, weights=known) if known.any() else 0)
    return size / design_effect(losses, weights, sample.groups)


def sizes_for_prevalence(evidence: Evidence) -> Floats:
    """The number of independent rows that would give each class's share as precisely."""
    sample, ones = evidence.sample, np.ones(len(evidence.sample.y))
    sizes = np.full(len(sample.classes), float(len(sample.y)))
    if sample.groups is None:
        return sizes
    indicators = np.eye(len(sizes))[:, sample.y]
    return sizes / [design_effect(in_class, ones, sample.groups) for in_class in indicators]


def allowance_for_few_groups(evidence: Evidence, level: float, weights: Floats) -> float:
    """Only the rows with weight count. One class costs a degree of freedom, and more cost two."""
    sample, counted = evidence.sample, weights > 0
    if sample.groups is None:
        return 1.0
    n_means = 2 if np.ptp(sample.y[counted]) else 1
    return t_allowance(len(np.unique(sample.groups[counted])) - n_means, level)


def t_allowance(degrees: int, level: float) -> float:
    """The factor on the size that turns a normal interval into one with Student's t."""
    upper = (1 + level) / 2
    return float(ndtri(upper) / stdtrit(max(degrees, 1), upper)) ** 2
