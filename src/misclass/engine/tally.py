"""Scores reduced batch by batch, so that memory does not grow with rows × resamples."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from misclass._arrays import Bools, Floats, Ints
from misclass.measures.error import count_errors, count_tables
from misclass.measures.measure import EVERY_ROW, LEFT_OUT, Estimand, Measure, Outcomes
from misclass.plans.plan import SECTIONS
from misclass.rules.refitter import TUNED
from misclass.rules.scores import Needs, Scores

_SCORES_KEPT = 2**18


class Sums(NamedTuple):
    out: Floats
    """Times that a row was left out."""
    out_wrong: Floats
    drawn: Floats
    """Times that it was drawn, counting repeats."""
    drawn_wrong: Floats
    wrong: Floats
    """Times that it was misclassified, drawn or not."""


class Weightings(NamedTuple):
    """A measure's value in each resample, taken on three sets of rows."""

    drawn: Floats
    """The rows that the resample drew, each as often as it was drawn."""
    left_out: Floats
    every_row: Floats


class BatchTally(NamedTuple):
    by_row: Ints
    """The five `Sums` × rows."""
    by_class: Ints
    """The five `Sums` × classes × resamples."""
    measures: dict[str, Floats]
    """By name: the three `Weightings` × resamples."""
    valid: Bools
    reason: str
    influence: Floats | None
    tables: Ints | None
    held_out: Floats | None
    events: dict[str, Ints]
    tuned: dict[str, Any]
    subgroups: Sequence["BatchTally"]
    scores: Scores | None = None


class Measuring(NamedTuple):
    """What is taken from each batch beside the errors, which are always counted."""

    measures: Sequence[Measure]
    estimand: Estimand
    folds: bool = False
    """Whether the batches are whole repeats of cross-validation, whose scores are to be kept."""
    subgroups: Sequence[Ints] = ()
    """Sets of rows that each get a tally of their own as well."""

    @property
    def needs(self) -> Needs:
        return max((measure.needs for measure in self.measures), default=Needs.CLASSES)

    @property
    def of_tables(self) -> bool:
        """Whether it matters where the misclassified rows are sent."""
        return any(measure.of_table for measure in self.measures)

    def unpooled(self) -> "Measuring":
        return self._replace(measures=[measure for measure in self.measures if not measure.pooled])

    def of(self, scores: Scores, labels: Ints, counts: Ints) -> dict[str, Floats]:
        outcomes = Outcomes(scores, labels, np.ascontiguousarray(counts), self.estimand)
        values = {}
        for measure in self.measures:
            if self.folds:
                wanted = (EVERY_ROW,) if measure.never_by_fold else (LEFT_OUT, EVERY_ROW)
                outcomes = outcomes.only(*wanted)
            usable = scores.scored if measure.needs else scores.valid
            values[measure.name] = np.where(usable, measure.compute(outcomes), np.nan)
        return values


def _held_out(scores: Scores, counts: Ints) -> Floats | None:
    """`Scores.values` with a column for each repeat, from the fit that left each row out."""
    if scores.values is None:
        return None
    n_lines, n, _ = scores.values.shape
    values = scores.values.reshape(n_lines, -1).take(np.flatnonzero(counts == 0), axis=1)
    values = values.reshape(n_lines, n, -1)
    return values[:, :, scores.scored.reshape(values.shape[2], -1).all(axis=1)]


