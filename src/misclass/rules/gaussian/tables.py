"""The tables that a paper prints of a Gaussian rule."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from misclass._arrays import Bools, Floats
from misclass.rules.gaussian.posteriors import debiasing, discriminant_space
from misclass.rules.gaussian.recipe import Fits
from misclass.rules.refitter import CONSTANT

_MOST_FOR_COVARIANCES = 200  # Variables.


def gaussian_tables(
    fits: Fits, columns: Sequence[str], classes: Any, why_untested: str
) -> dict[str, pd.DataFrame]:
    """`why_untested` is what rules out Wilks' tests, if anything does."""
    terms, labels, fit = pd.Index(columns, name="term"), pd.Index(classes), fits.gaussians[0]
    tables = {
        "priors": pd.DataFrame({"prior": fits.priors[0]}, labels),
        "means": pd.DataFrame(fit.origin + fit.means[0], labels, terms),
    }
    if fit.quadratic:
        if len(terms) <= _MOST_FOR_COVARIANCES:
            matrices = np.vstack([pool.matrix()[0] for pool in fit.covariances])
            index = pd.MultiIndex.from_product([labels, terms])
            tables["covariances"] = pd.DataFrame(matrices, index, terms)
        return tables
    every, rows = np.ones(len(terms), bool), pd.Index([*terms, CONSTANT], name="term")
    functions = {"complete rows": linear_functions(fits, every)}
    if len(fits.gaussians) > 1:
        functions["rows without the block"] = linear_functions(fits, ~fits.recipe.block)
    if fits.recipe.posterior != "predictive":
        if len(fits.gaussians) == 1:
            tables["classification"] = pd.DataFrame(functions["complete rows"], rows, labels)
        if len(labels) == 2:
            odds = {name: by_class[:, 1] - by_class[:, 0] for name, by_class in functions.items()}
            tables["equations"] = pd.DataFrame(odds, rows)
    if len(fits.gaussians) > 1:
        return tables | {"coefficients": tables["equations"].iloc[:-1]}
    return tables | _canonical(fits, terms, labels, why_untested)


def linear_functions(fits: Fits, observed: Bools) -> Floats:
    """(Columns, then the constant) × classes, for rows that have the `observed` columns."""
    functions = np.zeros((len(observed) + 1, fits.recipe.n_classes))
    for weight, part, fit in fits.terms(observed):
        used = observed & part.scored
        view = used[part.fitted]
        means = (fit.origin + fit.means)[:, :, view]
        slopes = weight[0] * fit.inverses(view)[0].solve(means)[0]
        functions[:-1][used] += slopes.T
        functions[-1] -= np.vecdot(slopes, means[0]) / 2
    if fits.recipe.posterior == "debiased":
        scale, shifts = debiasing(fits.gaussians[0], fits.priors, observed)
        functions *= scale[0]
        functions[-1] += shifts[0]
    functions[-1] += fits.offsets[0]
    return functions


def _canonical(
    fits: Fits, terms: pd.Index, labels: pd.Index, why_untested: str
) -> dict[str, pd.DataFrame]:
    fit, every = fits.gaussians[0], np.ones(len(terms), bool)
    directions, variances = discriminant_space(fit, fits.priors, every)
    raw, covariance = directions[0, variances[0] > 0].T, fit.covariances[0]
    names = pd.Index([f"LD{k + 1}" for k in range(raw.shape[1])], name="discriminant")
    spread, centre = np.sqrt(covariance.variances()[0])[:, None], fits.priors[0] @ fit.means[0]
    structure = covariance.times(raw) / np.where(spread > 0, spread, np.nan)
    tables = {
        "coefficients": pd.DataFrame(raw, terms, names),
        "constants": pd.DataFrame([-(fit.origin + centre) @ raw], [CONSTANT], names),
        "standardized": pd.DataFrame(spread * raw, terms, names),
        "structure": pd.DataFrame(structure, terms, names),
        "centroids": pd.DataFrame((fit.means[0] - centre) @ raw, labels, names),
    }
    # The eigenvalues are those of the sample, whatever the priors.
    n, g, p = fit.sizes.sum(), len(labels), int(fit.rank[0])
    eigenvalues = discriminant_space(fit, fit.sizes / n, every)[1][0, : len(names)] * n / (n - g)
    wilks, earlier = np.cumprod(1 / (1 + eigenvalues[::-1]))[::-1], np.arange(len(names))
    chi2 = -(n - 1 - (p + g) / 2) * np.log(wilks) * (np.nan if why_untested else 1)
    degrees = (p - earlier) * (g - 1 - earlier)
    tests = {
        "eigenvalue": eigenvalues,
        "share": eigenvalues / eigenvalues.sum(),
        "canonical_correlation": np.sqrt(eigenvalues / (1 + eigenvalues)),
        "wilks": wilks,
        "chi2": chi2,
        "df": degrees,
        "p": chdtrc(degrees, chi2),
    }
    return tables | {"discriminants": pd.DataFrame(tests, names)}
