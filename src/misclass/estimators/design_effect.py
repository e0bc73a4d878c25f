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


def effective_size(evidence: Evidence, scope: int = 0) -> float:
    """The number of independent rows that would estimate this scope's error as precisely."""
    sample, scopes = evidence.sample, evidence.scopes
    size = float(sample.sizes[scope - 1]) if scope else scopes.kish_size
    if sample.groups is None:
        return size
    weights = scopes.row_weights * (sample.y == scope - 1 if scope else 1)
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


def allowance_for_few_groups(evidence: Evidence, level: float, scope: int = 0) -> float:
    if evidence.sample.groups is None:
        return 1.0
    has_class = evidence.sample.classes_in_groups
    return t_allowance(has_class[:, scope - 1].sum() - 1 if scope else len(has_class) - 2, level)


def t_allowance(degrees: int, level: float) -> float:
    """The factor on the size that turns a normal interval into one with Student's t."""
    upper = (1 + level) / 2
    return float(ndtri(upper) / stdtrit(max(degrees, 1), upper)) ** 2
