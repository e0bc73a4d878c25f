"""Choose the terms afresh in each resample, and refit the base to that resample's own."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property, partial
from time import perf_counter
from typing import Any, Protocol

import numpy as np
import pandas as pd
from sklearn.base import clone

from misclass._arrays import Bools, Floats, Ints
from misclass._errors import DataError
from misclass.data.sample import Sample
from misclass.rules.adapter.refitter import AdaptedRefitter
from misclass.rules.gaussian.options import class_shares
from misclass.rules.logistic.batches import classes_and_values
from misclass.rules.refitter import ColumnRefit, Description, Refitter
from misclass.rules.scores import TIE, Needs, Scores, Status
from misclass.rules.selection.terms import column_lists, with_columns
from misclass.rules.traits import traits_of

IN_CACHE = 2**14
"""An array of so many entries is quick to pass over many times."""


class Chooser(Protocol):
    @property
    def notes(self) -> Sequence[str]: ...

    def choose(self, counts: Ints) -> Bools:
        """Resamples × terms."""

    def on_whole_sample(self) -> tuple[Bools, pd.DataFrame]:
        """The terms, and the steps that led to them."""


def spans(size: int, entries_each: int, most: int = 2**19) -> Iterator[slice]:
    """Cut `size` things into runs whose arrays have at `most` so many entries."""
    step = max(1, most // max(entries_each, 1))
    return (slice(start, start + step) for start in range(0, size, step))


class SelectionRefitter(Refitter):
    def __init__(
        self, rule: Any, sample: Sample, base: Refitter, seed: int, chooser: Chooser | None
    ) -> None:
        """`base` is fitted to the chosen columns. A rule that holds no rows has no `chooser`."""
        self.rule, self.sample, self._base = rule, sample, base
        self._seed, self._chooser, self._traits = seed, chooser, traits_of(rule._base)
        rule.base_, self.notes_on_rows = base.rule, base.notes_on_rows
        self.notes = [*(chooser.notes if chooser else ()), *base.notes]
        self.conventions, self.cutoff, self.gives = base.conventions, base.cutoff, base.gives
        self.needs_complete_rows, self.used = base.needs_complete_rows, rule.support_.copy()
        self.used[rule.support_] = True if base.used is None else base.used
        if not self.used.any() and not hasattr(rule._base, "predict_proba"):
            self.gives = Needs.RANKS if hasattr(rule._base, "decision_function") else Needs.CLASSES
        self._on_columns: ColumnRefit | None = None
        if chooser is not None and self._traits.on_columns is not None:
            self._on_columns = self._traits.on_columns(sample)
        self.releases_gil = self._on_columns is not None and base.releases_gil

    @cached_property
    def seconds_per_fit(self) -> float:  # type: ignore[override]
        if self.releases_gil or self._chooser is None:
            return 0.0
        began = perf_counter()
        self.refit(np.ones((len(self.sample.y), 1), np.uint16), np.zeros(4, np.uint64))
        return perf_counter() - began

    def narrowed(self, X: Any) -> tuple[Refitter, Any]:
        return self._base.narrowed(None if X is None else self._chosen_of(X))

    def _chosen_of(self, X: Floats) -> Floats:
        return self._base.sample.X if X is self.sample.X else X[:, self.rule.support_]

    @property
    def predicted(self) -> Ints:
        return self._base.predicted

    def describe(self) -> Description:
        base, terms, (how, method) = self._base.describe(), self.rule._terms, self.rule._described
        assert self.used is not None
        selected = [terms.names[t] for t in np.flatnonzero(self.used[terms.starts])]
        count = self.rule.support_[terms.starts].sum()
        words = f"{base.words}, on {count:,} of {len(terms):,} terms {how}"
        steps = dict(base.steps)
        if not self.rule.support_.any():
            words, steps = f"the likeliest class for every row, since no term was {how}", {}
        methods = [method, *base.steps.get("selection", {}).get("methods", ())]
        record = {"methods": methods, "selected": selected, "n_terms": len(terms)}
        return Description(words, base.model, steps=steps | {"selection": record})

    def tables(self, why_untested: str) -> dict[str, pd.DataFrame]:
        tables = self._base.tables(why_untested)
        if not self.rule.support_.any():
            del tables["odds_ratios"]
        # If the base chooses too, its steps are the ones that tell of the final terms.
        return {"steps": self.rule.steps_.copy()} | tables

    def without_rows(self) -> "SelectionRefitter":
        bare = self.sample.without_rows(), self._base.without_rows()
        return SelectionRefitter(copy(self.rule), *bare, self._seed, None)

    def decision_values(self) -> Floats | None:
        return self._base.decision_values()

    def classify(self, X: Floats) -> Ints:
        return self._base.classify(self._chosen_of(X))

    def posteriors(self, X: Floats) -> Floats | None:
        return self._base.posteriors(self._chosen_of(X))

    def scores(self, X: Floats, needs: Needs) -> Scores:
        return self._base.scores(self._chosen_of(X), needs)

    def refit(
        self, counts: Ints, seed: Ints, keep_priors: bool = False, needs: Needs = Needs.CLASSES
    ) -> Scores:
        assert self._chooser is not None
        chosen, g = self._chooser.choose(counts), len(self.sample.classes)
        chosen = chosen.take(self.rule._terms.of_column, axis=1)
        classes, status = (
            np.zeros(counts.shape, np.uint8),
            np.full(len(chosen), Status.FAILED, np.uint8),
        )
        values = np.zeros((1 if g == 2 else g, *counts.shape)) if needs else None
        unscored, separated = np.zeros((2, len(chosen)), bool)
        tie, reason = TIE if self.gives == Needs.PROBABILITIES else 0.0, ""
        for resamples, refit in self._parts(chosen, seed):
            try:
                part = refit(np.ascontiguousarray(counts[:, resamples]), keep_priors, needs)
            except DataError as error:
                reason = reason or str(error).partition(". ")[0]
                continue
            classes[:, resamples], status[resamples] = part.classes, part.status
            unscored[resamples], reason = part.valid & ~part.scored, reason or part.reason
            separated[resamples] = part.extras.get("separated", False)
            if values is not None:
                values[:, :, resamples] = part.values
            if "chosen" in part.extras:
                chosen[np.ix_(resamples, chosen[resamples[0]])] = part.extras["chosen"].T
        extras = {"chosen": chosen.T, "separated": separated}
        return Scores(classes, status, values, tie, extras, reason, unscored)

    def _parts(
        self, chosen: Bools, seed: Ints
    ) -> Iterator[tuple[Ints, Callable[[Ints, bool, Needs], Scores]]]:
        """Sets of resamples that can be fitted together, each with the function that does so."""
        lists = column_lists(chosen)
        some = np.flatnonzero((lists >= 0).any(axis=1))
        if len(some) < len(lists):
            yield np.setdiff1d(np.arange(len(lists)), some), self._by_priors
        if self._on_columns is not None:
            for span in spans(len(some), len(self.sample.y) * lists.shape[1], 4 * IN_CACHE):
                yield some[span], partial(self._on_columns, lists[some[span]])
        elif len(some):
            kinds = np.unique(lists[some], axis=0, return_inverse=True)[1].ravel()
            for kind in range(kinds.max() + 1):
                alike, own_seed = some[kinds == kind], seed + np.uint64(kind)
                yield alike, partial(self._by_base, chosen[alike[0]].copy(), own_seed)

    def _by_base(
        self, columns: Bools, seed: Ints, counts: Ints, keep_priors: bool, needs: Needs
    ) -> Scores:
        return self._fitted_base(with_columns(self.sample, columns)).refit(
            counts, seed, keep_priors, needs
        )

    def _fitted_base(self, sample: Sample) -> Refitter:
        if self.rule.support_.any():
            return self._base.with_sample(sample)
        return self._traits.fit(sample, self._seed)

    def _by_priors(self, counts: Ints, keep_priors: bool, needs: Needs) -> Scores:
        sample, traits = self.sample, self._traits
        sizes = np.eye(len(sample.classes))[sample.y].T @ counts
        shares = np.maximum(sizes, 1)
        if traits.priors is not None:
            shares[:] = class_shares(traits.priors, sample.classes)[:, None]
        elif keep_priors and traits.keeps_priors:
            shares[:] = sample.sizes[:, None]
        odds = np.log(shares[1:] / shares[0])[:, None].repeat(len(counts), axis=1)
        classes, values = classes_and_values(odds, needs)
        return Scores(classes, np.where(sizes.all(axis=0), Status.FITTED, Status.FAILED), values)

    def remarks(self, events: Mapping[str, Ints], n_resamples: int) -> list[str]:
        return self._base.remarks(events, n_resamples)

    def fit_tables(self, training: Floats, test: Floats, seed: Ints) -> Scores:
        plain = AdaptedRefitter(clone(self.rule), self.sample, self._seed, with_doubts=False)
        return plain.fit_tables(training, test, seed)

    def with_sample(self, sample: Sample) -> "SelectionRefitter":
        return self.rule._refitter(sample, self._seed)
