"""The curves behind the plots of ROC, calibration and cut-off: apparent, and corrected."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from misclass._arrays import Bools, Floats, ratio
from misclass.estimators import measure_values
from misclass.estimators.blend.folds import default_folds, pooled
from misclass.estimators.evidence import Evidence
from misclass.measures.auc import AUC
from misclass.measures.measure import Outcomes
from misclass.rules.scores import Needs

GRID, FINE_GRID = np.linspace(0, 1, 201), np.linspace(0, 1, 1001)
_MOST_REPEATS, _FEWEST_NEAR = 32, 2


class Curve(NamedTuple):
    x: Floats
    apparent: Floats
    corrected: Floats


class Curves:
    """A rule's apparent and corrected curves, each of one class against the rest."""

    def __init__(self, evidence: Evidence, needs: Needs) -> None:
        self._on_sample = measure_values.on_sample(evidence, needs)
        if evidence.measuring is None or evidence.measuring.needs == Needs.CLASSES:
            settings = replace(evidence.settings, measures=(AUC,))
            evidence = Evidence(evidence.refitter, settings, evidence.estimand.prevalence)
        self._held_out = pooled(evidence, default_folds(evidence))
        self._weights = evidence.scopes.row_weights
        if not self._on_sample.scores.scored[0]:
            raise measure_values.undefined(AUC)

    def _both(self, k: int) -> tuple[Floats, Floats]:
        """Repeats × rows of scores: the rule's on its own rows, and those of cross-validation."""
        return _by_repeat(self._on_sample, k), _by_repeat(self._held_out, k)

    def weight(self, area: float) -> float:
        """The weight on cross-validation that would bring the apparent AUC to this `area`."""
        apparent, held = (AUC.compute(fit)[0].mean() for fit in (self._on_sample, self._held_out))
        return float(np.clip((apparent - area) / (apparent - held), 0, 1)) if apparent > held else 1

    def roc(self, k: int, weight: float) -> Curve:
        """Sensitivity against 1 − specificity."""
        positive, x = self._on_sample.labels == k, FINE_GRID
        apparent, held = (
            np.mean([roc_of(line, positive, self._weights, x) for line in scores], axis=0)
            for scores in self._both(k)
        )
        return Curve(x, apparent, apparent + weight * (held - apparent))

    def cutoff(self, k: int, weight: float) -> tuple[Curve, Curve]:
        """Sensitivity and specificity against the least probability that counts as positive."""
        curves = []
        for rows in (self._on_sample.labels == k, self._on_sample.labels != k):
            apparent, held = (
                _share_reaching(expit(scores[:, rows]), self._weights[rows])
                for scores in self._both(k)
            )
            curves.append(Curve(GRID, apparent, apparent + weight * (held - apparent)))
        return curves[0], Curve(GRID, 1 - curves[1].apparent, 1 - curves[1].corrected)

    def calibration(self, k: int) -> Curve:
        """The share that is positive against the probability given, where the rule gives any."""
        probabilities = [expit(scores) for scores in self._both(k)]
        return Curve(*calibration_of(probabilities, self._on_sample.labels == k, self._weights))


def calibration_of(sets: list[Floats], positive: Bools, weights: Floats) -> list[Floats]:
    """The x values, over the range of the first set of repeats × rows, then each set's curve."""
    x = np.linspace(np.quantile(sets[0], 0.01), np.quantile(sets[0], 0.99), len(GRID))
    # This is the usual rate for a bandwidth. The constant suits a nearly straight curve.
    width = max(np.ptp(x), 0.05) * 0.5 * len(positive) ** -0.2
    return [x, *(_smoothed(repeats, positive, weights, x, width) for repeats in sets)]


def _by_repeat(outcomes: Outcomes, k: int) -> Floats:
    return outcomes.scores.of_class(k).T[:_MOST_REPEATS]


def roc_of(scores: Floats, positive: Bools, weights: Floats, x: Floats) -> Floats:
    rank = np.unique(-scores, return_inverse=True)[1]
    hits, alarms = (
        np.r_[0, np.bincount(rank, weights * rows).cumsum()] for rows in (positive, ~positive)
    )
    return np.interp(x, alarms / alarms[-1], hits / hits[-1])


def _share_reaching(probabilities: Floats, weights: Floats) -> Floats:
    places = np.searchsorted(GRID, probabilities + 1e-9, side="right") - 1
    mass = np.bincount(places.ravel(), np.tile(weights, len(places)), len(GRID))
    return mass[::-1].cumsum()[::-1] / mass.sum()


def _smoothed(
    probabilities: Floats, positive: Bools, weights: Floats, x: Floats, width: float
) -> Floats:
    """A local straight line with a Gaussian kernel. NaN where hardly any row is near."""
    places = np.rint(probabilities * (len(GRID) - 1)).astype(int).ravel()
    mass, residuals = (
        np.bincount(places, (weights * summand).ravel(), len(GRID)) / len(probabilities)
        for summand in (np.ones_like(probabilities), positive - probabilities)
    )
    # It fits the residuals from the diagonal, so that rounding to the grid costs nothing.
    offsets = (GRID - x[:, None]) / width
    kernel = np.exp(-np.square(offsets) / 2)
    near, first, second = (kernel * offsets**power @ mass for power in range(3))
    second += 1e-3 * near  # If all rows near by have one probability, the line is level.
    fitted = ratio(
        second * (kernel @ residuals) - first * (kernel * offsets @ residuals),
        near * second - first**2,
    )
    return np.where(near * len(weights) >= _FEWEST_NEAR, x + fitted, np.nan).clip(0, 1)
