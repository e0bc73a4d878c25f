"""A rule's batched refits, and the same by fitting a classifier to each resample's rows."""

import numpy as np
from sklearn.base import clone

import misclass as mc
from misclass.data.prepare import prepare
from misclass.rules.inputs import fitting_to
from misclass.rules.scores import Needs

SEED = np.zeros(4, np.uint64)


def table(n=60, p=6, n_classes=2, missing=0.0, seed=0):
    """Correlated columns in unlike units."""
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.arange(n) % n_classes)
    X = rng.normal(size=(n, p)) + rng.normal(size=(n, 1)) + rng.normal(size=(n_classes, p))[y] * 0.7
    X = X * 10 ** rng.uniform(-1, 1, p) + rng.normal(size=p) * 20
    X[:, 1:][rng.random((n, p - 1)) < missing] = np.nan
    return X, y


def resamples(y, size=12):
    return np.ascontiguousarray(mc.resample(y, size, rng=1).T, np.uint16)


def batched(rule, X, y, counts):
    return rule._refitter(prepare(X, y), 0).refit(counts, SEED, needs=Needs.PROBABILITIES)


def fitted_to_each(rule, X, y, counts):
    for column in counts.T:
        rows = np.arange(len(y)).repeat(column)
        with fitting_to(rows, prepare(X, y)):
            yield clone(rule).fit(X[rows], y[rows])


def assert_same_refits(rule, reference, X, y, atol=1e-7):
    counts = resamples(y)
    scores = batched(rule, X, y, counts)
    assert scores.valid.all()
    for b, fit in enumerate(fitted_to_each(reference, X, y, counts)):
        np.testing.assert_allclose(
            scores.probabilities()[..., b].T, fit.predict_proba(X), atol=atol
        )
        np.testing.assert_array_equal(scores.classes[:, b], fit.predict(X))
