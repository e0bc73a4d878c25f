"""Samples, and the linear rule written out in plain NumPy to check the estimators against."""

import numpy as np
from scipy.special import ndtr


def gaussian_sample(sizes=(12, 18), p=3, delta=1.5, rng=0):
    """Class k is centred at k·delta on the first axis. The rows come shuffled."""
    rng = np.random.default_rng(rng)
    y = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    X = rng.standard_normal((len(y), p))
    X[:, 0] += delta * y
    return X, y


def with_block(X, y):
    """Every third row of each class lacks the last variable."""
    X = X.copy()
    for k in np.unique(y):
        X[np.flatnonzero(y == k)[::3], -1] = np.nan
    return X


def fit(X, y, priors=None):
    """Slopes (variables × classes) and intercepts."""
    sizes = np.bincount(y)
    means = np.array([X[y == k].mean(axis=0) for k in range(len(sizes))])
    residuals = X - means[y]
    slopes = np.linalg.solve(residuals.T @ residuals / (len(y) - len(sizes)), means.T)
    return slopes, np.log(sizes if priors is None else priors) - (means * slopes.T).sum(axis=1) / 2


def scores(rule, X):
    return X @ rule[0] + rule[1]


def misses(rule, X, y):
    return scores(rule, X).argmax(axis=1) != y


def refit_misses(X, y, plan, priors=None):
    """Resamples × rows."""
    return np.array([misses(fit(X.repeat(c, axis=0), y.repeat(c), priors), X, y) for c in plan])


def true_errors(rule, delta):
    """Of a two-class rule, in each class of `gaussian_sample`."""
    slope, intercept = np.diff(rule[0])[:, 0], np.diff(rule[1])[0]
    return ndtr(np.array([intercept, -intercept - delta * slope[0]]) / np.linalg.norm(slope))
