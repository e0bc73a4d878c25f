"""The lasso kernel's plain twin: coordinate descent on one problem, with no short cut."""

import numpy as np
from scipy.special import expit, softmax


def probabilities(scores):
    return expit(scores) if len(scores) == 1 else softmax(scores, axis=0)


def plain_lasso(X, y, counts, strength, l1_ratio):
    """Equations × (the constant, then the columns), in the columns' own units."""
    shares = counts / counts.sum()
    centres = shares @ X
    spreads = np.sqrt(shares @ (X - centres) ** 2)
    design = np.vstack([np.ones(len(y)), ((X - centres) / spreads).T])
    in_class = np.eye(y.max() + 1)[1 if y.max() == 1 else 0 :, y]
    lines, moved = np.zeros((len(in_class), len(design))), np.inf
    while moved > 1e-11:
        before = lines.copy()
        for k, j in np.ndindex(lines.shape):
            p, x = probabilities(lines @ design)[k], design[j]
            lasso, ridge = np.array([l1_ratio, 1 - l1_ratio]) * strength * (j > 0)
            curvature = shares @ (p * (1 - p) * x**2)
            pull = shares @ ((in_class[k] - p) * x) + curvature * lines[k, j]
            lines[k, j] = np.sign(pull) * max(abs(pull) - lasso, 0) / (curvature + ridge)
        moved = np.abs(lines - before).max()
    slopes = lines[:, 1:] / spreads
    return np.column_stack([lines[:, 0] - slopes @ centres, slopes])


def worst_violation(rule, X, y):
    """Of the conditions for a minimum, on the scale of the standardised columns."""
    spreads, lasso = X.std(axis=0), rule.strength_ * rule.l1_ratio
    varying = spreads > 1e-9 * np.abs(X).max(axis=0)
    residuals = (np.eye(y.max() + 1)[y] - rule.predict_proba(X)).T[-len(rule.coef_) :]
    standard = (X - X.mean(axis=0))[:, varying] / spreads[varying]
    slopes = (rule.coef_ * spreads)[:, varying]
    pulls = residuals @ standard / len(y) - (rule.strength_ - lasso) * slopes
    misses = np.where(slopes, np.abs(pulls - lasso * np.sign(slopes)), np.abs(pulls) - lasso)
    return max(misses.max(), np.abs(residuals.mean(axis=1)).max())
