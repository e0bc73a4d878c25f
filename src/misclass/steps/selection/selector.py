"""A step that chooses terms afresh in each resample, and hands those to its base."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from misclass._arrays import Bools, Floats, Ints
from misclass._errors import DataError
from misclass.data.sample import Sample
from misclass.rules.builtin import State
from misclass.rules.refitter import Description, Refitter, StepReport, Traits
from misclass.rules.resamples import Resamples, column_lists
from misclass.rules.scores import Scores, joined_scores
from misclass.rules.traits import output_of
from misclass.steps.hooks import Base
from misclass.steps.step import ColumnStep

_CAUTION = (
    "The terms were chosen on these same rows, so the tests and intervals here are too optimistic: "
    "p-values are too small, intervals too narrow, and coefficients too large."
)


class Selector(ColumnStep):
    _selects = True
    support_: Bools
    steps_: pd.DataFrame

    @abstractmethod
    def _choose(self, batch: Resamples) -> Bools:
        """Resamples × terms."""

    @abstractmethod
    def _choose_in_steps(self, whole: Resamples) -> tuple[Bools, pd.DataFrame, list[str]]:
        """The whole sample's terms, the steps that led to them, and any notes."""

    @abstractmethod
    def _method(self) -> tuple[str, dict[str, Any]]:
        """How the terms are chosen: as a phrase, and as plain values."""

    @abstractmethod
    def _in_a_sentence(self, method: dict[str, Any]) -> tuple[str, dict[str, str]]:
        """Those values for a methods paragraph, with the references that it cites."""

    @property
    def selected_(self) -> list[Any]:
        check_is_fitted(self)
        return self._terms.names_in(self.support_)

    def _traits(self) -> Traits:
        traits = super()._traits()
        if traits.by_place:
            raise DataError(
                f"{self._base!r} knows each column by its place, so its columns cannot be chosen. "
                f"Give {type(self).__name__} another base."
            )
        return traits._replace(
            needs_every_column=False, selects_by_likelihood=False, takes_fillers=False
        )

    def _splits_batches(self, sample: Sample, bases: Sequence[Base]) -> bool:
        return sample.patterns.has_missing or not bases[0].traits.takes_fillers

    def _refit(self, batch: Resamples, bases: Sequence[Base]) -> Scores:
        chosen = self._choose(batch).take(batch.sample.terms.of_column, axis=1)

        split = self._splits_batches(batch.sample, bases)

        def parts() -> Iterator[tuple[Ints, Scores]]:
            for resamples, part in _sets(batch, chosen, split):
                scores = bases[0].refit(part)
                extras = dict(scores.extras)
                if (inner := extras.pop("chosen", None)) is not None:
                    # The base chose among them in its turn.
                    offered = chosen[resamples]
                    offered[offered] = inner.T[np.arange(len(inner)) < offered.sum(1)[:, None]]
                    chosen[resamples] = offered
                yield resamples, replace(scores, extras=extras)

        scores = joined_scores(parts(), batch.counts.shape, len(batch.sample.classes), batch.needs)
        return replace(scores, extras={**scores.extras, "chosen": chosen.T})

    def _learn(self, whole: Resamples, bases: Sequence[Base]) -> list[str]:
        self._terms = whole.sample.terms
        chosen, steps, notes = self._choose_in_steps(whole)
        self.support_, self.steps_ = chosen[self._terms.of_column], _numbered(steps)
        self._described = self._method()
        return notes

    def _handed_on(self, sample: Sample) -> Sample:
        return sample.with_columns(self.support_)

    def _columns(self, X: Floats) -> Floats:
        return X[:, self.support_]

    def _amend(self, fitted: Refitter) -> None:
        used = self.support_.copy()
        used[self.support_] = True if fitted.used is None else fitted.used
        fitted.used, fitted.candidates = used, self._terms
        if not used.any():  # The rule of priors has probabilities, which the base may lack.
            fitted.gives = output_of(self._base)

    def _refit_options(self, keep_priors: bool, same_columns: bool) -> dict[str, Any]:
        return super()._refit_options(keep_priors, same_columns) if self.support_.any() else {}

    def _describe(self, base: Description) -> Description:
        (how, method), selected = self._described, self._terms.names_in(self.support_)
        words = f"{base.words}, on {len(selected):,} of {len(self._terms):,} terms {how}"
        facts = dict(base.facts)
        if not selected:
            words, facts = f"the likeliest class for every row, since no term was {how}", {}
        inner = facts.get("selection", {"methods": [], "selected": selected})
        facts["selection"] = {
            "methods": [method, *inner["methods"]],
            "selected": inner["selected"],
            "n_terms": len(self._terms),
        }
        sentence = self._in_a_sentence(method)
        report = StepReport(type(self).__name__, *sentence, "the choice of terms", _CAUTION)
        return base._replace(words=words, facts=facts, steps=[report, *base.steps])

    def _tables(self, base: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        if not self.support_.any():
            del base["odds_ratios"]
        # If the base chooses too, its steps are the ones that tell of the final terms.
        return {"steps": self.steps_.copy()} | base

    def _state(self) -> State:
        return {
            "options": self._options(),
            "chosen": np.flatnonzero(self.support_),
            "method": self._described,
            "steps": self.steps_.to_dict("list"),
        }

    def _recall(self, state: State, sample: Sample) -> None:
        self.support_, self._terms = np.zeros(len(sample.columns), bool), sample.terms
        self.support_[np.array(state["chosen"], np.intp)] = True
        self.steps_ = _numbered(pd.DataFrame(state["steps"]))
        if list(self.steps_)[:2] != ["term", "action"] or not all(
            isinstance(value, float | int | None) for value in self.steps_.to_numpy()[:, 2:].flat
        ):
            raise ValueError("the steps are not a term, an action and numbers")
        words, record = state["method"]
        self._described = str(words), dict(record)


def _sets(batch: Resamples, chosen: Bools, split: bool) -> Iterator[tuple[Ints, Resamples]]:
    """Resamples that can be fitted together. If `split`, those must have chosen the same."""
    lists = column_lists(chosen)
    has_any = (lists >= 0).any(axis=1)
    none, some = np.flatnonzero(~has_any), np.flatnonzero(has_any)
    if len(none):
        yield none, batch.part(none).with_columns(chosen[none[0]])
    if len(some) and not split:
        yield some, replace(batch.part(some), picks=batch.in_store(lists[some], some))
    elif len(some):
        kinds = np.unique(lists[some], axis=0, return_inverse=True)[1].ravel()
        for kind in range(kinds.max() + 1):
            alike = some[kinds == kind]
            part = batch.part(alike).with_columns(chosen[alike[0]])
            yield alike, replace(part, seed=batch.seed + np.uint64(kind))


def _numbered(steps: pd.DataFrame) -> pd.DataFrame:
    return steps.set_axis(pd.RangeIndex(1, len(steps) + 1, name="step"))
