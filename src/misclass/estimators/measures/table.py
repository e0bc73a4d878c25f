"""Measures of the classes alone, which follow from the estimated error of each class."""

from collections.abc import Iterator

import numpy as np

from misclass._arrays import Floats, Ints
from misclass.estimators.catalogue import evaluate
from misclass.estimators.counting import confusion, usual_folds
from misclass.estimators.design_effect import effective_size
from misclass.estimators.evidence import Evidence
from misclass.estimators.intervals import Headline, interval, score_interval
from misclass.estimators.measures import basics
from misclass.estimators.measures.basics import IntervalEstimate
from misclass.measures.confusion import shares_of_misses, table_of_errors
from misclass.measures.measure import Measure
from misclass.rules.scores import Needs


def from_errors(evidence: Evidence, measure: Measure, estimator: str) -> float:
    errors, misses = _parts(evidence, estimator)
    return _value(evidence, measure, errors, misses, evidence.scopes.prevalence)


def _value(
    evidence: Evidence, measure: Measure, errors: Floats, misses: Floats, prevalence: Floats
) -> float:
    assert measure.of_table is not None
    return float(measure.of_table(table_of_errors(errors, misses, prevalence), evidence.estimand))


def _parts(evidence: Evidence, estimator: str) -> tuple[Floats, Floats]:
    """Each class's error, and the shares of its misclassified rows that go to each other class."""
    errors = evaluate(evidence, estimator).errors[evidence.scopes.classes]
    return errors, shares_of_misses(_counted(evidence, estimator))


def _counted(evidence: Evidence, estimator: str) -> Floats | Ints:
    """True × predicted classes, on the rows that the estimator rests on."""
    if len(evidence.sample.classes) == 2:
        return np.ones((2, 2))
    if estimator == "kfold":
        return usual_folds(evidence)[0].left_out_table
    if estimator in ("blended", "bootstrap", "632", "632+"):
        return evidence.bootstrap().left_out_table
    if estimator == "loo":
        return confusion(evidence)
    return basics.on_sample(evidence, Needs.CLASSES).table[0, 0]


def with_interval(evidence: Evidence, measure: Measure, headline: Headline) -> IntervalEstimate:
    """Each thing that the measure rests on is moved to its own limits in turn, and the changes in
    the measure are added in squares. See Zou and Donner, "Construction of confidence limits about
    effect measures: a general approach"."""
    estimate = from_errors(evidence, measure, headline.estimator)
    if np.isnan(estimate):
        raise basics.undefined(measure)
    variations = evidence.once(
        ("variations", headline), lambda: list(_variations(evidence, headline))
    )
    changes = np.array([_value(evidence, measure, *varied) - estimate for varied in variations])
    changes = np.nan_to_num(changes).reshape(-1, 2)
    down, up = changes.min(axis=1).clip(max=0), changes.max(axis=1).clip(min=0)
    low, high = np.clip(
        [estimate - np.linalg.norm(down), estimate + np.linalg.norm(up)], *measure.range
    )
    return IntervalEstimate(estimate, float(low), float(high))


def _variations(evidence: Evidence, headline: Headline) -> Iterator[tuple[Floats, Floats, Floats]]:
    """The errors, the shares of misses and the prevalence, with one entry at each of its limits."""
    (estimator, method, level), prevalence = headline, evidence.scopes.prevalence
    errors, misses = _parts(evidence, estimator)
    classes = np.arange(len(errors))
    for k in classes.tolist():
        for limit in interval(evidence, method, estimator, level, 1 + k):
            yield np.where(classes == k, limit, errors), misses, prevalence
    if (sizes := basics.sizes_for_prevalence(evidence)) is not None:
        # Of two classes, one's share settles the other's.
        for k in classes[1:] if len(classes) == 2 else classes:
            for limit in score_interval(prevalence[k], sizes[k], level):
                yield errors, misses, _with_share(prevalence, k, limit)
    if len(classes) > 2:
        for k, other in zip(*np.nonzero((misses > 0) & (misses < 1)), strict=True):
            missed = max(errors[k] * effective_size(evidence, 1 + k), 1)
            for limit in score_interval(misses[k, other], missed, level):
                varied = misses.copy()
                varied[k] = _with_share(misses[k], other, limit)
                yield errors, varied, prevalence


def _with_share(shares: Floats, k: int, share: float) -> Floats:
    moved = shares * (1 - share) / (1 - shares[k])
    moved[k] = share
    return moved
