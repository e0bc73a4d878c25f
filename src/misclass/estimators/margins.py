"""The fitted rule's margins, and a normal curve fitted to them in each class.

A count of errors is noisy. If a class's margins are normal, the curve's tail below zero estimates
the same share with less variance.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr

from misclass._arrays import Floats
from misclass.estimators.evidence import Evidence
from misclass.rules.scores import TIE

_REJECTED = 0.75  # Anderson and Darling's statistic exceeds this in 5% of normal samples
_FEWEST_ROWS = 4


class NormalFit(NamedTuple):
    misses: Floats
    """Each row's miss, moved so that a class's mean is its normal tail."""
    trust: Floats
    """How far each class's margins look normal, from 0 to 1."""


def margins(evidence: Evidence) -> Floats | None:
    """Each row's score for its own class, less its best for another. None without scores."""
    scores, sample = evidence.refitter.decision_values(), evidence.sample
    if scores is None:
        return None
    is_true = np.arange(len(sample.classes)) == sample.y[:, None]
    with np.errstate(invalid="ignore"):  # infinite scores
        return scores[is_true] - np.where(is_true, -np.inf, scores).max(axis=1)


def normal_fit(evidence: Evidence) -> NormalFit:
    sample, row_margins = evidence.sample, margins(evidence)
    wrong = evidence.refitter.predicted != sample.y
    misses, usable = wrong.astype(float), np.zeros(len(sample.classes))
    # The test of normality, on which the trust rests, assumes independent rows.
    if sample.groups is not None or row_margins is None or not np.isfinite(row_margins).all():
        return NormalFit(misses, usable)
    # A classifier with a threshold of its own does not decide by the sign of its scores.
    if (np.where(wrong, row_margins, -row_margins) > TIE).any():
        return NormalFit(misses, usable)
    misfits = []
    for k in np.flatnonzero(sample.sizes >= _FEWEST_ROWS):
        rows = sample.y == k
        scaled = row_margins[rows] / (np.abs(row_margins[rows]).max() or 1)
        centre, spread = scaled.mean(), scaled.std()
        if spread < 1e-9:
            return NormalFit(wrong.astype(float), usable * 0)
        misfits.append(anderson_darling((scaled - centre) / scaled.std(ddof=1)))
        misses[rows] = moved_to(misses[rows], misses[rows].mean(), ndtr(-centre / spread))
        usable[k] = 1
    misfit = sum(misfits) / max(len(misfits), 1)
    return NormalFit(misses, usable / (1 + (misfit / _REJECTED) ** 4))


def anderson_darling(standardised: Floats) -> float:
    """SciPy's gives the same, but would double the time of a small assessment."""
    z, n = np.sort(standardised), len(standardised)
    return float(-n - np.arange(1, 2 * n, 2) @ (log_ndtr(z) + log_ndtr(-z[::-1])) / n)


def moved_to(shares: Floats, mean: Floats, target: Floats) -> Floats:
    """Shares scaled toward 0 or toward 1, so that their `mean` becomes `target`."""
    down = np.maximum(mean - target, 0) / np.maximum(mean, 1e-300)
    up = np.maximum(target - mean, 0) / np.maximum(1 - mean, 1e-16)
    return shares * (1 - down) + (1 - shares) * up
