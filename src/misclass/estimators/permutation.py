"""A cross-validated measure under the true classes, and under permutations of them.

See Ojala and Garriga, "Permutation tests for studying classifier performance".
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from misclass._arrays import Floats
from misclass.estimators.estimate import NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.estimators.measure_values import require_output
from misclass.measures.measure import DRAWN, Estimand, Measure, Outcomes
from misclass.plans.permutations import Permutations
from misclass.plans.plan import Batch
from misclass.rules.refitter import Refitter

_TIE = 1e-12


class Permuted(NamedTuple):
    statistic: float
    null: Floats
    """NaN for a permutation that gave no value."""
    p_value: float
    why_lost: str


@dataclass(frozen=True, eq=False)
class _Job:
    refitter: Refitter
    measure: Measure
    estimand: Estimand
    n_folds: int

    def __call__(self, batch: Batch) -> tuple[Floats, str]:
        """Each permutation's measure on its pooled folds, and why any has none."""
        counts, measure = batch.counts(), self.measure
        scores = self.refitter.refit(counts, batch.seed, needs=measure.needs)
        counts = counts.reshape(len(counts), self.n_folds, -1)
        size = counts.shape[2]
        pooled = scores.of_fits(np.arange(size))
        for fold in range(1, self.n_folds):
            fits, held_out = slice(fold * size, (fold + 1) * size), counts[:, fold] == 0
            np.copyto(pooled.classes, scores.classes[:, fits], where=held_out)
            if pooled.values is not None and scores.values is not None:
                np.copyto(pooled.values, scores.values[..., fits], where=held_out)
        usable = (scores.scored if measure.needs else scores.valid).reshape(-1, size).all(axis=0)
        pooled = replace(pooled, status=np.array(~usable, np.uint8), unscored=None)
        outcomes = Outcomes(pooled, self.refitter.sample.y, counts.max(axis=1), self.estimand)
        with np.errstate(invalid="ignore"):
            values = np.where(usable, measure.compute(outcomes.only(DRAWN))[DRAWN], np.nan)
        unfitted = f"the rule could not be fitted ({scores.reason or 'too few rows were left'})"
        why = measure.undefined if usable.all() else unfitted
        return values, why * bool(np.isnan(values).any())


def permuted(evidence: Evidence, measure: Measure, scheme: Permutations, size: int) -> Permuted:
    """Those that give no value are left out. That keeps the test exact, since the true one must."""
    require_output(measure.needs, evidence.refitter.gives)
    refitter = evidence.refitter.with_sample(scheme.stacked())
    job = _Job(refitter, measure, evidence.estimand, scheme.n_folds)
    plan = scheme.plan(size, evidence.settings.seed)
    parts, reasons = zip(*evidence.run(job, plan, "Permutations"), strict=True)
    values, why = np.concatenate(parts), next(filter(None, reasons), "")
    if not np.isfinite(values[0]):
        why = measure.infinite if np.isinf(values[0]) else why
        raise NotApplicable(f"has no {measure.title} for the true classes, because {why}.")
    losses = values if measure.direction == "minimise" else -values
    if np.isnan(values[1:]).mean() > 0.5:
        raise NotApplicable(f"has no {measure.title} in most permutations, because {why}.")
    p_value = np.count_nonzero(losses <= losses[0] + _TIE) / np.count_nonzero(~np.isnan(losses))
    return Permuted(float(values[0]), values[1:], p_value, why)
