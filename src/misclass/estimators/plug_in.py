"""The rule's error if the classes were the Gaussians that the sample suggests.

See Chung and Han, "Bootstrap confidence intervals for classification error rate in circular models
when a block of observations is missing", section 4.
"""

import numpy as np

from misclass._arrays import Bools, Floats, Ints
from misclass.data.sample import Sample
from misclass.estimators.estimate import Estimate, NotApplicable, interval_option, joined
from misclass.estimators.evidence import Evidence
from misclass.populations.gaussian_error import INDEFINITE, Moments, conditional_errors, why_inexact
from misclass.rules.gaussian.covariance import Diagonal, reciprocal
from misclass.rules.gaussian.gaussians import Failure, fit_gaussians
from misclass.rules.gaussian.recipe import Fits

_MOST_VARIABLES = 500
# Over three classes, each error is a numerical integral that takes some 0.05 s.
_MOST_CLASSES, _MOST_CLASSES_TO_RESAMPLE = 10, 3
_BATCH_ENTRIES = 2**19
_WITHOUT_PATNAIK = {"patnaik": "exact", "chung_han_c": "chung_han_n"}


def plug_in(evidence: Evidence, method: str) -> Estimate:
    fits, sample = _suitable_fits(evidence, method), evidence.sample
    truth, estimated = _fitted_classes(fits, sample, np.ones((1, len(sample.y))))
    if not estimated[0]:
        raise NotApplicable("needs maximum-likelihood estimates, and EM found none. Use '632+'.")
    errors = _scope_errors(evidence, fits, truth, method)[0]
    if np.isnan(errors).any():
        raise NotApplicable(f"does not apply. {INDEFINITE}")
    independent = method.startswith("chung_han") and len(fits.recipe.parts) > 1
    note = joined(
        "Takes the fitted Gaussians for the truth, so it is optimistic.",
        "Treats W_x and W_y as independent, which lowers it further." if independent else "",
    )
    return Estimate.fixed(errors, note)


def plug_in_of_resamples(
    evidence: Evidence, counts: Ints, seed: Ints, method: str
) -> tuple[Floats, Bools]:
    recipe, sample = _suitable_fits(evidence, method).recipe, evidence.sample
    if recipe.n_classes > _MOST_CLASSES_TO_RESAMPLE:
        raise NotApplicable(
            f"would need a numerical integral for each resample, with {recipe.n_classes} classes. "
            f"Use {interval_option('wilson')}."
        )
    n, p = sample.X.shape
    step = max(1, _BATCH_ENTRIES // (n * p + 2 * recipe.n_classes * p * p))
    errors, valid = [], []
    for start in range(0, counts.shape[1], step):
        weights = counts[:, start : start + step].T.astype(float, order="C")
        fits = recipe.fit(sample.X, sample.y, weights)
        truth, estimated = _fitted_classes(fits, sample, weights)
        valid.append(fits.valid & estimated)
        errors.append(_scope_errors(evidence, fits, truth, method))
        indefinite = np.isnan(errors[-1][:, 0]) & valid[-1]
        if indefinite.any():
            # Leaving these out would cut off one side of the distribution.
            other = _WITHOUT_PATNAIK[method]
            errors[-1][indefinite] = _scope_errors(evidence, fits, truth, other)[indefinite]
            evidence.remark(
                f"In some resamples the discriminant is an indefinite form, to which '{method}' "
                f"does not apply. Their replicates are those of '{other}', which it approximates."
            )
    return np.concatenate(errors), np.concatenate(valid)


def _suitable_fits(evidence: Evidence, method: str) -> Fits:
    fits = evidence.fits
    if fits is None:
        raise NotApplicable("holds for misclass's LDA, QDA and ChungHan only. Use '632+'.")
    if reason := why_inexact(fits.recipe, method):
        raise NotApplicable(f"{reason}.")
    if fits.recipe.n_classes > _MOST_CLASSES or evidence.sample.X.shape[1] > _MOST_VARIABLES:
        raise NotApplicable(
            f"takes up to {_MOST_CLASSES} classes and {_MOST_VARIABLES} variables. Use '632+'."
        )
    return fits


def _scope_errors(evidence: Evidence, fits: Fits, truth: Moments, method: str) -> Floats:
    """Fits × scopes, for new rows that lack variables as often as the sample's do in each class."""
    sample = evidence.sample
    errors = [conditional_errors(fits, truth, method, seen) for seen in sample.patterns.observed]
    return evidence.scopes.rates(np.stack(errors, axis=1)[:, sample.patterns.of_row, sample.y])


def _fitted_classes(fits: Fits, sample: Sample, counts: Floats) -> tuple[Moments, Bools]:
    """Estimates from every row, under the rule's covariance model, and whether each succeeded."""
    recipe, fit = fits.recipe, fits.gaussians[-1]
    if not recipe.parts[-1].fitted.all():
        fit = fit_gaussians(recipe.model, sample.X, sample.y, recipe.n_classes, counts)
    matrices = np.stack([covariance.matrix() for covariance in fit.covariances], axis=1)
    if len(recipe.parts) > 1 and recipe.model.structure == "diagonal":
        matrices = _combined_variances(fits, sample, counts, fit.origin + fit.means)
    return Moments(fit.means, matrices, fit.origin), fit.failure == Failure.NONE


def _combined_variances(fits: Fits, sample: Sample, counts: Floats, means: Floats) -> Floats:
    """The paper's: the complete rows' variance and the others' mean square, weighted by number."""
    on_complete = fits.gaussians[0]
    members = sample.y == np.arange(2)[:, None]
    others = counts[:, None] * (members & ~sample.patterns.complete_rows)
    seen = ~np.isnan(sample.X)
    squares = others @ np.square(np.where(seen, sample.X - means[:, sample.y], 0))
    sizes = on_complete.sizes[:, :, None]
    squares += sizes * np.stack([part.variances() for part in on_complete.covariances], axis=1)
    having = sizes + others @ seen
    if not on_complete.quadratic:
        squares, having = squares.sum(axis=1, keepdims=True), having.sum(axis=1, keepdims=True)
    variances = squares * reciprocal(having)
    return np.stack([Diagonal(pool).matrix() for pool in variances.swapaxes(0, 1)], axis=1)
