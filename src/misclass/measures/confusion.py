"""Measures that follow from the table of true classes × predicted ones, given as shares.

With more than two classes, the positive one is set against all the others.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from misclass._arrays import Floats, Ints, ratio
from misclass.measures.measure import Estimand, Measure, Outcomes, classes_alike, every_row
from misclass.rules.scores import Needs

Formula = Callable[[Floats, Estimand], Floats]


class Among(NamedTuple):
    """The rows that are positive, or are not; or with `called`, that the rule says are so."""

    positive: bool
    called: bool = False


def from_table(name: str, title: str, formula: Formula, **declared: Any) -> Measure:
    return Measure(
        name,
        title,
        partial(_of_outcomes, formula),
        Needs.CLASSES,
        by_chance=partial(_by_chance, formula),
        of_table=formula,
        **{"range": (0.0, 1.0), "direction": "maximise", **declared},
    )


def _of_outcomes(formula: Formula, outcomes: Outcomes) -> Floats:
    return formula(outcomes.table, outcomes.estimand)


def _by_chance(formula: Formula, fit: Outcomes) -> float:
    table = fit.table[0, 0]
    return float(formula(np.outer(table.sum(axis=1), table.sum(axis=0)), fit.estimand))


def shares_of_misses(table: Floats | Ints) -> Floats:
    """Where each class's misclassified rows go. Without any, all other classes are as likely."""
    others = 1 - np.eye(len(table))
    misses = table * others
    misses = np.where(misses.any(axis=1, keepdims=True), misses, others)
    return misses / misses.sum(axis=1, keepdims=True)


def table_of_errors(errors: Floats, like: Floats | Ints, prevalence: Floats) -> Floats:
    """The table with these errors by class, whose misses go where those of `like` do."""
    return prevalence[:, None] * (np.diag(1 - errors) + errors[:, None] * shares_of_misses(like))


def _negatives(estimand: Estimand) -> Floats:
    return 1.0 - np.eye(estimand.n_classes)[estimand.positive]


def sensitivity(table: Floats, estimand: Estimand) -> Floats:
    positives = table[..., estimand.positive, :]
    return ratio(positives[..., estimand.positive], positives.sum(axis=-1))


def specificity(table: Floats, estimand: Estimand) -> Floats:
    negatives = _negatives(estimand) @ table
    return ratio(negatives @ _negatives(estimand), negatives.sum(axis=-1))


def ppv(table: Floats, estimand: Estimand) -> Floats:
    return sensitivity(table.mT, estimand)


def npv(table: Floats, estimand: Estimand) -> Floats:
    return specificity(table.mT, estimand)


def balanced_error(table: Floats, estimand: Estimand) -> Floats:
    return 1 - ratio(np.diagonal(table, axis1=-2, axis2=-1), table.sum(axis=-1)).mean(axis=-1)


def kappa(table: Floats, estimand: Estimand) -> Floats:
    """Cohen's: the agreement beyond that of chance, as a share of the most that there could be."""
    by_chance = (table.sum(axis=-1) * table.sum(axis=-2)).sum(axis=-1)
    return ratio(np.trace(table, axis1=-2, axis2=-1) - by_chance, 1 - by_chance)


def cost(table: Floats, estimand: Estimand) -> Floats:
    assert estimand.costs is not None
    return (table * estimand.costs).sum(axis=(-2, -1))


def _share(name: str, title: str, formula: Formula, among: Among, **declared: Any) -> Measure:
    rests_on = partial(_weights_among, among)
    return from_table(
        name, title, formula, rests_on=rests_on, is_share=True, of_positive=True, **declared
    )


def _weights_among(among: Among, fit: Outcomes) -> Floats:
    classes = fit.scores.classes[:, 0] if among.called else fit.labels
    return every_row(fit) * ((classes == fit.estimand.positive) == among.positive)


SENSITIVITY = _share("sensitivity", "sensitivity", sensitivity, Among(True), of_errors=True)
SPECIFICITY = _share("specificity", "specificity", specificity, Among(False))
PPV = _share(
    "ppv",
    "positive predictive value",
    ppv,
    Among(True, called=True),
    undefined="the rule never answers with the positive class",
)
NPV = _share(
    "npv",
    "negative predictive value",
    npv,
    Among(False, called=True),
    undefined="the rule always answers with the positive class",
)
BALANCED_ERROR = from_table(
    "balanced_error",
    "balanced error rate",
    balanced_error,
    direction="minimise",
    of_errors=True,
    rests_on=classes_alike,
)
KAPPA = from_table("kappa", "Cohen's kappa", kappa, range=(-1.0, 1.0), rests_on=classes_alike)


def expected_cost(costs: Floats) -> Measure:
    span = float(costs.min()), float(costs.max())
    return from_table("cost", "expected cost", cost, range=span, direction="minimise")
