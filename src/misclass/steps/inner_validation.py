"""Cross-validate candidates inside each resample of a batch, and pick the best for each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from misclass._arrays import Floats, Ints, ratio
from misclass.measures.measure import DRAWN, Estimand, Measure, Outcomes
from misclass.rules.resamples import Resamples, folds_of_rows
from misclass.rules.scores import Needs
from misclass.steps.hooks import Base

_TIE = 1e-12


def inner_losses(
    batch: Resamples, candidates: Sequence[Base], measure: Measure, n_folds: int
) -> tuple[Floats, list[str]]:
    """Candidates × resamples × folds, lower being better; and why each candidate has any NaN."""
    sample, n = batch.sample, len(batch.counts)
    in_fold = folds_of_rows(sample, batch.counts, n_folds)[:, :, None] == np.arange(n_folds)
    held_out = (batch.counts[:, :, None] * in_fold).reshape(n, -1)
    folds = batch.part(np.arange(len(batch)).repeat(n_folds))
    folds = replace(folds, counts=folds.counts - held_out, needs=measure.needs)
    estimand = Estimand(len(sample.classes), sample.positive, None, sample.costs)
    losses, reasons = np.full((len(candidates), len(folds)), np.nan), []
    for loss, candidate in zip(losses, candidates, strict=True):
        scores = candidate.refit(folds)
        if measure.needs == Needs.PROBABILITIES and not scores.are_log_odds:
            reasons.append(f"it gives no probabilities for the {measure.title}")
            continue
        usable = scores.scored if measure.needs else scores.valid
        values = measure.compute(Outcomes(scores, sample.y, held_out, estimand).only(DRAWN))[DRAWN]
        loss[usable] = values[usable] if measure.direction == "minimise" else -values[usable]
        unfitted = scores.reason or "too few distinct rows were left"
        reasons.append(measure.undefined if scores.valid.all() else unfitted)
    return losses.reshape(len(candidates), len(batch), n_folds), reasons


def mean_losses(losses: Floats) -> Floats:
    """Candidates × resamples. NaN for a candidate that failed in a fold where another did not.

    A fold in which all fail, as when it holds the only row of a class, tells them apart in nothing.
    """
    telling = ~np.isnan(losses).all(axis=0)
    return ratio(np.where(telling, losses, 0).sum(axis=2), telling.sum(axis=1))


def best_candidates(losses: Floats, one_se: bool) -> Ints:
    """For each resample, the earliest that is as good as the best, or −1 if none has a loss."""
    means, each = mean_losses(losses), np.arange(losses.shape[1])
    best = np.where(np.isnan(means), np.inf, means).argmin(axis=0)
    limit = np.fmin.reduce(means, axis=0) + _TIE
    if one_se:
        folds = np.ma.masked_invalid(losses[best, each])
        limit += np.ma.filled(folds.std(axis=1, ddof=1) / np.sqrt(folds.count(axis=1)), 0)
    good = means <= limit
    return np.where(good.any(axis=0), good.argmax(axis=0), -1)
