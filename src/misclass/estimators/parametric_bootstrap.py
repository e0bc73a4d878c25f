"""The rule's mean error when both it and its test rows are drawn from the fitted Gaussians.

See McLachlan, "Assessing the performance of an allocation rule", section 9.
"""

from functools import partial

import numpy as np

from misclass._arrays import Bools, Floats, Ints
from misclass.estimators.estimate import Estimate, NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.estimators.groups import Groups
from misclass.resampling.plan import BATCHES, stream, words
from misclass.resampling.refitter import Refitter
from misclass.rules.gaussians import Gaussians, Model, fit_gaussians

_VALUES_AT_ONCE = 2**18


def parametric_bootstrap(evidence: Evidence, unequal: bool = False) -> Estimate:
    evidence.require_rows_to_spare()
    population, settings = fitted_population(evidence, unequal), evidence.settings
    size = settings.n_resamples
    width = max(1, min(_VALUES_AT_ONCE // evidence.sample.X.size, size // BATCHES))
    widths = [min(width, size - start) for start in range(0, size, width)]
    tasks = zip(widths, words(stream(settings.seed, "parametric"), len(widths)), strict=True)
    job = partial(_errors_of_draws, evidence.refitter, evidence.groups, population)
    found = settings.engine.run(
        job, tasks, len(widths), evidence.refitter.releases_gil, "Parametric bootstrap"
    )
    errors, valid = map(np.concatenate, zip(*found, strict=True))
    evidence.require_fits(valid, kind="Gaussian resamples")
    covariances = "a covariance for each class" if population.quadratic else "one covariance"
    return Estimate.of_draws(errors[valid], f"Gaussian classes with {covariances}.")


def fitted_population(evidence: Evidence, unequal: bool = False) -> Gaussians:
    """Gaussians under the rule's own covariance model, from every observed value."""
    sample = evidence.sample
    model = Model() if evidence.fits is None else evidence.fits.recipe.model
    if unequal and not model.quadratic:
        structure = "full" if model.structure == "known" else model.structure
        model = Model(True, structure, None, model.shrinkage)
    n, p = sample.X.shape
    if not (sample.patterns.has_gaps and model.structure == "full" and p > n):
        population = fit_gaussians(model, sample.X, sample.y, len(sample.classes), np.ones((1, n)))
        if not population.failure[0]:
            return population
    raise NotApplicable("cannot fit Gaussians to so few observed values. Use '632+'.")


def _errors_of_draws(
    refitter: Refitter, groups: Groups, population: Gaussians, task: tuple[int, Ints]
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
    refits = refitter.fit_tables(tables[0], tables[1], seed)
    return groups.rates(sample.y != refits.predicted.T), refits.valid
