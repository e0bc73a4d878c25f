"""Mean losses of the probabilities: Brier's score and the log loss."""

import operator
from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from misclass._arrays import Floats, Ints
from misclass.measures.measure import Measure, Outcomes
from misclass.rules.scores import Needs, Scores

Loss = Callable[[Scores, Ints, int], Floats]
"""From the scores, the labels and the number of classes to rows × resamples."""


def squared_error(scores: Scores, labels: Ints, n_classes: int) -> Floats:
    """(p − y)² for two classes, and for more its sum over the classes."""

    def of_class(k: int) -> Floats:
        residuals = scores.probability(k)
        residuals -= 1.0 * (labels == k)[:, None]
        return np.square(residuals, out=residuals)

    return reduce(operator.iadd, map(of_class, [1] if n_classes == 2 else range(n_classes)))


def negative_log_likelihood(scores: Scores, labels: Ints, n_classes: int) -> Floats:
    odds = np.empty(scores.classes.shape)
    for k in range(n_classes):
        odds[labels == k] = scores.of_class(k)[labels == k]
    return np.logaddexp(0, -odds)


def _mean(loss: Loss, outcomes: Outcomes) -> Floats:
    return outcomes.mean(loss(outcomes.scores, outcomes.labels, outcomes.estimand.n_classes))


def _by_chance(loss: Loss, fit: Outcomes) -> float:
    """Efron and Tibshirani's γ: the mean loss if each row's scores met each row's label."""
    g = fit.estimand.n_classes
    losses = (loss(fit.scores, np.full_like(fit.labels, k), g) for k in range(g))
    return float(fit.shares @ [fit.mean(by_row)[0, 0] for by_row in losses])


def _mean_loss(name: str, title: str, loss: Loss, most: float) -> Measure:
    compute, by_chance = partial(_mean, loss), partial(_by_chance, loss)
    return Measure(name, title, compute, Needs.PROBABILITIES, (0.0, most), "minimise", by_chance)


BRIER = _mean_loss("brier", "Brier score", squared_error, 1.0)
BRIER_OF_SEVERAL = replace(BRIER, range=(0.0, 2.0), remark="Summed over the classes.")
LOG_LOSS = replace(
    _mean_loss("log_loss", "log loss", negative_log_likelihood, np.inf),
    pooled=True,
    of_log_odds=True,
    infinite="the rule gives some row's true class a probability of exactly 0",
)
