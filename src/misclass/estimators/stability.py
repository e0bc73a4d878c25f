"""How much each row's risk changes from one bootstrap refit to the next.

See Riley and Collins, "Stability of clinical prediction models developed using statistical or
machine learning methods".
"""

from typing import NamedTuple

import numpy as np

from misclass._arrays import Floats
from misclass.estimators import measure_values
from misclass.estimators.estimate import NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.rules.scores import Needs, Scores

_MOST_FOR_LIMITS = 2000  # Refits. The limits take memory for each row in proportion to them.


class Stability(NamedTuple):
    probability: Floats
    low: Floats
    high: Floats
    mean_change: Floats
    class_change: Floats


def stability(evidence: Evidence, level: float) -> Stability:
    """Of the positive class's probability, or with more than two classes, the predicted class's."""
    own = measure_values.on_sample(evidence, Needs.PROBABILITIES).scores
    n, tail = len(evidence.sample.y), (1 - level) / 2
    evidence.bootstrap()  # It refuses if most refits fail.

    def risks(scores: Scores) -> Floats:
        if len(evidence.sample.classes) == 2:
            return scores.probability(evidence.estimand.positive)
        return scores.probabilities()[evidence.predicted, np.arange(n)]

    probability, room = risks(own), int(tail * _MOST_FOR_LIMITS) + 2
    least: Floats = np.zeros((n, 0))
    most = least
    changes, class_changes, count, n_ranked = np.zeros(n), np.zeros(n), 0, 0
    for scores in evidence.bootstrap_scores(Needs.PROBABILITIES):
        refitted = risks(scores)[:, scores.scored]
        changes += np.abs(refitted - probability).sum(axis=1)
        class_changes += (scores.classes[:, scores.scored] != own.classes).sum(axis=1)
        count += refitted.shape[1]
        if (ranked := refitted[:, : _MOST_FOR_LIMITS - n_ranked]).size:
            least, most = _least(least, ranked, room), _least(most, -ranked, room)
            n_ranked += ranked.shape[1]
    if not count:
        raise NotApplicable("needs refits that give probabilities, and none did.")
    low, high = (_at(extremes, tail * (n_ranked - 1)) for extremes in (least, most))
    return Stability(probability[:, 0], low, -high, changes / count, class_changes / count)


def _least(kept: Floats, new: Floats, room: int) -> Floats:
    """Each row's least values, in order."""
    return np.sort(np.hstack([kept, new]), axis=1)[:, :room].copy()


def _at(ordered: Floats, place: float) -> Floats:
    below, above = ordered[:, int(place)], ordered[:, int(np.ceil(place))]
    return below + place % 1 * (above - below)
