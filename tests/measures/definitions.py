"""The measures by scikit-learn and SciPy. Each takes labels, scores, weights and the positive."""

from itertools import permutations

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit
from sklearn import metrics


def hand_and_till(y, by_class, weights, positive=None):
    areas = []
    for k, other in permutations(np.unique(y[weights > 0]), 2):
        rows = np.isin(y, [k, other]) & (weights > 0)
        areas.append(
            metrics.roc_auc_score(y[rows] == k, by_class[rows, k], sample_weight=weights[rows])
        )
    return np.mean(areas) if areas else np.nan


def ranks(rule, X):
    if hasattr(rule, "predict_proba"):
        return rule.predict_proba(X)
    values = rule.decision_function(X)
    return values if values.ndim == 2 else np.column_stack([-values, values])


def intercept(y, offset, weights):
    reach = np.abs(offset).max() + 50
    return brentq(
        lambda a: weights @ (y - expit(a + offset)), -reach, reach, xtol=1e-14, maxiter=500
    )


def slope(y, x, weights):
    def gradient(b):
        return (weights * x) @ (y - expit(intercept(y, b * x, weights) + b * x))

    reach = 1e4 / np.median(np.abs(x))
    return brentq(gradient, -reach, reach, xtol=1e-16, maxiter=500)


def ici(event, risks, weights, y):
    """A row comes as often as its weight is times its class's least, and then has that weight."""
    least = np.array([weights[(y == k) & (weights > 0)].min() for k in range(y.max() + 1)])[y]
    rows = np.arange(len(y)).repeat(np.rint(weights / least).astype(int))
    rows = rows[np.argsort(risks[rows])]
    x, z, w = risks[rows], 1.0 * event[rows], least[rows]
    knots = [x[0]]
    while knots[-1] < x[-1]:
        later = x[x > knots[-1]]
        knots.append(later[later <= knots[-1] + np.ptp(x) / 100].max(initial=later[0]))

    def height(at):
        near = np.abs(x - at) / np.sort(np.abs(x - at))[2 * len(x) // 3 - 1]
        return np.polyfit(
            x - at, z, 1, w=np.sqrt(w * (1 - near.clip(0, 1) ** 3) ** 3 * (near <= 0.999))
        )[1]

    return np.average(np.abs(np.interp(x, knots, list(map(height, knots))) - x), weights=w)


def of_classes(function):
    return lambda y, p, w, k: function(y, p.argmax(axis=1), sample_weight=w)


def of_positive(function, label):
    return lambda y, p, w, k: function(
        y == k, p.argmax(axis=1) == k, pos_label=label, sample_weight=w
    )


def brier(y, p, w, k):
    squares = np.square(p - np.eye(p.shape[1])[y]).sum(axis=1)
    return np.average(squares, weights=w) / (2 if p.shape[1] == 2 else 1)


DEFINITIONS = {
    "error": of_classes(metrics.zero_one_loss),
    "balanced_error": lambda *all: 1 - of_classes(metrics.balanced_accuracy_score)(*all),
    "kappa": of_classes(metrics.cohen_kappa_score),
    "sensitivity": of_positive(metrics.recall_score, True),
    "specificity": of_positive(metrics.recall_score, False),
    "ppv": of_positive(metrics.precision_score, True),
    "npv": of_positive(metrics.precision_score, False),
    "auc": hand_and_till,
    "brier": brier,
    "log_loss": lambda y, p, w, k: metrics.log_loss(y, p, sample_weight=w),
    "calibration_slope": lambda y, p, w, k: slope(y == k, logit(p[:, k]), w),
    "calibration_intercept": lambda y, p, w, k: intercept(y == k, logit(p[:, k]), w),
    "observed_expected": lambda y, p, w, k: w @ (y == k) / (w @ p[:, k]),
    "ici": lambda y, p, w, k: ici(y == k, p[:, k], w, y),
}
