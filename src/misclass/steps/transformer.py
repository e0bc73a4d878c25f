"""A step that learns, in each resample, how to make new columns from those that it is given."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from misclass._arrays import Bools, Floats
from misclass._errors import DataError
from misclass._spelling import Call
from misclass.data.sample import Sample
from misclass.rules.builtin import State, saved_numbers
from misclass.rules.refitter import Refitter, Traits
from misclass.rules.resamples import Resamples
from misclass.rules.scores import Scores, joined_scores
from misclass.steps.hooks import Base
from misclass.steps.step import ColumnStep

Learnt = dict[str, Any]
"""Arrays whose first axis is the resample. They have NaN where the step could not be fitted."""


class Transformer(TransformerMixin, ColumnStep):
    _learnt: Learnt

    @abstractmethod
    def _estimate(self, batch: Resamples) -> Learnt: ...

    @abstractmethod
    def _apply(self, learnt: Learnt, X: Floats) -> Floats:
        """From [resamples ×] rows × columns to resamples × rows × new columns."""

    def _with_new_columns(self, sample: Sample, X: Floats) -> Sample:
        """The sample with this table of new columns. By default they keep the old names."""
        return replace(sample, X=X)

    def _why_unfitted(self, tables: Floats) -> str:
        """Why some of these tables have NaN, as a clause; and perhaps a sentence with a remedy."""
        return f"some values were missing. Fill them in first, with {Call('Impute')}."

    def _traits(self) -> Traits:
        return super()._traits()._replace(takes_fixed_terms=False)

    def _has_work(self, batch: Resamples) -> bool:
        return True

    def _entries_each(self, batch: Resamples) -> int:
        """The size of a resample's largest array."""
        return len(batch.counts) * batch.n_columns

    def _new_tables(self, batch: Resamples) -> Floats:
        return self._apply(
            self._estimate(batch), batch.sample.X if batch.picks is None else batch.tables
        )

    def _refit(self, batch: Resamples, bases: Sequence[Base]) -> Scores:
        if not self._has_work(batch):
            return bases[0].refit(batch)
        return batch.in_parts(
            self._entries_each(batch), lambda part: self._refit_part(part, *bases)
        )

    def _refit_part(self, batch: Resamples, base: Base) -> Scores:
        # Candidates of a search that differ only further on share the new columns.
        fitted, handed, reason = batch.memo.once(
            Transformer, lambda: self._hand_on(batch), (type(self), self._options())
        )
        parts = (
            [(np.flatnonzero(fitted), base.refit(handed.needing(batch.needs)))] if handed else []
        )
        if fitted.all():
            return parts[0][1]
        n_classes = len(batch.sample.classes)
        return replace(
            joined_scores(parts, batch.counts.shape, n_classes, batch.needs), reason=reason
        )

    def _hand_on(self, batch: Resamples) -> tuple[Bools, Resamples | None, str]:
        """Which resamples it could be fitted to, those as the base gets them, and why not all."""
        tables = self._new_tables(batch)
        fitted, reason = ~np.isnan(tables.sum(axis=(1, 2))), ""
        if not fitted.all():
            reason, tables = self._why_unfitted(tables), tables[fitted]
            batch = batch.part(np.flatnonzero(fitted))
        if not fitted.any():
            return fitted, None, reason
        sample = self._with_new_columns(batch.sample, np.ascontiguousarray(tables[0]))
        return fitted, batch.on_tables(sample, tables), reason

    def _learn(self, whole: Resamples, bases: Sequence[Base]) -> list[str]:
        self._learnt, self._is_idle = self._estimate(whole), not self._has_work(whole)
        if np.isnan(tables := self._apply(self._learnt, whole.sample.X)).any():
            reason = self._why_unfitted(tables).rstrip(".")
            raise DataError(f"{type(self).__name__} cannot be fitted: {reason}.")
        return []

    def _handed_on(self, sample: Sample) -> Sample:
        handed = (
            sample if self._is_idle else self._with_new_columns(sample, self._columns(sample.X))
        )
        self._names_in, self._names_out = sample.columns, handed.columns
        return handed

    def _columns(self, X: Floats) -> Floats:
        return np.ascontiguousarray(self._apply(self._learnt, X)[0])

    def _amend(self, fitted: Refitter) -> None:
        fitted.used = None

    def _state(self) -> State:
        return {"options": self._options(), "idle": self._is_idle, "learnt": self._learnt}

    def _recall(self, state: State, sample: Sample) -> None:
        self._is_idle = bool(state["idle"])
        self._learnt = {name: saved_numbers(values) for name, values in state["learnt"].items()}
        if any(values.shape[:2] != (1, len(sample.columns)) for values in self._learnt.values()):
            raise ValueError("what the step learnt is not for these columns")

    def transform(self, X: ArrayLike) -> Floats:
        """The columns that the base gets for these rows."""
        return self._columns(self._checked(X))

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[Any]:
        """The names of those columns."""
        check_is_fitted(self)
        return np.array([f"x{n}" if isinstance(n, int) else n for n in self._names_out], object)
