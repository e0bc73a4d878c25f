"""Who was misclassified, added up over a plan."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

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
    squared_distance: Floats | None
    rank: Ints | None
    reason: str
    influence: Floats | None


def tally_block(
    counts: Ints, refits: Refits, y: Ints, n_classes: int, class_weights: Floats | None = None
) -> BlockTally:
    """With `class_weights`, also sum each row's count times the resample's out-of-bag errors."""
    by_row = np.empty((5, len(y)), np.int64)
    by_class = np.zeros((5, n_classes, counts.shape[1]), np.int32)
    valid, labels = refits.valid.view(np.uint8), y.astype(np.uint8)
    kernels.tally(counts, refits.predicted, valid, labels, by_row, by_class)
    influence = None
    if class_weights is not None:
        influence = np.einsum("nb,b->n", counts, class_weights @ by_class[1])
    return BlockTally(
        by_row,
        by_class,
        refits.valid,
        refits.squared_distance,
        refits.rank,
        refits.reason,
        influence,
    )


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
    squared_distance: Floats | None
    rank: Ints | None
    reason: str
    influence: Floats | None
    """Replicas × rows."""

    @classmethod
    def of(cls, blocks: Iterable[BlockTally], balanced: bool, batched: bool) -> "Tally":
        sums: list[Floats] = []
        influence: list[Floats] = []
        kept, batch_of = [], []
        for number, block in enumerate(blocks):
            batch = number % BATCHES if batched else 0
            if batch == len(sums):
                sums.append(np.zeros(block.by_row.shape))
                influence.append(np.zeros(block.by_row.shape[1]))
            sums[batch] += block.by_row
            if block.influence is not None:
                influence[batch] += block.influence
            kept.append(block._replace(by_row=block.by_row[:0].copy(), influence=None))
            batch_of.append(np.full(len(block.valid), batch, np.int8))
        valid = np.concatenate([block.valid for block in kept])
        wanted = slice(None) if valid.all() else valid

        def joined(name: str) -> Floats | None:
            parts = [getattr(block, name) for block in kept]
            return None if parts[0] is None else np.concatenate(parts, axis=-1)[..., wanted]

        return cls(
            np.stack(sums),
            Sums(*joined("by_class")),  # type: ignore[misc]
            np.concatenate(batch_of)[wanted],
            valid,
            balanced,
            joined("squared_distance"),
            joined("rank"),  # type: ignore[arg-type]
            next((block.reason for block in kept if block.reason), ""),
            replicas(np.stack(influence)) if block.influence is not None else None,
        )

    @property
    def n_failed(self) -> int:
        return int(np.count_nonzero(~self.valid))

    @cached_property
    def n_fitted(self) -> Floats:
        """For each replica."""
        return self.total(np.ones(len(self.batch_of)))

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
