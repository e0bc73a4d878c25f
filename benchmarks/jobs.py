"""Whole jobs: a default `assess`, beside 2,000 resamples in what a user would run instead."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import ConvergenceWarning
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.feature_selection import SelectKBest
from sklearn.impute import IterativeImputer
from sklearn.model_selection import (
    GroupShuffleSplit,
    ShuffleSplit,
    cross_validate,
    permutation_test_score,
)
from sklearn.pipeline import make_pipeline

import misclass as mc
from benchmarks.measure import (
    Call,
    duration,
    figure,
    in_new_process,
    ratio,
    row,
    sample,
    table,
    times_of,
)
from benchmarks.peers import in_r
from misclass._arrays import Floats, Ints

_RESAMPLES = 2000


class Job(NamedTuple):
    title: str
    ours: Call
    beside: str
    theirs: Call
    n_resamples: int
    """The other tool runs only so many, and its time is scaled up."""


def assessing(
    X: Floats, y: Ints, rule: BaseEstimator | None, n_jobs: int = 1, **options: Any
) -> Call:
    return lambda: (
        mc.assess(X, y, rule=rule, rng=1, n_jobs=n_jobs, progress=False, **options).interval
    )


def _in_scikit_learn(
    rule: BaseEstimator, X: Floats, y: Ints, size: int, groups: Ints | None = None
) -> Call:
    """It has no bootstrap, so these splits hold out as many rows as a resample does."""
    splitter = ShuffleSplit if groups is None else GroupShuffleSplit
    splits = splitter(size, test_size=0.368, random_state=1)
    scoring = ["accuracy", "roc_auc", "neg_brier_score"]
    return lambda: cross_validate(rule, X, y, groups=groups, cv=splits, scoring=scoring)


def _jobs() -> Iterator[Job]:
    theirs: Call
    for n, p in ((100, 5), (500, 10)):
        X, y = sample(n, p)
        for tool in ("boot", "ipred"):
            yield Job(f"LDA, {n} × {p}", assessing(X, y, None), tool, in_r(tool, X, y, 40), 40)
    for n, p in ((100, 5), (500, 10), (2000, 20)):
        X, y = sample(n, p)
        ours, theirs = assessing(X, y, mc.Logistic()), in_r("rms", X, y, 100)
        yield Job(f"`Logistic()`, {n:,} × {p}", ours, "`rms::validate`", theirs, 100)

    X, y = sample(200, 10)
    ours, theirs = assessing(X, y, mc.Stepwise(mc.Logistic())), in_r("step", X, y, 10)
    yield Job("`Stepwise(Logistic())`, 200 × 10", ours, "R's `step` in a loop", theirs, 10)
    X, y = sample(200, 20)
    ours, theirs = assessing(X, y, mc.Stepwise()), assessing(X, y, None)
    yield Job("`Stepwise()`, 200 × 20", ours, "Our LDA, with no selection", theirs, _RESAMPLES)
    X, y = sample(60, 5000)
    theirs = _in_scikit_learn(
        make_pipeline(SelectKBest(k=20), LinearDiscriminantAnalysis()), X, y, 50
    )
    yield Job(
        "`TopK(20)`, 60 × 5,000", assessing(X, y, mc.TopK(20)), "`SelectKBest` and LDA", theirs, 50
    )

    for n, p, share in ((100, 30, 0.1), (300, 30, 0.05)):
        X, y = sample(n, p)
        X[np.random.default_rng(1).random(X.shape) < share] = np.nan
        theirs = _in_scikit_learn(
            make_pipeline(IterativeImputer(), LinearDiscriminantAnalysis()), X, y, 3
        )
        title = f"{share:.0%} missing, {n} × {p}"
        yield Job(title, assessing(X, y, None), "`IterativeImputer` and LDA", theirs, 3)

    (X, y), groups = sample(500, 10), np.arange(500) // 5
    theirs = _in_scikit_learn(LinearDiscriminantAnalysis(), X, y, 50, groups)
    ours = assessing(X, y, None, groups=groups)
    yield Job("100 groups of 5, 500 × 10", ours, "`GroupShuffleSplit` and LDA", theirs, 50)


def lasso() -> None:
    """R's loop is scaled up to as many fits as ours: 2,000 resamples, 500 folds and each row."""
    table("Default `assess`", "Time", "`cv.glmnet` in a loop", "Times as fast", "Peak memory")
    for n, p in ((200, 20), (100, 1000)):
        code = f"""from benchmarks.jobs import assessing
print(timed(assessing(*sample({n}, {p}), mc.Lasso()))[0], peak_megabytes())"""
        ours, peak = map(float, in_new_process(code).split())
        theirs = times_of([in_r("glmnet", *sample(n, p), 40)], 3)[0] * (2500 + n) / 40
        cells = duration(ours), duration(theirs), ratio(theirs / ours, ""), f"{figure(peak)} MB"
        row(f"`Lasso()`, {n} × {p:,}", *cells)


def permutations() -> None:
    """scikit-learn's time is scaled up from a tenth as many. Both take five folds."""
    table("999 permutations", "Time", "`permutation_test_score`", "Times as fast")
    lda = LinearDiscriminantAnalysis()
    for rule, peer, n, p in (
        (mc.LDA(), lda, 100, 10),
        (mc.TopK(10), make_pipeline(SelectKBest(k=10), lda), 50, 2000),
    ):
        X, y = sample(n, p)
        result = mc.assess(X, y, rule=rule, rng=1, n_jobs=1, progress=False)
        their_test = partial(permutation_test_score, peer, X, y, n_permutations=99)
        ours, theirs = times_of([result.permutation_test, their_test], 5)
        cells = duration(ours), duration(10 * theirs), ratio(10 * theirs / ours, "")
        row(f"`{rule}`, {n} × {p:,}", *cells)


def jobs() -> None:
    warnings.simplefilter("ignore", ConvergenceWarning)
    table("Default `assess`", "Time", "Beside", "Its time", "Times as fast")
    for job in _jobs():
        ours, theirs = times_of([job.ours, job.theirs], 3) * [1, _RESAMPLES / job.n_resamples]
        row(job.title, duration(ours), job.beside, duration(theirs), ratio(theirs / ours, ""))
