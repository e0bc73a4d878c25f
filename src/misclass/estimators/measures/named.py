"""The published estimators, for any measure: arithmetic on its values under three weightings."""

import numpy as np

from misclass._arrays import Floats, Ints
from misclass.estimators import measure_values
from misclass.estimators.blend import folds
from misclass.estimators.catalogue import evaluate
from misclass.estimators.counting import confusion, usual_folds
from misclass.estimators.estimate import NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.estimators.out_of_bag import WEIGHT
from misclass.measures.confusion import table_of_errors
from misclass.measures.measure import Measure
from misclass.rules.scores import Needs


def harrell(evidence: Evidence, measure: Measure) -> float:
    """The apparent value, less the mean by which refits flatter themselves."""
    apparent = measure_values.apparent(evidence, measure)
    values = evidence.resampled(measure)
    with np.errstate(invalid="ignore"):  # Both may be infinite.
        return apparent - float(
            measure_values.finite(values.drawn - values.every_row, measure).mean()
        )


def _loss_out_of_bag(evidence: Evidence, measure: Measure) -> float:
    apparent = measure_values.apparent(evidence, measure)
    values = evidence.resampled(measure)
    return float(measure_values.finite(values.left_out, measure).mean()) - apparent


def point632(evidence: Evidence, measure: Measure) -> float:
    return measure_values.apparent(evidence, measure) + WEIGHT * _loss_out_of_bag(evidence, measure)


def point632_plus(evidence: Evidence, measure: Measure) -> float:
    """Efron and Tibshirani's, with the measure's value by chance as the no-information rate."""
    most = measure_values.by_chance(evidence, measure) - measure_values.apparent(evidence, measure)
    worse = {"minimise": most > 0, "maximise": most < 0, None: most != 0}[measure.direction]
    overfit = min(max(_loss_out_of_bag(evidence, measure) / most, 0), 1) if worse else 0
    extra = most * overfit * (1 - WEIGHT) * overfit / (1 - (1 - WEIGHT) * overfit)
    return point632(evidence, measure) + WEIGHT * extra


def kfold(evidence: Evidence, measure: Measure) -> float:
    measure_values.apparent(evidence, measure)  # It refuses a rule that lacks the scores.
    tally = usual_folds(evidence)[0]
    if measure.never_by_fold:
        return folds.median_over_repeats(evidence, tally, measure)
    if np.isnan(mean := folds.mean_over_folds(tally, measure)):
        raise NotApplicable("has no value in any fold. A fold may be too small to hold each class.")
    return mean


def from_errors(evidence: Evidence, measure: Measure, estimator: str) -> float:
    """A measure of the classes alone, from any estimator's error in each class."""
    assert measure.of_table is not None
    errors = evaluate(evidence, estimator).errors[evidence.scopes.classes]
    misses = _misses(evidence, measure, estimator)
    table = table_of_errors(errors, misses, evidence.scopes.prevalence)
    return float(measure.of_table(table, evidence.estimand))


def _misses(evidence: Evidence, measure: Measure, estimator: str) -> Floats | Ints:
    """True × predicted classes, on the rows that the estimator rests on."""
    n_classes = len(evidence.sample.classes)
    if measure.follows_from_errors(n_classes):
        return np.ones((n_classes, n_classes))
    if estimator == "kfold":
        return usual_folds(evidence)[0].tables[0]
    if estimator in ("bootstrap", "632", "632+"):
        return evidence.bootstrap().tables[0]
    if estimator == "loo":
        return confusion(evidence)
    return measure_values.on_sample(evidence, Needs.CLASSES).table[0, 0]


NAMED = {
    "apparent": measure_values.apparent,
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
        estimate = from_errors(evidence, measure, estimator)
    elif estimator not in ("apparent", "kfold") and np.isinf(
        measure_values.apparent(evidence, measure)
    ):
        raise NotApplicable(f"has no finite apparent value to correct, because {measure.infinite}.")
    else:
        estimate = NAMED[estimator](evidence, measure)
    if np.isnan(estimate):
        raise measure_values.undefined(measure)
    return float(np.clip(estimate, *measure.range))
