"""The arithmetic of single imputation, for a batch of resamples of one incomplete table."""

import numpy as np

from misclass._arrays import Bools, Floats
from misclass.rules.gaussian.covariance import reciprocal
from misclass.rules.gaussian.gaussians import CovarianceModel, Failure, fit_gaussians
from misclass.rules.resamples import Resamples, spans


def observed_means(batch: Resamples) -> tuple[Floats, Bools]:
    """Resamples × columns: the mean of the values that were drawn, and whether they are all one."""
    X, weights = batch.sample.X, batch.weights
    seen, centred = ~np.isnan(X), np.nan_to_num(batch.centred[0])
    sizes, squares = weights @ seen, weights @ np.square(centred)
    means = weights @ centred * reciprocal(sizes)
    flat = squares - sizes * np.square(means) <= 1e-12 * squares
    means += batch.origins
    # A mean that is a rounding away from a column's one value would make that column vary.
    resamples, columns = np.nonzero(flat & (squares > 0))
    rows = (weights[resamples] * seen.T[columns]).argmax(axis=1)
    means[resamples, columns] = X[rows, columns]
    return means, flat


def gaussian_moments(batch: Resamples) -> tuple[Floats, Floats]:
    """Each resample's means and covariances, by regularised EM. The means are NaN if that fails."""
    X, one_class = batch.sample.X, np.zeros(len(batch.counts), np.intp)
    fit = fit_gaussians(CovarianceModel(shrinkage="auto"), X, one_class, 1, batch.weights)
    observed, flat = observed_means(batch)
    means = np.where(flat, observed, fit.origin + fit.means[:, 0])
    means[fit.failure != Failure.NONE] = np.nan
    varying = ~flat & np.isfinite(means)
    return means, np.where(varying[:, None] & varying[..., None], fit.covariances[0].matrix(), 0)


def conditional_means(X: Floats, means: Floats, covariances: Floats) -> Floats:
    """For each resample, X with each missing value at its mean given the rest of its row.

    With P the inverse of the correlations, the standardised missing values z_m solve
    P_mm z_m = −P_mo z_o. So a row's work goes by the number of values that it lacks.
    """
    filled, missing = np.repeat(X[None], len(means), axis=0), np.isnan(X)
    if not missing.any():
        return filled
    spread = np.sqrt(covariances.diagonal(axis1=1, axis2=2))
    scale, identity = reciprocal(spread)[:, None], np.eye(X.shape[1], dtype=bool)
    precision = np.linalg.inv(np.where(identity, 1, covariances * scale * scale.mT))
    n_missing = missing.sum(axis=1)
    for count in np.unique(n_missing[n_missing > 0]):
        alike = np.flatnonzero(n_missing == count)
        for span in spans(len(alike), len(means) * max(count**2, X.shape[1])):
            rows = alike[span]
            columns = np.nonzero(missing[rows])[1].reshape(len(rows), count)
            observed = np.where(missing[rows], 0, (X[rows] - means[:, None]) * scale)
            pull = (observed @ precision)[:, np.arange(len(rows))[:, None], columns]
            among_missing = precision[:, columns[:, :, None], columns[:, None]]
            z = -np.linalg.solve(among_missing, pull[..., None])[..., 0]
            filled[:, rows[:, None], columns] = means[:, columns] + z * spread[:, columns]
    return filled
