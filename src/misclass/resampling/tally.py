"""Who was misclassified, added up over a plan."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from misclass._arrays import Bools, Floats, Ints
from misclass._core import kernels
from misclass.resampling.plan import BATCHES
from misclass.resampling.refitter import Refits


class Sums(NamedTuple):
    out: Floats
    """Times that a row was left out."""
    out_wrong: Floats
    drawn: Floats
    """Times that it was drawn, counting repeats."""
    drawn_wrong: Floats
    wrong: Floats
    """Times that it was misclassified, drawn or not."""


class BlockTally(NamedTuple):
    by_row: Ints
    by_class: Ints
    valid: Bools
    reason: str
    influence: Floats | None


def tally_block(
    counts: Ints, refits: Refits, y: Ints, n_classes: int, class_weights: Floats | None = None
) -> BlockTally:
    """With `class_weights`, also sum each row's count times the resample's out-of-bag errors."""
    by_row = np.zeros((5, len(y)), np.int64)
    by_class = np.zeros((5, n_classes, counts.shape[1]), np.int32)
    labels = np.ascontiguousarray(y, np.intp)
    kernels.tally(counts, refits.predicted, refits.valid, labels, by_row, by_class)
    influence = None
    if class_weights is not None:
        influence = np.einsum("nb,b->n", counts, class_weights @ by_class[1])
    return BlockTally(by_row, by_class, refits.valid, refits.reason, influence)


def _add_to_batch(totals: list[Any], batch: int, values: Any) -> None:
    if batch == len(totals):
        totals.append(values)
    else:
        totals[batch] = totals[batch] + values


def replicas(batches: Floats) -> Floats:
    """From sums by batch: the total, then the total without each batch in turn."""
    total = batches.sum(axis=0, keepdims=True)
    return total if len(batches) == 1 else np.concatenate([total, total - batches])


def jackknife_se(values: Floats, kept: Floats) -> Floats:
    """The Monte Carlo error of values[0], from replicas that used `kept` resamples each."""
    squares = np.square(values[1:] - values[0])
    return (
        np.sqrt(np.tensordot(kept[1:] / kept[0], squares, axes=1))
        if len(values) > 1
        else values[0] * np.nan
    )


@dataclass(frozen=True, eq=False)
class Tally:
    """Sums over the resamples that could be fitted.

    Row sums come as replicas: first all resamples, then all but each batch. An estimator written on
    these arrays therefore yields its own Monte Carlo error.
    """

    batch_rows: Floats
    """Batches × the five sums × rows."""
    resamples: Sums
    """Each is classes × resamples."""
    batch_of: Ints
    valid: Bools
    """For every resample of the plan; the other arrays leave out those that failed."""
    balanced: bool
    reason: str
    influence: Floats | None
    """Replicas × rows."""

    @classmethod
    def of(cls, blocks: Iterable[BlockTally], balanced: bool, batched: bool) -> "Tally":
        sums: list[Ints] = []
        influence: list[Floats] = []
        by_class, validity, batches, reason = [], [], [], ""
        for number, block in enumerate(blocks):
            batch = number % BATCHES if batched else 0
            _add_to_batch(sums, batch, block.by_row)
            if block.influence is not None:
                _add_to_batch(influence, batch, block.influence)
            by_class.append(block.by_class)
            validity.append(block.valid)
            batches.append(batch)
            reason = reason or block.reason
        valid = np.concatenate(validity)
        wanted = slice(None) if valid.all() else valid
        return cls(
            np.array(sums, float),
            Sums(*np.concatenate(by_class, axis=-1)[..., wanted]),
            np.array(batches, np.int8).repeat(list(map(len, validity)))[wanted],
            valid,
            balanced,
            reason,
            replicas(np.array(influence)) if influence else None,
        )

    @property
    def n_failed(self) -> int:
        return int(np.count_nonzero(~self.valid))

    @cached_property
    def n_fitted(self) -> Floats:
        """For each replica."""
        return replicas(np.bincount(self.batch_of, minlength=len(self.batch_rows)).astype(float))

    def total(self, values: Floats) -> Floats:
        """Replicas of the sum of a value that each resample has."""
        return replicas(np.bincount(self.batch_of, values, len(self.batch_rows)).astype(float))

    @cached_property
    def raw_rows(self) -> Sums:
        return Sums(*replicas(self.batch_rows).swapaxes(0, 1))

    @cached_property
    def rows(self) -> Sums:
        sums = self.raw_rows
        if not self.balanced or len(sums.out) == 1:
            return sums
        # Dropping a batch upsets the balance, which no real run would. To first order, a row drawn
        # 1% too often is left out 1% too seldom; undo that, or the error would be overstated.
        mean_count = sums.drawn / np.maximum(self.n_fitted, 1)[:, None]
        excess = np.exp(mean_count - mean_count[0])
        return Sums(
            sums.out * excess,
            sums.out_wrong * excess,
            sums.drawn / excess,
            sums.drawn_wrong / excess,
            sums.wrong,
        )

    def mc_se(self, values: Floats) -> Floats:
        return jackknife_se(values, self.n_fitted)
