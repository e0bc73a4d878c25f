"""The conditional error of fitted built-in rules under Gaussian classes, for a batch of fits."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import chdtr, chdtrc

from misclass._arrays import Bools, Floats
from misclass._errors import DataError
from misclass.populations.orthant import orthant_miss
from misclass.rules.gaussian.covariance import spectrum
from misclass.rules.gaussian.gaussians import Gaussians
from misclass.rules.gaussian.recipe import Fits, Recipe
from misclass.rules.scores import TIE
from misclass.theory.quadratic import quadratic_form_cdf

METHODS = ("exact", "patnaik", "chung_han_n", "chung_han_c")
INDEFINITE = (
    "Patnaik's approximation needs one class to have the larger fitted variance in every "
    "direction, and neither has here. The exact method needs no such assumption."
)


class Moments(NamedTuple):
    """The true classes. The first axis of each array has length 1, or an entry for each fit."""

    means: Floats
    """× classes × variables."""
    covariances: Floats
    """× (1 or classes) × variables × variables."""
    origin: Floats | float = 0.0
    """What the means are relative to."""


class _Form(NamedTuple):
    """z'·matrix·z + linear'·z + constant, for standard normal z: fits × true classes × ..."""

    matrix: Floats
    linear: Floats
    constant: Floats

    def diagonalised(self) -> tuple[Floats, Floats]:
        squares, vectors = np.linalg.eigh(self.matrix)
        return squares, np.einsum("...pq,...p->...q", vectors, self.linear)


def why_inexact(recipe: Recipe, method: str) -> str:
    """Why the method cannot give this kind of rule's error, or nothing if it can."""
    if recipe.posterior != "plug-in":
        return f"has no formula for the {recipe.posterior} rule"
    if recipe.model.quadratic and recipe.n_classes > 2:
        return "has no formula for a quadratic rule with more than two classes"
    if not recipe.model.quadratic and method != "exact":
        return "is for quadratic rules; 'exact' gives a linear rule's error in closed form"
    return ""


def conditional_errors(
    fits: Fits, truth: Moments, method: str = "exact", observed: Bools | None = None
) -> Floats:
    """Fits × classes, for new rows that have the `observed` columns (by default all).

    NaN where Patnaik's approximation meets an indefinite form. Meaningless for a failed fit.
    """
    if reason := why_inexact(fits.recipe, method):
        raise DataError(f"The method '{method}' {reason}.")
    if observed is None:
        observed = np.ones(truth.means.shape[-1], bool)
    if not fits.recipe.model.quadratic or not observed.any():
        return _linear_errors(fits, truth, observed)
    first = _first_class_probability(fits, truth, observed, method)
    return np.stack([1 - first[:, 0], first[:, 1]], axis=1)


def _terms(
    fits: Fits, truth: Moments, observed: Bools
) -> Iterator[tuple[Floats, Gaussians, Bools, Bools, Floats]]:
    """Each discriminant's weight and fit, the columns it uses among all and among its own, and
    the true means on those columns, relative to its origin."""
    for weight, part, fit in fits.terms(observed):
        used = observed & part.scored
        view = used[part.fitted]
        if view.any():
            origin = np.broadcast_to(truth.origin, used.shape)[used] - fit.origin[view]
            yield weight, fit, used, view, truth.means[:, :, used] + origin


def _linear_errors(fits: Fits, truth: Moments, observed: Bools) -> Floats:
    n_fits, g = fits.priors.shape
    slopes = np.zeros((n_fits, g, len(observed)))
    scores = np.repeat(fits.offsets[:, None], g, axis=1)  # at each true mean, for each class
    for weight, fit, used, view, centres in _terms(fits, truth, observed):
        means = fit.means[:, :, view]
        solved = weight[:, None, None] * fit.inverses(view)[0].solve(means)
        slopes[:, :, used] += solved
        scores += centres @ solved.mT - np.einsum("bgp,bgp->bg", solved, means)[:, None] / 2
    true = np.arange(g)[:, None]
    rivals = np.arange(g - 1) + (np.arange(g - 1) >= true)
    margins = scores[:, true, true] - scores[:, true, rivals] + np.where(true < rivals, TIE, -TIE)
    contrasts = slopes[:, true] - slopes[:, rivals]
    return orthant_miss(margins, contrasts @ truth.covariances @ contrasts.mT)


