"""The apparent error, cross-validation and the jackknife.

See McLachlan, "Assessing the performance of an allocation rule", sections 3, 4 and 7.
"""

from functools import partial

import numpy as np

from misclass._arrays import Bools, Floats, Ints
from misclass.engine.tally import Tally
from misclass.estimators.estimate import Estimate, NotApplicable, joined
from misclass.estimators.evidence import Evidence
from misclass.estimators.out_of_bag import blend, pooled_errors
from misclass.plans.plan import Batch
from misclass.rules.refitter import Refitter
from misclass.theory.checks import argument_name


def apparent(evidence: Evidence) -> Estimate:
    return Estimate.fixed(evidence.apparent)


def apparent_of_resamples(evidence: Evidence, counts: Ints, seed: Ints) -> tuple[Floats, Bools]:
    scores = evidence.refitter.refit(counts, seed)
    wrong = scores.classes != evidence.sample.y[:, None]
    return evidence.scopes.rates((counts * wrong).T, counts.T), scores.valid


def loo(evidence: Evidence) -> Estimate:
    errors = evidence.scopes.rates(evidence.left_out_classes != evidence.sample.y)
    grouped = "" if evidence.sample.groups is None else "Leaves out one group at a time."
    note = joined(grouped, *evidence.refitter.conventions)
    return Estimate(errors, errors * 0, note, evidence.refitter.caution)


def confusion(evidence: Evidence) -> Ints:
    """Leave-one-out counts: true classes × predicted ones."""
    g = len(evidence.sample.classes)
    cells = evidence.sample.y * g + evidence.left_out_classes
    return np.bincount(cells, minlength=g * g).reshape(g, g)


def kfold(evidence: Evidence) -> Estimate:
    tally, _, note = usual_folds(evidence)
    return Estimate.of_replicas(pooled_errors(evidence, tally), tally, note)


def convex_cv(evidence: Evidence) -> Estimate:
    tally, n_folds, note = usual_folds(evidence, 2)
    errors, weight = pooled_errors(evidence, tally), (2 * n_folds - 2) / (2 * n_folds - 1)
    return Estimate.of_replicas(blend(evidence, weight, errors), tally, note)


def usual_folds(evidence: Evidence, default: int = 10) -> tuple[Tally, int, str]:
    """The cross-validation that the options ask for, its number of folds, and a note on it."""
    settings, n = evidence.settings, evidence.scheme().n_units
    n_folds = settings.n_folds or min(default, n)
    if n_folds > n:
        raise NotApplicable(
            f"cannot cut {n} {evidence.unit}s into {n_folds} folds. "
            f"Lower {argument_name('n_folds')}."
        )
    n_repeats = settings.n_repeats or max(2, settings.n_resamples // n_folds)
    tally = evidence.folds(n_folds, n_repeats, settings.seed)
    plan = evidence.scheme().folds(n_folds, n_repeats, settings.seed)
    evidence.require_fits(tally.valid, tally.reason, plan, f"{n_folds}-fold training sets")
    return tally, n_folds, f"{n_folds} folds, {n_repeats:,} times over."


def jackknife(evidence: Evidence) -> Estimate:
    of_omitted, of_class = _class_omissions(evidence)
    apparent, sizes = evidence.apparent[evidence.scopes.classes], evidence.sample.sizes
    by_class = of_omitted / sizes + apparent - of_class / sizes**2
    return Estimate.fixed(evidence.scopes.from_classes(by_class))


def jackknife_optimal(evidence: Evidence) -> Estimate:
    of_omitted, of_class = _class_omissions(evidence)
    apparent = evidence.apparent[evidence.scopes.classes]
    sizes = evidence.sample.sizes
    others = (of_class - of_omitted) / (sizes * (sizes - 1))
    by_class = apparent + (sizes - 1) * (apparent - others)
    note = "Estimates the optimal error, and varies greatly from sample to sample."
    return Estimate.fixed(evidence.scopes.from_classes(by_class), note)


def _class_omissions(evidence: Evidence) -> Floats:
    """Over the omissions from each class: misses of the omitted row, and of all that class's."""
    job = partial(_misses, evidence.refitter)
    return evidence.scopes.class_totals(
        evidence.once("jackknife", lambda: evidence.omissions(job)).T
    )


def _misses(refitter: Refitter, batch: Batch) -> tuple[Ints, Ints, Bools, str]:
    rows, y = batch.omitted, refitter.sample.y
    assert rows is not None
    scores = refitter.omit(rows, batch.seed, own=False)
    wrong = (scores.classes != y[:, None]) & (y[:, None] == y[rows])
    misses = np.column_stack([wrong[rows, np.arange(len(rows))], wrong.sum(axis=0)])
    return rows, misses, scores.valid, scores.reason
