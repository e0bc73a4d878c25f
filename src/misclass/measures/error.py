"""The share of rows that a rule misclassifies."""

import numpy as np

from misclass._arrays import Floats, Ints
from misclass._core.measures import kernel
from misclass.measures.confusion import from_table, sensitivity
from misclass.measures.measure import Estimand, Measure, Outcomes
from misclass.rules.scores import Scores


def error(table: Floats, estimand: Estimand) -> Floats:
    return 1 - np.trace(table, axis1=-2, axis2=-1)


ERROR = from_table(
    "error", "error rate", error, direction="minimise", is_share=True, of_errors=True
)


def class_error(k: int) -> Measure:
    """The share of class k's rows that are misclassified."""

    def formula(table: Floats, estimand: Estimand) -> Floats:
        return 1 - sensitivity(table, estimand._replace(positive=k))

    def rests_on(fit: Outcomes) -> Floats:
        return 1.0 * (fit.labels == k)

    declared = {"direction": "minimise", "of_errors": True, "rests_on": rests_on}
    return from_table(f"error of class {k}", "error rate", formula, **declared)


def count_errors(scores: Scores, labels: Ints, counts: Ints, n_classes: int) -> tuple[Ints, Ints]:
    """The sums behind the error's own estimators, which need it row by row and class by class.

    Returns five sums × rows, and the same five × classes × resamples. They are the times left out,
    of those wrong, the times drawn, of those wrong, and the times wrong. Failed fits add nothing.
    """
    by_row = np.zeros((5, len(labels)), np.int32)
    by_class = np.empty((5, n_classes, counts.shape[1]), np.int32)
    labels = np.ascontiguousarray(labels, np.intp)
    kernel.count_errors(counts, scores.classes, scores.valid, labels, by_row, by_class)
    return by_row, by_class


def count_tables(scores: Scores, labels: Ints, counts: Ints, n_classes: int) -> Ints:
    """True classes × predicted ones, over the rows that each fit left out, and then over all."""
    cells = labels[:, None] * n_classes + scores.classes[:, scores.valid]
    both = cells[counts[:, scores.valid] == 0], cells.ravel()
    tables = [np.bincount(some, minlength=n_classes**2) for some in both]
    return np.reshape(tables, (2, n_classes, n_classes))