def _roots(covariances: Floats) -> Floats:
    """R with R·R' = Σ, from the correlations, so that units do not matter and Σ may be singular."""
    spread, values, vectors = spectrum(covariances)
    return spread[..., :, None] * vectors * np.sqrt(np.maximum(values, 0))[..., None, :]


def _quadratic_terms(fits: Fits, truth: Moments, observed: Bools) -> Iterator[_Form]:
    """Each discriminant's weighted log likelihood ratio for the second class, in one same z."""
    p = int(observed.sum())
    roots = _roots(truth.covariances[..., observed, :][..., observed])
    for weight, fit, used, view, centres in _terms(fits, truth, observed):
        # In homogeneous coordinates: a row less a fitted mean is (z, 1) times these p + 1 lines.
        lines = np.empty((len(weight), 2, p + 1, int(view.sum())))
        lines[:, :, :p] = roots[..., used[observed], :].mT
        total = np.zeros((len(weight), 2, p + 1, p + 1))
        for k, inverse in enumerate(fit.inverses(view)):
            lines[:, :, p] = centres - fit.means[:, k, None][:, :, view]
            solved = inverse.solve(lines.reshape(len(weight), 2 * (p + 1), -1))
            deviance = solved.reshape(lines.shape) @ lines.mT
            deviance[:, :, p, p] += inverse.log_det[:, None]
            total += (0.5 - k) * deviance
        total *= weight[:, None, None, None]
        yield _Form(total[..., :p, :p], 2 * total[..., :p, p], total[..., p, p])


def _first_class_probability(fits: Fits, truth: Moments, observed: Bools, method: str) -> Floats:
    """Fits × true classes: how often the rule chooses the first class."""
    forms = list(_quadratic_terms(fits, truth, observed))
    constant = np.diff(fits.offsets) - TIE + sum(form.constant for form in forms)
    if method in ("exact", "patnaik"):
        forms = [_Form(*(np.sum(parts, axis=0) for parts in zip(*forms, strict=True)))]
    # Forms that are diagonalised apart get variables of their own: the paper's independence.
    terms = [form.diagonalised() for form in forms]
    if method in ("exact", "chung_han_n"):
        squares, linears = (np.concatenate(part, axis=-1) for part in zip(*terms, strict=True))
        return quadratic_form_cdf(squares, linears, constant)
    scales, degrees, shifts = np.stack([_patnaik(*term) for term in terms], axis=-1)
    constant = constant + shifts.sum(axis=-1)
    if method == "chung_han_c":
        return quadratic_form_cdf(scales, 0.0, constant, degrees=degrees)
    scale, degree = scales[..., 0], degrees[..., 0]
    limit = np.maximum(-constant / np.where(scale == 0, np.nan, scale), 0)
    return np.where(scale > 0, chdtr(degree, limit), chdtrc(degree, limit))


def _patnaik(squares: Floats, linears: Floats) -> Floats:
    """Scale, degrees and shift of the scale·χ² + shift with the form's bound, mean and variance."""
    size = np.maximum(np.abs(squares), np.abs(linears))
    present = size > 1e-10 * size.max(axis=-1, keepdims=True)
    # A term that is all but linear has no usable bound, like one of the other sign.
    curved = present & (np.abs(squares) > 1e-5 * size)
    signs = np.where(curved, np.sign(squares), 0).sum(axis=-1)
    shift = -np.divide(linears**2, 4 * squares, out=np.zeros(size.shape), where=curved).sum(axis=-1)
    mean, half_variance = squares.sum(axis=-1) - shift, (squares**2 + linears**2 / 2).sum(axis=-1)
    scale = np.divide(half_variance, mean, out=np.zeros(mean.shape), where=mean != 0)
    degrees = np.divide(mean, scale, out=np.ones(mean.shape), where=scale != 0)
    definite = np.abs(signs) == present.sum(axis=-1)
    return np.stack([np.where(definite, scale, np.nan), degrees, shift])