def tally_batch(
    counts: Ints,
    scores: Scores,
    y: Ints,
    n_classes: int,
    measuring: Measuring | None = None,
    class_weights: Floats | None = None,
) -> BatchTally:
    """With `class_weights`, also sum each row's count times the resample's out-of-bag errors."""
    by_row, by_class = count_errors(scores, y, counts, n_classes)
    values, influence, table, held_out, subgroups = {}, None, None, None, []
    if measuring is not None:
        values = measuring.of(scores, y, counts)
        held_out = _held_out(scores, counts) if measuring.folds else None
        if measuring.of_tables:
            table = count_tables(scores, y, counts, n_classes)
        for rows in measuring.subgroups:
            part = counts[rows], scores.of_rows(rows), y[rows], n_classes
            subgroups.append(tally_batch(*part, measuring._replace(subgroups=())))
    if class_weights is not None:
        influence = np.einsum("nb,b->n", counts, class_weights @ Sums(*by_class).out_wrong)
    events = {
        name: np.count_nonzero(np.logical_and(extra, scores.valid), axis=-1)
        for name, extra in scores.extras.items()
        if extra.dtype == bool
    }
    tuned = {name: extra for name, extra in scores.extras.items() if name.startswith(TUNED)}
    optional = influence, table, held_out
    return BatchTally(
        by_row, by_class, values, scores.valid, scores.reason, *optional, events, tuned, subgroups
    )


def replicas(sections: Floats) -> Floats:
    """From sums by section: the total, then the total without each section in turn."""
    total = sections.sum(axis=0, keepdims=True)
    return total if len(sections) == 1 else np.concatenate([total, total - sections])


def jackknife_se(values: Floats, kept: Floats) -> Floats:
    """The Monte Carlo error of values[0], from replicas that used `kept` resamples each."""
    squares = np.square(values[1:] - values[0])
    return np.sqrt(squares.T @ (kept[1:] / kept[0])).T if len(values) > 1 else values[0] * np.nan


@dataclass(frozen=True, eq=False)
class RowSums:
    """The five `Sums`, each replicas × rows. They are kept in the smallest integers that fit."""

    _sums: Ints
    _excess: Floats | float = 1.0
    """The factor by which a replica drew each row too often. `Tally.rows` explains it."""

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
    """Adds up batches as they come."""

    def __init__(self) -> None:
        self._by_class: list[Ints] = []
        self._measures: list[dict[str, Floats]] = []
        self._valid: list[Bools] = []
        self._influence: Floats | None = None
        self._tables: Any = 0
        self._held_out: list[Floats] = []
        self._events: dict[str, Ints] = {}
        self._tuned: list[dict[str, Any]] = []
        self._scores: list[Scores] = []
        self._ceiling, self._reason = 0, ""

    def add(self, batch: BatchTally) -> None:
        section = len(self._valid) % SECTIONS
        if not self._valid:
            self._subgroups = [Totals() for _ in batch.subgroups]
            self._by_row: Ints = np.zeros((1 + SECTIONS, *batch.by_row.shape), np.uint16)
            if batch.influence is not None:
                self._influence = np.zeros((SECTIONS, len(batch.influence)))
        self._ceiling += int(batch.by_row.max())
        if self._ceiling >= 256**self._by_row.itemsize:
            self._by_row = self._by_row.astype(np.min_scalar_type(self._ceiling))
        self._by_row[1 + section] += batch.by_row.astype(self._by_row.dtype)
        if self._influence is not None:
            self._influence[section] += batch.influence
        if batch.tables is not None:
            self._tables += batch.tables
        if batch.held_out is not None and sum(part.size for part in self._held_out) < _SCORES_KEPT:
            self._held_out.append(batch.held_out)
        for name, count in batch.events.items():
            self._events[name] = self._events.get(name, 0) + count
        for totals, subgroup in zip(self._subgroups, batch.subgroups, strict=True):
            totals.add(subgroup)
        self._by_class.append(batch.by_class)
        self._measures.append(batch.measures)
        self._tuned.append(batch.tuned)
        self._scores += filter(None, [batch.scores])
        self._valid.append(batch.valid)
        self._reason = self._reason or batch.reason

    def tally(self, balanced: bool) -> "Tally":
        n_sections = min(len(self._valid), SECTIONS)
        # This is `replicas`, in place, because for many rows the array is large.
        by_row = self._by_row[: 1 + n_sections]
        by_row[1:].sum(axis=0, dtype=by_row.dtype, out=by_row[0])
        np.subtract(by_row[0], by_row[1:], out=by_row[1:])
        valid = np.concatenate(self._valid)
        measures = {
            name: Weightings(*np.hstack([batch[name] for batch in self._measures])[:, valid])
            for name in self._measures[0]
        }
        return Tally(
            by_row[:1] if n_sections == 1 else by_row,
            self._by_class,
            list(map(len, self._valid)),
            measures,
            valid,
            balanced,
            self._reason,
            None if self._influence is None else replicas(self._influence[:n_sections]),
            self._tables,
            np.concatenate(self._held_out, axis=2) if self._held_out else None,
            self._events,
            self._tuned,
            [totals.tally(balanced) for totals in self._subgroups],
            self._scores,
        )


