"""How much a measure would vary over samples, found from its values on rows drawn again."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr

from misclass._arrays import Floats
from misclass.measures.measure import DRAWN, Outcomes
from misclass.plans.plan import Plan


def variance_from_left_out(values: Floats) -> Any:
    """Over samples, from a value's variance along the last axis, which is that of the resamples.

    The rows that a resample leaves out are a random 1/e of the sample, so a mean of theirs varies
    e − 1 times as much as that of a whole new sample. One resample tells nothing.
    """
    if values.shape[-1] < 2:
        return np.full(values.shape[:-1], np.inf)[()]
    return values.var(axis=-1, ddof=1) / (np.e - 1)


def robust_variance(values: Floats) -> float:
    """From two quantiles, so that a few values may be infinite or undefined."""
    if not len(values):
        return np.inf
    values = np.where(np.isnan(values), np.inf, values)
    low, high = np.quantile(values, ndtr([-1, 1]), method="inverted_cdf").tolist()
    return ((high - low) / 2) ** 2 if np.isfinite([low, high]).all() else np.inf


def redrawn(
    computes: Sequence[Callable[[Outcomes], Floats]], fits: Outcomes, plan: Plan
) -> list[Floats]:
    """Each measure on each of a plan's resamples, with no refit. They take these fits in turn."""
    by_batch, done = [], 0
    for batch in plan.batches():
        counts = np.ascontiguousarray(batch.counts())
        in_turn = fits.scores.of_fits((done + np.arange(counts.shape[1])) % len(fits.scores.status))
        outcomes = Outcomes(in_turn, fits.labels, counts, fits.estimand).only(DRAWN)
        by_batch.append([compute(outcomes)[DRAWN] for compute in computes])
        done += counts.shape[1]
    return [np.concatenate(values) for values in zip(*by_batch, strict=True)]
