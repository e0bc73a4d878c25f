"""Two published intervals from cross-validation. Each has a centre of its own."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np
from scipy.special import ndtri, stdtrit

from misclass._arrays import Bools, Floats, Ints
from misclass.engine.passes import stacked
from misclass.estimators.counting import usual_folds
from misclass.estimators.estimate import NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.plans.plan import Batch
from misclass.rules.refitter import Refitter
from misclass.theory.checks import argument_name

_FOLDS = 5
_PAIRS = list(combinations(range(_FOLDS), 2))
_FEWEST_REPEATS = 25


def corrected_t(evidence: Evidence, name: str, level: float, scope: int) -> tuple[float, float]:
    """Nadeau and Bengio's, from "Inference for the generalization error", on `kfold`'s folds."""
    tally, n_folds, _ = usual_folds(evidence)
    errors = evidence.scopes.by_resample(tally.resamples.out_wrong, tally.resamples.out)[:, scope]
    errors = errors[~np.isnan(errors)]
    if len(errors) < 2:
        raise NotApplicable(
            f"found too few folds with a row of every class. Lower {argument_name('n_folds')}."
        )
    spread = errors.std(ddof=1) * np.sqrt(1 / len(errors) + 1 / (n_folds - 1))
    return _around(errors.mean(), stdtrit(len(errors) - 1, (1 + level) / 2) * spread)


def nested_cv(evidence: Evidence, name: str, level: float, scope: int) -> tuple[float, float]:
    """From Bates, Hastie and Tibshirani, "Cross-validation: what does it estimate and how well
    does it do it?"."""
    evidence.require_independent_rows()
    y = evidence.sample.y
    weights = 1.0 * (y == scope - 1) if scope else evidence.scopes.row_weights
    inner, outer, variances = np.array(list(_outer_folds(evidence, weights))).T
    error, size = inner.mean(), weights.sum() ** 2 / (weights @ weights)
    naive = np.sqrt(error * (1 - error) / size)
    squared = (_FOLDS - 1) / _FOLDS * np.mean((inner - outer) ** 2 - variances)
    spread = np.clip(np.sqrt(max(squared, 0)), naive, naive * np.sqrt(_FOLDS))
    centre = error - (1 + (_FOLDS - 2) / _FOLDS) * (error - outer.mean())
    return _around(centre, ndtri((1 + level) / 2) * spread)


def _around(centre: float, half: float) -> tuple[float, float]:
    if half < 1e-12:
        raise NotApplicable("has no width, because no fold differs. Use the default interval.")
    low, high = np.clip([centre - half, centre + half], 0, 1).tolist()
    return low, high


def _outer_folds(evidence: Evidence, weights: Floats) -> Iterator[tuple[float, float, float]]:
    """For each: the mean inner loss, its own mean loss, and the variance of the latter."""
    for folds, wrong in zip(*evidence.once("nested", partial(_refit, evidence)), strict=True):
        for k in range(_FOLDS):
            fold = weights * (folds == k)
            if (count := np.count_nonzero(fold)) < 2:
                raise NotApplicable(f"needs two rows in each of {_FOLDS} folds. Use 'wilson'.")
            mean = np.average(wrong[k], weights=fold)
            variance = np.square(fold / fold.sum() * (wrong[k] - mean)).sum() * count / (count - 1)
            yield np.average(wrong[k], weights=weights - fold), mean, variance


def _refit(evidence: Evidence) -> tuple[Ints, Bools]:
    """Each repeat's folds by row, and repeats × outer folds × rows of misses."""
    settings, fits = evidence.settings, _FOLDS + len(_PAIRS)
    n_repeats = settings.n_repeats or max(_FEWEST_REPEATS, settings.n_resamples // fits)
    plan = evidence.scheme().folds(_FOLDS, n_repeats, settings.seed)
    job = partial(_misses, evidence.refitter)
    folds, wrong, valid = stacked(evidence.run(job, plan, "Nested cross-validation"))
    evidence.require_fits(valid, kind="repeats of nested cross-validation")
    return folds[valid], wrong[valid]


def _misses(refitter: Refitter, batch: Batch) -> tuple[Ints, Bools, Bools]:
    """An outer fold's rows are tested without it, and the others without their own fold too."""
    y = refitter.sample.y
    folds = batch.counts().reshape(len(y), -1, _FOLDS).argmin(axis=2).astype(np.uint8)
    omitted = np.array([(k, k) for k in range(_FOLDS)] + _PAIRS)
    counts = (folds[:, :, None, None] != omitted).all(axis=3).astype(np.uint16)
    scores = refitter.refit(counts.reshape(len(y), -1), batch.seed, keep_priors=True)
    wrong = (scores.classes != y[:, None]).reshape(counts.shape)
    fit_without = np.empty((_FOLDS, _FOLDS), int)
    fit_without[tuple(omitted.T)] = fit_without[tuple(omitted.T[::-1])] = range(len(omitted))
    by_outer_fold = np.take_along_axis(wrong, fit_without[folds], axis=2).transpose(1, 2, 0)
    return folds.T, by_outer_fold, np.all(scores.valid.reshape(-1, len(omitted)), axis=1)
