"""Who was misclassified, added up over a plan."""

from collections.abc import Iterable, Sequence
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
    """Of one block, or of several that were refitted together."""

    by_row: Ints
    """Blocks × the five sums × rows."""
    by_class: Ints
    widths: list[int]
    valid: Bools
    reason: str
    influence: Floats | None


def tally_block(
    counts: Ints,
    refits: Refits,
    y: Ints,
    n_classes: int,
    class_weights: Floats | None = None,
    widths: list[int] | None = None,
) -> BlockTally:
    """With `class_weights`, also sum each row's count times the resample's out-of-bag errors.

    Without them, the counts may be those of several blocks, of these `widths`.
    """
    widths = widths or [counts.shape[1]]
    by_row = np.zeros((len(widths), 5, len(y)), np.int32)
    by_class = np.zeros((5, n_classes, counts.shape[1]), np.int32)
    labels = np.ascontiguousarray(y, np.intp)
    kernels.tally(counts, refits.predicted, refits.valid, labels, widths, by_row, by_class)
    influence = None
    if class_weights is not None:
        influence = np.einsum("nb,b->n", counts, class_weights @ by_class[1])
    return BlockTally(by_row, by_class, widths, refits.valid, refits.reason, influence)


def replicas(batches: Floats) -> Floats:
    """From sums by batch: the total, then the total without each batch in turn."""
    total = batches.sum(axis=0, keepdims=True)
    return total if len(batches) == 1 else np.concatenate([total, total - batches])


def jackknife_se(values: Floats, kept: Floats) -> Floats:
    """The Monte Carlo error of values[0], from replicas that used `kept` resamples each."""
    squares = np.square(values[1:] - values[0])
    return np.sqrt(squares.T @ (kept[1:] / kept[0])).T if len(values) > 1 else values[0] * np.nan


@dataclass(frozen=True, eq=False)
class RowSums:
    """The five `Sums`, each replicas × rows. They are kept in the smallest integers that fit."""

    _sums: Ints
    _excess: Floats | float = 1.0

    @property
    def out(self) -> Floats:
        return self._sums[:, 0] * self._excess

    @property
    def out_wrong(self) -> Floats:
        return self._sums[:, 1] * self._excess

    @property
    def drawn(self) -> Floats:
        return self._sums[:, 2] / self._excess

    @property
    def drawn_wrong(self) -> Floats:
        return self._sums[:, 3] / self._excess

    @property
    def wrong(self) -> Floats:
        return self._sums[:, 4].astype(float)


class Totals:
    """Adds up blocks as they come, so that memory does not grow with rows × resamples."""

    def __init__(self) -> None:
        self._by_class: list[Ints] = []
        self._valid: list[Bools] = []
        self._widths: list[int] = []
        self._influence: Floats | None = None
        self._ceiling, self._reason = 0, ""

    def add(self, block: BlockTally) -> None:
        if not self._valid:
            self._by_row: Ints = np.zeros((1 + BATCHES, *block.by_row.shape[1:]), np.uint16)
            if block.influence is not None:
                self._influence = np.zeros((BATCHES, len(block.influence)))
        self._ceiling += int(block.by_row.max()) * len(block.widths)
        if self._ceiling >= 256**self._by_row.itemsize:
            self._by_row = self._by_row.astype(np.min_scalar_type(self._ceiling))
        if self._influence is not None:
            self._influence[len(self._widths) % BATCHES] += block.influence
        for number, sums in enumerate(block.by_row.astype(self._by_row.dtype), len(self._widths)):
            self._by_row[1 + number % BATCHES] += sums
        self._widths += block.widths
        self._by_class.append(block.by_class)
        self._valid.append(block.valid)
        self._reason = self._reason or block.reason

    def tally(self, balanced: bool) -> "Tally":
        n_batches = min(len(self._widths), BATCHES)
        by_row = self._by_row[: 1 + n_batches]
        by_row[1:].sum(axis=0, dtype=by_row.dtype, out=by_row[0])
        np.subtract(by_row[0], by_row[1:], out=by_row[1:])
        return Tally(
            by_row[:1] if n_batches == 1 else by_row,
            self._by_class,
            self._widths,
            np.concatenate(self._valid),
            balanced,
            self._reason,
            None if self._influence is None else replicas(self._influence[:n_batches]),
        )


@dataclass(frozen=True, eq=False)
class Tally:
    """Sums over the resamples that could be fitted.

    Row sums come as replicas: first all resamples, then all but each batch. An estimator written on
    these arrays therefore yields its own Monte Carlo error.
    """

    _by_row: Ints
    """Replicas × the five sums × rows."""
    _by_class: list[Ints]
    """The five sums × classes × resamples, in pieces."""
    _widths: list[int]
    valid: Bools
    """For every resample of the plan; the other arrays leave out those that failed."""
    balanced: bool
    reason: str
    influence: Floats | None
    """Replicas × rows."""

    @staticmethod
    def of(blocks: Iterable[BlockTally], balanced: bool) -> "Tally":
        return Tally.of_each(((block,) for block in blocks), 1, balanced)[0]

    @staticmethod
    def of_each(
        blocks: Iterable[Sequence[BlockTally]], count: int, balanced: bool
    ) -> list["Tally"]:
        """From a pass that tallies each block in `count` ways."""
        totals = [Totals() for _ in range(count)]
        for ways in blocks:
            for total, block in zip(totals, ways, strict=True):
                total.add(block)
        return [total.tally(balanced) for total in totals]

    @property
    def n_failed(self) -> int:
        return len(self.valid) - int(np.count_nonzero(self.valid))

    @property
    def _fitted(self) -> Bools | slice:
        return self.valid if self.n_failed else slice(None)

    @cached_property
    def resamples(self) -> Sums:
        """Each is classes × resamples."""
        return Sums(*np.concatenate(self._by_class, axis=-1)[..., self._fitted])

    @cached_property
    def batch_of(self) -> Ints:
        batches = (np.arange(len(self._widths)) % BATCHES).astype(np.int8)
        return batches.repeat(self._widths)[self._fitted]

    @cached_property
    def n_fitted(self) -> Floats:
        """For each replica."""
        if self.n_failed:
            return self.total(np.ones(len(self.batch_of)))
        batches = np.arange(len(self._widths)) % BATCHES
        return replicas(np.bincount(batches, self._widths).astype(float))

    def total(self, values: Floats) -> Floats:
        """Replicas of the sum of a value that each resample has."""
        n_batches = min(len(self._widths), BATCHES)
        return replicas(np.bincount(self.batch_of, values, n_batches).astype(float))

    @property
    def raw_rows(self) -> RowSums:
        return RowSums(self._by_row)

    @cached_property
    def rows(self) -> RowSums:
        if not self.balanced or len(self._by_row) == 1:
            return self.raw_rows
        # Dropping a batch upsets the balance, which no real run would. To first order, a row drawn
        # 1% too often is left out 1% too seldom; undo that, or the error would be overstated.
        excess = self._by_row[:, 2] / np.maximum(self.n_fitted, 1)[:, None]
        excess -= excess[0].copy()
        return RowSums(self._by_row, np.exp(excess, out=excess))

    def mc_se(self, values: Floats) -> Floats:
        return jackknife_se(values, self.n_fitted)
