"""The true positives that a rule finds, less its false ones at the odds of a threshold, per row.

See Vickers and Elkin, "Decision curve analysis: a novel method for evaluating prediction models".
"""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import logit

from misclass._arrays import Floats
from misclass._core.measures import kernel
from misclass._errors import DataError
from misclass._spelling import option
from misclass.measures.measure import EVERY_ROW, Measure, Outcomes
from misclass.rules.scores import TIE, Needs

_MOST_THRESHOLDS = 1000


def checked_thresholds(given: Any) -> Floats:
    """In rising order. By default every whole percentage."""
    if given is None:
        return np.arange(1, 100) / 100
    try:
        thresholds = np.unique(np.array(given, float, ndmin=1))
    except (TypeError, ValueError):
        thresholds = np.zeros(0)
    if not (0 < len(thresholds) <= _MOST_THRESHOLDS and 0 < thresholds[0] <= thresholds[-1] < 1):
        raise DataError(
            f"{option('thresholds')} takes up to {_MOST_THRESHOLDS:,} probabilities between 0 and "
            "1, such as 0.1 for 10%."
        )
    return thresholds


def treating_all(prevalence: float, thresholds: Any) -> Any:
    return prevalence - (1 - prevalence) * thresholds / (1 - thresholds)


class _Curve:
    """The measures at all its thresholds share one pass over the rows."""

    def __init__(self, thresholds: Floats) -> None:
        self.thresholds, self._odds = thresholds, thresholds / (1 - thresholds)

    def _treated(self, outcomes: Outcomes) -> Floats:
        """The shares of all rows whose risk reaches each threshold.

        They are thresholds × classes × weightings × resamples.
        """
        positive, n_classes = outcomes.estimand.positive, outcomes.estimand.n_classes
        tallies = np.zeros((outcomes.counts.shape[1], n_classes, len(self.thresholds) + 1, 3))
        odds, cutoffs = outcomes.scores.of_class(positive), logit(self.thresholds) - TIE
        kernel.count_by_cutoff(odds, outcomes.counts, outcomes.labels, cutoffs, tallies)
        reaching = tallies[:, :, :0:-1].cumsum(axis=2)[:, :, ::-1]
        return reaching.transpose(2, 1, 3, 0) * outcomes.class_weights.transpose(1, 0, 2)

    def _benefits(self, outcomes: Outcomes) -> Floats:
        treated = outcomes.once((self, "treated"), lambda: self._treated(outcomes))
        found = treated[:, outcomes.estimand.positive]
        return found - self._odds[:, None, None] * (treated.sum(axis=1) - found)

    def compute(self, place: int, outcomes: Outcomes) -> Floats:
        return outcomes.once(self, lambda: self._benefits(outcomes))[place]

    def by_chance(self, place: int, fit: Outcomes) -> float:
        share = fit.once((self, "treated"), lambda: self._treated(fit))[place, :, EVERY_ROW].sum()
        return share * treating_all(fit.shares[fit.estimand.positive], self.thresholds[place])


def net_benefits(thresholds: Floats) -> tuple[Measure, ...]:
    curve = _Curve(thresholds)
    return tuple(
        Measure(
            f"net benefit at {threshold}",
            "net benefit",
            partial(curve.compute, place),
            Needs.PROBABILITIES,
            (treating_all(0, threshold), 1.0),
            "maximise",
            partial(curve.by_chance, place),
            of_positive=True,
        )
        for place, threshold in enumerate(thresholds.tolist())
    )
