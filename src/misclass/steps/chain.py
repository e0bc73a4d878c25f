"""Join a step to the rest of its rule. This is the only code that forwards anything to a base."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from misclass._arrays import Floats, Ints
from misclass._errors import DataError
from misclass.data.sample import Sample
from misclass.rules.adapter.refitter import AdaptedRefitter
from misclass.rules.logistic.refitter import LogisticRefitter
from misclass.rules.refitter import Cause, Description, Refitter
from misclass.rules.resamples import Resamples
from misclass.rules.scores import Needs, Scores, failed_scores
from misclass.rules.traits import is_builtin, traits_of
from misclass.steps.hooks import StepHooks
from misclass.steps.priors import refit_priors, rule_of_priors


class Chain:
    """A rule that is not fitted: a classifier, or a step with a chain for each of its bases."""

    def __init__(self, rule: Any) -> None:
        self.rule, self.traits = rule, traits_of(rule)
        is_step = isinstance(rule, StepHooks) and is_builtin(rule)
        self.bases: list[Chain] = list(map(Chain, rule._bases())) if is_step else []

    def fit(self, whole: Resamples) -> Refitter:
        """Fit to the sample, which is this batch's one resample."""
        sample = whole.sample
        if not sample.columns:
            return LogisticRefitter(rule_of_priors(self.traits, sample), sample, [])
        if not self.bases:
            return whole.store.once(self, lambda: self.traits.fit(sample, whole.rule_seed))
        step = clone(self.rule)
        step._name_from(sample)
        notes = step._learn(whole, self.bases)
        base = step._chosen_base(self.bases).fit(whole.on_sample(step._handed_on(sample)))
        step._adopt(base.rule)
        step._learn_from(base)
        # The copy leaves behind what was worked out for these counts alone.
        return ChainRefitter(step, sample, base, notes, (self, replace(whole)))

    def refit(self, batch: Resamples) -> Scores:
        """A rule that refuses the batch's columns fails in those resamples, and says why."""
        try:
            if not batch.n_columns:
                return refit_priors(self.traits, batch)
            if self.bases:
                return self.rule._refit(batch, self.bases)
            if batch.picks is None:  # A classifier's quickest route starts from its whole fit.
                return self.fit(batch).refit(
                    batch.counts, batch.seed, batch.keep_priors, batch.needs
                )
            assert self.traits.on_columns is not None
            return self.traits.on_columns(batch)
        except DataError as error:
            shape, n_classes = batch.counts.shape, len(batch.sample.classes)
            return failed_scores(shape, n_classes, batch.needs, str(error))


class ChainRefitter(Refitter):
    rule: StepHooks

    def __init__(
        self,
        step: StepHooks,
        sample: Sample,
        base: Refitter,
        notes: Sequence[str] = (),
        source: tuple[Chain, Resamples] | None = None,
    ) -> None:
        """The `source` is what it was fitted from. A rule that holds no rows has none."""
        self.rule, self.sample, self._base = step, sample, base
        self._notes, self._source = notes, source
        step._adopt(base.rule)
        self.notes_on_rows, self.conventions = base.notes_on_rows, base.conventions
        self.caution, self.gives, self.cutoff = base.caution, base.gives, base.cutoff
        self.incomplete_rows, self.used = base.incomplete_rows, base.used
        self.candidates = base.candidates
        self.gaussian = base.gaussian if step._is_idle else None
        self.releases_gil = (
            source is not None
            and base.releases_gil
            and source[0].traits.compiled
            and not step._splits_batches(sample, source[0].bases)
        )
        step._amend(self)

    @cached_property
    def notes(self) -> list[str]:  # type: ignore[override]
        return [*self._notes, *self._base.notes]

    @property
    def _shares_columns(self) -> bool:
        return self._base.sample is self.sample

    @cached_property
    def seconds_per_fit(self) -> float:  # type: ignore[override]
        if self._source is None or (self.releases_gil and not self._base.seconds_per_fit):
            return 0.0
        chain, whole = self._source
        if self._shares_columns and len(chain.bases) == 1:
            return self._base.seconds_per_fit
        began = perf_counter()
        self.refit(whole.counts, whole.seed)
        return perf_counter() - began

    def _columns(self, X: Any) -> Any:
        return self._base.sample.inputs if X is self.sample.inputs else self.rule._columns(X)

    def narrowed(self, X: Any) -> tuple[Refitter, Any]:
        return self._base.narrowed(None if X is None else self._columns(X))

    def classify(self, X: Any) -> Ints:
        return self.scores(X, Needs.CLASSES).classes[:, 0].astype(np.intp)

    def scores(self, X: Any, needs: Needs) -> Scores:
        return self.rule._scores(self._base, self._columns(X), needs)

    def posteriors(self, X: Any) -> Floats | None:
        return self._base.posteriors(self._columns(X))

    def margins(self, X: Any) -> Floats | None:
        return self._base.margins(self._columns(X))

    def decision_values(self) -> Floats | None:
        return self.rule._decision_values(self._base)

    def describe(self) -> Description:
        return self.rule._describe(self._base.describe())._replace(in_r=None)

    def tables(self, why_untested: str) -> dict[str, pd.DataFrame]:
        return self.rule._tables(self._base.tables(why_untested))

    def without_rows(self) -> "ChainRefitter":
        return ChainRefitter(copy(self.rule), self.sample.without_rows(), self._base.without_rows())

    def with_sample(self, sample: Sample) -> Refitter:
        assert self._source is not None
        chain, whole = self._source
        return chain.fit(Resamples.whole(sample, whole.rule_seed))

    def refit(
        self, counts: Ints, seed: Ints, keep_priors: bool = False, needs: Needs = Needs.CLASSES
    ) -> Scores:
        assert self._source is not None
        chain, whole = self._source
        batch = replace(whole, counts=counts, seed=seed, keep_priors=keep_priors, needs=needs)
        return chain.refit(batch)

    def omit(self, rows: Ints, seed: Ints, own: bool) -> Scores:
        return (self._base.omit if self.rule._is_idle else super().omit)(rows, seed, own)

    def fit_tables(self, training: Floats, test: Floats, seed: Ints) -> Scores:
        if self.rule._is_idle:
            return self._base.fit_tables(training, test, seed)
        assert self._source is not None
        chain, whole = self._source
        if chain.traits.compiled:
            return super().fit_tables(training, test, seed)
        adapted = AdaptedRefitter(chain.rule, self.sample, whole.rule_seed)
        return adapted.fit_tables(training, test, seed)

    def remarks(self, events: Mapping[str, Ints], n_resamples: int) -> list[str]:
        return self._base.remarks(events, n_resamples)

    def explain(self, counts: Ints) -> Cause | None:
        return self._base.explain(counts) if self._shares_columns else None

    def check_resamplable(self, counts: Callable[[], Ints], n_resamples: int) -> None:
        if self._shares_columns:
            self._base.check_resamplable(counts, n_resamples)
