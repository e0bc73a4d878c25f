"""How far each row lies on the right side of the fitted rule's boundary."""

import numpy as np

from misclass._arrays import Floats
from misclass.estimators.evidence import Evidence


def margins(evidence: Evidence) -> Floats | None:
    """Each row's score for its own class, less its best for another. None without scores."""
    scores, sample = evidence.refitter.decision_values(), evidence.sample
    if scores is None:
        return None
    is_true = np.arange(len(sample.classes)) == sample.y[:, None]
    with np.errstate(invalid="ignore"):  # infinite scores
        return scores[is_true] - np.where(is_true, -np.inf, scores).max(axis=1)