@dataclass(frozen=True, eq=False)
class Tally:
    """Sums over the resamples that could be fitted.

    Row sums come as replicas: first of all resamples, then of all but each section of the plan. An
    estimator written on these arrays therefore yields its own Monte Carlo error.
    """

    _by_row: Ints
    """Replicas × the five sums × rows."""
    _by_class: list[Ints]
    """For each batch, the five sums × classes × resamples."""
    _widths: list[int]
    measures: Mapping[str, Weightings]
    valid: Bools
    """For every resample of the plan; the other arrays leave out those that failed."""
    balanced: bool
    reason: str
    influence: Floats | None
    """Replicas × rows."""
    tables: Ints
    """If asked for, true classes × predicted ones: on the rows left out, and then on all rows."""
    held_out: Floats | None
    """If asked for, each row's scores in the first repeats of cross-validation."""
    events: Mapping[str, Ints]
    """The number of resamples in which each of the rule's Boolean extras was true."""
    _tuned: list[dict[str, Any]]
    subgroups: Sequence["Tally"]
    scores: Sequence[Scores]
    """Each batch's, if they were asked for."""

    @staticmethod
    def of(batches: Iterable[BatchTally], balanced: bool) -> "Tally":
        return Tally.of_each(((batch,) for batch in batches), 1, balanced)[0]

    @staticmethod
    def of_each(
        batches: Iterable[Sequence[BatchTally]], count: int, balanced: bool
    ) -> list["Tally"]:
        """From a pass that tallies each batch in `count` ways."""
        totals = [Totals() for _ in range(count)]
        for ways in batches:
            for total, batch in zip(totals, ways, strict=True):
                total.add(batch)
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

    @property
    def tuned(self) -> dict[str, list[Any]]:
        """By option, the value that each fitted resample chose. None if its rule lacked it."""
        batches = list(zip(self._tuned, self._widths, strict=True))
        return {
            name.removeprefix(TUNED): np.concatenate(
                [batch.get(name, np.full(width, None)) for batch, width in batches]
            )[self.valid].tolist()
            for name in {name: None for batch in self._tuned for name in batch}
        }

    @cached_property
    def section_of(self) -> Ints:
        """For each resample that was fitted."""
        sections = (np.arange(len(self._widths)) % SECTIONS).astype(np.int8)
        return sections.repeat(self._widths)[self._fitted]

    @cached_property
    def n_fitted(self) -> Floats:
        """For each replica."""
        return self.total(None)

    def total(self, values: Floats | Bools | None) -> Floats:
        """Replicas of the sum of a value that each resample has. None counts the resamples."""
        n_sections = min(len(self._widths), SECTIONS)
        return replicas(np.bincount(self.section_of, values, n_sections).astype(float))

    @property
    def raw_rows(self) -> RowSums:
        return RowSums(self._by_row)

    @cached_property
    def rows(self) -> RowSums:
        if not self.balanced or len(self._by_row) == 1:
            return self.raw_rows
        # Dropping a section upsets the balance, which no real run would do. To first order, a row
        # drawn 1% too often is left out 1% too seldom. Undoing that keeps the Monte Carlo error
        # from being overstated.
        excess = self._by_row[:, 2] / np.maximum(self.n_fitted, 1)[:, None]
        excess -= excess[0].copy()
        return RowSums(self._by_row, np.exp(excess, out=excess))

    def mc_se(self, values: Floats) -> Floats:
        return jackknife_se(values, self.n_fitted)
