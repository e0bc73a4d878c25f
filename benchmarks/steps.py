"""A default `assess` of our steps, beside the same procedure as a scikit-learn Pipeline."""

import warnings
from typing import NamedTuple

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.cross_decomposition import PLSRegression
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import misclass as mc
from benchmarks.jobs import assessing
from benchmarks.measure import (
    duration,
    figure,
    in_new_process,
    ratio,
    row,
    sample,
    table,
    times_of,
)
from misclass._arrays import Floats, Ints


class Scores(PLSRegression):
    """Its `fit_transform` would give the labels' scores too, which a Pipeline cannot take."""

    def fit_transform(self, X: Floats, y: Ints) -> Floats:
        return self.fit(X, y).transform(X)


class Procedure(NamedTuple):
    rule: BaseEstimator
    n: int
    p: int
    missing: float
    beside: str
    pipeline: BaseEstimator


PROCEDURES = [
    Procedure(
        mc.Impute(mc.Logistic(), "mean"),
        *(200, 10, 0.1),
        "`SimpleImputer`",
        make_pipeline(SimpleImputer(), LogisticRegression(C=np.inf)),
    ),
    Procedure(
        mc.Impute(mc.Logistic()),
        *(200, 10, 0.1),
        "`IterativeImputer`",
        make_pipeline(IterativeImputer(), LogisticRegression(C=np.inf)),
    ),
    Procedure(
        mc.PCA(5),
        *(60, 2000, 0),
        "`StandardScaler` and `PCA`",
        make_pipeline(StandardScaler(), PCA(5), LinearDiscriminantAnalysis()),
    ),
    Procedure(
        mc.Tune(mc.PLS(1), {"k": range(1, 11)}),
        *(100, 300, 0),
        "`GridSearchCV`",
        GridSearchCV(
            make_pipeline(Scores(), LinearDiscriminantAnalysis()),
            {"scores__n_components": range(1, 11)},
        ),
    ),
]


def incomplete_sample(n: int, p: int, missing: float) -> tuple[Floats, Ints]:
    X, y = sample(n, p)
    X[np.random.default_rng(1).random(X.shape) < missing] = np.nan
    return X, y


def _times(procedure: Procedure) -> Floats:
    """The Pipeline has a short run, whose time is scaled up by the number of fits."""
    X, y = incomplete_sample(procedure.n, procedure.p, procedure.missing)
    theirs = assessing(X, y, procedure.pipeline, n_resamples=32, estimators="632")
    # It has 32 resamples, 20 folds and three fits to the whole sample.
    return times_of([assessing(X, y, procedure.rule), theirs], 3) * [1, (2500 + len(y)) / 55]


def _peak(procedure: Procedure, n_resamples: int) -> str:
    code = (
        "from benchmarks.steps import incomplete_sample\nfrom misclass import *\n"
        f"X, y = incomplete_sample({10 * procedure.n}, {procedure.p}, {procedure.missing})\n"
        f"mc.assess(X, y, rule={procedure.rule}, n_resamples={n_resamples}, estimators='632', "
        "n_jobs=1, progress=False)\nprint(peak_megabytes())"
    )
    return f"{figure(float(in_new_process(code)))} MB"


def steps() -> None:
    warnings.simplefilter("ignore")
    table("Default `assess`", "Time", "Beside", "Its time", "Times as fast")
    for procedure in PROCEDURES:
        rule, n, p, missing, beside, _ = procedure
        ours, theirs = _times(procedure)
        title = f"`{rule}`, {n} × {p:,}" + f", {missing:.0%} missing" * bool(missing)
        row(title, duration(ours), beside, duration(theirs), ratio(theirs / ours, ""))


def step_memory() -> None:
    table("Peak memory at ten times the rows", "500 resamples", "2,000 resamples")
    for procedure in PROCEDURES:
        row(f"`{procedure.rule}`", _peak(procedure, 500), _peak(procedure, 2000))
