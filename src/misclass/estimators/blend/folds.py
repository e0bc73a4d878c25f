"""The repeated five-fold cross-validation behind the default, and its pooled predictions."""

import numpy as np

from misclass._arrays import Floats
from misclass.engine.tally import Tally
from misclass.estimators.estimate import NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.estimators.measure_values import undefined
from misclass.measures.measure import EVERY_ROW, Measure, Outcomes
from misclass.plans.plan import Plan
from misclass.rules.scores import Scores

_N_FOLDS, _N_REDRAWS = 5, 256
_RESAMPLES_PER_REPEAT, _FEWEST_REPEATS = 20, 4


def fold_options(evidence: Evidence) -> tuple[int, int, int]:
    """The folds, repeats and seed. The user's options for `kfold` do not touch them."""
    settings = evidence.settings
    n_repeats = max(_FEWEST_REPEATS, settings.n_resamples // _RESAMPLES_PER_REPEAT)
    # With a plan of the user's, the result should not hang on the seed.
    seed = settings.seed if settings.counts is None else 0
    return min(_N_FOLDS, evidence.scheme().n_units), n_repeats, seed


def default_folds(evidence: Evidence) -> Tally:
    return evidence.folds(*fold_options(evidence))


def mean_over_folds(tally: Tally, measure: Measure) -> float:
    """Weighted by the folds' sizes, or NaN. Pooling different fits' scores would lower AUC."""
    values: Floats = tally.measures[measure.name].left_out
    if not (defined := np.isfinite(values)).any():
        return np.nan
    return float(np.average(values[defined], weights=tally.resamples.out.sum(axis=0)[defined]))


def pooled(evidence: Evidence, tally: Tally) -> Outcomes:
    """Each row as scored by the fit that left it out, with a column for each repeat."""
    if tally.held_out is None or not tally.held_out.shape[2]:
        raise NotApplicable("needs a repeat of cross-validation in which every fit succeeds.")
    shape = tally.held_out.shape[1:]
    scores = Scores(np.zeros(shape, np.uint8), np.zeros(shape[1], np.uint8), tally.held_out)
    return Outcomes(scores, evidence.sample.y, np.ones(shape, np.uint16), evidence.estimand)


def redrawing_plan(evidence: Evidence) -> Plan:
    """For the pooled predictions. The classes' sizes vary, unless the user gave their weights."""
    scheme = evidence.scheme("mixture" if evidence.scopes.pooled else "separate")
    return scheme.bootstrap(_N_REDRAWS, False, fold_options(evidence)[2])


def median_over_repeats(evidence: Evidence, tally: Tally, measure: Measure) -> float:
    """Each repeat is pooled. Infinite values count, and NaN leaves the measure undefined."""
    with np.errstate(invalid="ignore"):
        values = measure.compute(pooled(evidence, tally).only(EVERY_ROW))[EVERY_ROW]
        middle = float(np.median(values))
    if np.isinf(middle):
        raise NotApplicable(f"is infinite in cross-validation, because {measure.infinite}.")
    if np.isnan(middle):
        raise undefined(measure)
    return middle
