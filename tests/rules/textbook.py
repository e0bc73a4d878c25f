"""The rules written straight from their definitions, sharing no code with the package."""

import numpy as np
from scipy.linalg import circulant
from scipy.stats import multivariate_normal


def draw(sizes, p, seed, spread=(1.0, 1.6, 0.7)):
    """Correlated classes with different means and spreads."""
    rng = np.random.default_rng(seed)
    y = np.repeat(np.arange(len(sizes)), sizes)
    mixing = np.eye(p) + 0.8 * rng.normal(size=(p, p)) / np.sqrt(p)
    noise = rng.normal(size=(len(y), p)) @ mixing * np.array(spread)[y, None]
    return noise + 0.7 * rng.normal(size=(len(sizes), p))[y], y


def without(X, rows, columns):
    X = X.copy()
    X[np.ix_(np.arange(len(X))[rows], columns)] = np.nan
    return X


def scattered(X, share, seed):
    """Gaps at random, outside the first column."""
    gaps = np.random.default_rng(seed).random(X.shape) < share
    gaps[:, 0] = False
    return np.where(gaps, np.nan, X)


def nearest_circulant(matrix):
    """Average the entries at each distance around the circle."""
    return circulant([np.trace(np.roll(matrix, lag, axis=1)) for lag in range(len(matrix))]) / len(
        matrix
    )


STRUCTURES = {
    "full": lambda matrix: matrix,
    "diagonal": lambda matrix: np.diag(np.diag(matrix)),
    "circular": nearest_circulant,
}


def moments(X, y, quadratic, covariance="full", shrinkage=0.0):
    """Each class's mean and covariance, from complete rows."""
    groups = [X[y == k] for k in np.unique(y)]
    matrices = [np.atleast_2d(np.cov(rows.T)) for rows in groups]
    if not quadratic:
        freedom = [len(rows) - 1 for rows in groups]
        matrices = [np.average(matrices, axis=0, weights=freedom)] * len(groups)
    matrices = [STRUCTURES[covariance](matrix) for matrix in matrices]
    matrices = [(1 - shrinkage) * S + shrinkage * np.diag(np.diag(S)) for S in matrices]
    return np.array([rows.mean(axis=0) for rows in groups]), np.array(matrices)


def log_densities(X, means, covariances):
    """Rows × classes, each row on the values that it has."""
    densities = np.zeros((len(X), len(means)))
    have = ~np.isnan(X)
    for seen in np.unique(have, axis=0):
        rows = (have == seen).all(axis=1)
        for k, (mean, matrix) in enumerate(zip(means, covariances, strict=True)):
            normal = multivariate_normal(mean[seen], matrix[np.ix_(seen, seen)])
            densities[rows, k] = normal.logpdf(X[rows][:, seen])
    return densities


def log_likelihood(X, y, means, covariance):
    return log_densities(X, means, [covariance] * len(means))[np.arange(len(y)), y].sum()


def em(X, y, covariance="full", steps=400):
    """Maximum-likelihood means and shared covariance, a row at a time."""
    means = np.array([np.nanmean(X[y == k], axis=0) for k in np.unique(y)])
    matrix = np.eye(X.shape[1])
    for _ in range(steps):
        filled, extra = X.copy(), np.zeros_like(matrix)
        for i in np.flatnonzero(np.isnan(X).any(axis=1)):
            lack = np.isnan(X[i])
            slopes = np.linalg.solve(matrix[~lack][:, ~lack], matrix[~lack][:, lack])
            filled[i, lack] = means[y[i], lack] + (X[i] - means[y[i]])[~lack] @ slopes
            extra[np.ix_(lack, lack)] += matrix[lack][:, lack] - matrix[lack][:, ~lack] @ slopes
        means = np.array([filled[y == k].mean(axis=0) for k in np.unique(y)])
        residuals, previous = filled - means[y], matrix
        matrix = STRUCTURES[covariance]((residuals.T @ residuals + extra) / len(y))
        if np.abs(matrix - previous).max() < 1e-13:
            break
    return means, matrix


def unbiased_em(X, y, quadratic, covariance="full"):
    """`em` with the plain rules' divisors: each class's mean and covariance."""
    if not quadratic:
        means, matrix = em(X, y, covariance)
        return means, np.array([matrix * len(y) / (len(y) - len(means))] * len(means))
    fits = [unbiased_em(X[y == k], y[y == k] * 0, False, covariance) for k in np.unique(y)]
    return tuple(np.concatenate(part) for part in zip(*fits, strict=True))


def chung_han(X, y, new, block, quadratic, covariance="full"):
    """The weight c, and W_c for the new rows: positive for the first class, as in the paper."""
    rest = np.setdiff1d(np.arange(X.shape[1]), block)
    complete = ~np.isnan(X).any(axis=1)
    on_x = moments(X[complete], y[complete], quadratic, covariance)
    if covariance == "circular":
        means, matrices = unbiased_em(X, y, quadratic, covariance)
        on_y = means[:, rest], matrices[:, rest][:, :, rest]
    else:
        on_y = moments(X[:, rest], y, quadratic, covariance)

    def evidence(means, matrices, sizes):
        S = matrices[0] / sizes[0] + matrices[1] / sizes[1] if quadratic else matrices[0]
        gap = means[0] - means[1]
        return gap @ np.linalg.solve(S, gap) / (1 / sizes[0] + 1 / sizes[1])

    from_x, from_y = evidence(*on_x, np.bincount(y[complete])), evidence(*on_y, np.bincount(y))
    c = from_x / (from_x + from_y)
    w_x = log_densities(new, *on_x) @ [1, -1]
    w_y = log_densities(new[:, rest], *on_y) @ [1, -1]
    return c, np.where(np.isnan(new[:, block]).all(axis=1), w_y, c * w_x + (1 - c) * w_y)
