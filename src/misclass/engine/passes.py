"""One pass over a plan: draw each batch, refit the rule to it, and reduce the scores to sums."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from misclass._arrays import Floats, Ints
from misclass.engine.tally import BatchTally, Measuring, Tally, tally_batch
from misclass.engine.workers import Engine
from misclass.plans.plan import Batch, Plan
from misclass.rules.refitter import Refitter
from misclass.rules.scores import Needs, Scores

Result = TypeVar("Result")


def run_plan(
    job: Callable[[Batch], Result],
    plan: Plan,
    refitters: Sequence[Refitter],
    engine: Engine,
    label: str,
) -> Iterator[Result]:
    """Run a job that refits each of these rules to each resample of a batch."""
    releases_gil = all(refitter.releases_gil for refitter in refitters)
    seconds = plan.size * sum(refitter.seconds_per_fit for refitter in refitters)
    return engine.run(job, plan.batches(), plan.n_batches, releases_gil, label, seconds)


def stacked(by_batch: Iterable[Sequence[Any]]) -> list[Any]:
    """Join each of the arrays that a job returns, over all its batches."""
    return [np.concatenate(arrays) for arrays in zip(*by_batch, strict=True)]


@dataclass(frozen=True, eq=False)
class Pass:
    refitter: Refitter
    measuring: Measuring | None = None
    keep_priors: bool = False
    class_weights: Floats | None = None
    """If given, the rows' influences on the out-of-bag error are found too."""
    keeps_scores: bool = False

    def over(self, plan: Plan, engine: Engine, label: str) -> Tally:
        return Tally.of(run_plan(self, plan, [self.refitter], engine, label), plan.balanced)

    def __call__(self, batch: Batch) -> BatchTally:
        counts = batch.counts()
        needs = Needs.CLASSES if self.measuring is None else self.measuring.needs
        scores = self.refitter.refit(counts, batch.seed, self.keep_priors, needs)
        return self._tally(counts, scores)._replace(scores=scores if self.keeps_scores else None)

    def replayed(self, plan: Plan, scores: Sequence[Scores]) -> Tally:
        """With no refit, from the scores that an earlier pass over the same plan kept."""
        batches = zip(plan.batches(), scores, strict=True)
        return Tally.of((self._tally(b.counts(), kept) for b, kept in batches), plan.balanced)

    def _tally(self, counts: Ints, scores: Scores) -> BatchTally:
        y, n_classes = self.refitter.sample.y, len(self.refitter.sample.classes)
        return tally_batch(counts, scores, y, n_classes, self.measuring, self.class_weights)
