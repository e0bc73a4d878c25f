"""The rule's mean error when both it and its test rows are drawn from the fitted Gaussians.

See McLachlan, "Assessing the performance of an allocation rule", section 9.
"""

from functools import partial

import numpy as np

from misclass._arrays import Bools, Floats, Ints
from misclass.engine.passes import stacked
from misclass.estimators.estimate import Estimate, NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.estimators.scopes import Scopes
from misclass.plans.plan import SECTIONS
from misclass.plans.seeds import batch_seeds, stream
from misclass.rules.gaussian.gaussians import CovarianceModel, Gaussians, fit_gaussians
from misclass.rules.refitter import Refitter

_VALUES_AT_ONCE = 2**18


def parametric_bootstrap(evidence: Evidence, unequal: bool = False) -> Estimate:
    evidence.require_rows_to_spare()
    evidence.require_measurements()
    population, settings = fitted_population(evidence, unequal), evidence.settings
    size = settings.n_resamples
    width = max(1, min(_VALUES_AT_ONCE // evidence.sample.X.size, size // SECTIONS))
    widths = [min(width, size - start) for start in range(0, size, width)]
    tasks = zip(widths, batch_seeds(stream(settings.seed, "parametric"), len(widths)), strict=True)
    job = partial(_errors_of_draws, evidence.refitter, evidence.scopes, population)
    gil, seconds = evidence.refitter.releases_gil, size * evidence.refitter.seconds_per_fit
    batches = settings.engine.run(job, tasks, len(widths), gil, "Parametric bootstrap", seconds)
    errors, valid = stacked(batches)
    evidence.require_fits(valid, kind="Gaussian resamples")
    covariances = "a covariance for each class" if population.quadratic else "one covariance"
    return Estimate.of_draws(errors[valid], f"Gaussian classes with {covariances}.")


def fitted_population(evidence: Evidence, unequal: bool = False) -> Gaussians:
    """Gaussians under the rule's own covariance model, from every observed value."""
    sample = evidence.sample
    model = CovarianceModel() if evidence.fits is None else evidence.fits.recipe.model
    if unequal and not model.quadratic:
        structure = "full" if model.structure == "known" else model.structure
        model = CovarianceModel(True, structure, None, model.shrinkage)
    n, p = sample.X.shape
    needs_full_em = sample.patterns.has_missing and model.structure == "full"
    if not needs_full_em or p <= n or model.shrinkage == "auto":
        population = fit_gaussians(model, sample.X, sample.y, len(sample.classes), np.ones((1, n)))
        if not population.failure[0]:
            return population
    raise NotApplicable("cannot fit Gaussians to so few observed values. Use '632+'.")


def _errors_of_draws(
    refitter: Refitter, scopes: Scopes, population: Gaussians, task: tuple[int, Ints]
) -> tuple[Floats, Bools]:
    """Both tables of each draw have the sample's labels and its gaps."""
    (width, seed), sample = task, refitter.sample
    rng = np.random.default_rng(seed)
    tables: Floats
    if population.quadratic:
        tables = np.empty((2, width, *sample.X.shape))
        for k in dict.fromkeys(sample.y.tolist()):
            shape = (2, width, int(sample.sizes[k]))
            tables[:, :, sample.y == k] = population.covariances[k].draw(rng, shape)
    else:
        tables = population.covariances[0].draw(rng, (2, width, len(sample.y)))
    tables += (population.origin + population.means[0])[sample.y]
    tables[:, :, np.isnan(sample.X)] = np.nan
    scores = refitter.fit_tables(tables[0], tables[1], seed)
    return scopes.rates(sample.y != scores.classes.T), scores.valid
