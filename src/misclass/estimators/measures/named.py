"""The published estimators, for any measure: arithmetic on its values under three weightings."""

import numpy as np

from misclass.engine.tally import Tally
from misclass.estimators.catalogue import evaluate
from misclass.estimators.counting import usual_folds
from misclass.estimators.estimate import NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.estimators.measures import basics, held_out, table
from misclass.estimators.out_of_bag import WEIGHT
from misclass.measures.measure import Measure


def harrell(evidence: Evidence, measure: Measure) -> float:
    """The apparent value, less the mean by which refits flatter themselves."""
    apparent = basics.apparent(evidence, measure)
    values = evidence.bootstrap().measures[measure.name]
    with np.errstate(invalid="ignore"):  # Both may be infinite.
        return apparent - float(basics.finite(values.drawn - values.every_row, measure).mean())


def _loss_out_of_bag(evidence: Evidence, measure: Measure) -> float:
    apparent = basics.apparent(evidence, measure)
    values = evidence.bootstrap().measures[measure.name]
    return float(basics.finite(values.left_out, measure).mean()) - apparent


def point632(evidence: Evidence, measure: Measure) -> float:
    return basics.apparent(evidence, measure) + WEIGHT * _loss_out_of_bag(evidence, measure)


def point632_plus(evidence: Evidence, measure: Measure) -> float:
    """Efron and Tibshirani's, with the measure's value by chance as the no-information rate."""
    most = basics.by_chance(evidence, measure) - basics.apparent(evidence, measure)
    worse = {"minimise": most > 0, "maximise": most < 0, None: most != 0}[measure.direction]
    overfit = min(max(_loss_out_of_bag(evidence, measure) / most, 0), 1) if worse else 0
    extra = most * overfit * (1 - WEIGHT) * overfit / (1 - (1 - WEIGHT) * overfit)
    return point632(evidence, measure) + WEIGHT * extra


def kfold(evidence: Evidence, measure: Measure) -> float:
    basics.apparent(evidence, measure)  # It refuses a rule that lacks the scores.
    tally = usual_folds(evidence)[0]
    if measure.pooled:
        return held_out.median(evidence, tally, measure)
    return over_folds(tally, measure)


def over_folds(tally: Tally, measure: Measure) -> float:
    """The mean, weighted by the folds' sizes. Pooling different fits' scores would lower AUC."""
    values = tally.measures[measure.name].left_out
    defined = np.isfinite(values)
    if not defined.any():
        raise NotApplicable("has no value in any fold. A fold may be too small to hold each class.")
    return float(np.average(values[defined], weights=tally.resamples.out.sum(axis=0)[defined]))


NAMED = {
    "apparent": basics.apparent,
    "bootstrap": harrell,
    "632": point632,
    "632+": point632_plus,
    "kfold": kfold,
}


def by_name(evidence: Evidence, measure: Measure, estimator: str) -> float:
    """A measure by the named estimator, held to the measure's range. Raises `NotApplicable`."""
    if measure.name == "error":
        return evaluate(evidence, estimator).error
    if measure.of_table is not None:
        estimate = table.from_errors(evidence, measure, estimator)
    elif estimator not in ("apparent", "kfold") and np.isinf(basics.apparent(evidence, measure)):
        raise NotApplicable(f"has no finite apparent value to correct, because {measure.infinite}.")
    else:
        estimate = NAMED[estimator](evidence, measure)
    if np.isnan(estimate):
        raise basics.undefined(measure)
    return float(np.clip(estimate, *measure.range))
