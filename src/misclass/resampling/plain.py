"""Refit any scikit-learn classifier by calling its `fit` on the drawn rows."""

import warnings
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from misclass._arrays import Bools, Floats, Ints
from misclass._errors import DataError, DataWarning, listed
from misclass.data.sample import Sample
from misclass.resampling.refitter import Refits
from misclass.rules.base import GaussianRule
from misclass.rules.chung_han import ChungHan
from misclass.rules.discriminant import LDA


def final_step(rule: Any) -> Any:
    while isinstance(rule, Pipeline):
        rule = rule[-1]
    return rule


class PlainRefitter:
    releases_gil = False

    def __init__(self, rule: Any, sample: Sample, seed: int) -> None:
        self.sample, self._template, self._seed = sample, rule, seed
        parameters = rule.get_params()
        self._unseeded = [
            name
            for name, value in parameters.items()
            if name.rpartition("__")[2] == "random_state" and value is None
        ]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            try:
                self.rule = self._fit(rule, sample.X, sample.y, np.random.default_rng(seed))
                self.predicted = self.classify(sample.X)
            except DataError:
                raise
            except ValueError as error:
                raise self._explain(error) from error
        self.notes = [str(w.message) for w in caught if issubclass(w.category, DataWarning)]
        for other in caught:
            if not issubclass(other.category, DataWarning):
                warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)

    def _explain(self, error: ValueError) -> DataError:
        gappy = np.array(self.sample.columns)[~self.sample.patterns.observed.all(axis=0)]
        remedy = (
            f"{listed(gappy)} have missing values: put an imputer in a Pipeline, or use "
            "misclass.LDA(missing='ml')."
            if len(gappy)
            else f"It is given these numeric columns: {listed(self.sample.columns)}."
        )
        first_line = str(error).strip().partition("\n")[0]
        return DataError(f"{type(self._template).__name__} cannot be fitted: {first_line} {remedy}")

    def _table(self, X: Floats) -> Any:
        # A copy, because some transformers work in place.
        return (
            pd.DataFrame(X, columns=self.sample.columns, copy=True)
            if self.sample.named
            else X.copy()
        )

    def _fit(self, template: Any, X: Floats, y: Ints, rng: np.random.Generator) -> Any:
        rule = clone(template)
        if self._unseeded:
            rule.set_params(**{name: int(rng.integers(2**31)) for name in self._unseeded})
        rule.fit(self._table(X), self.sample.classes[y])
        return rule

    def _codes(self, rule: Any, X: Floats) -> Ints:
        labels = np.asarray(rule.predict(self._table(X))).ravel()
        classes = self.sample.classes
        codes = np.searchsorted(classes, labels).clip(max=len(classes) - 1)
        if (classes[codes] != labels).any():
            raise DataError(
                f"{type(rule).__name__} predicted {labels[classes[codes] != labels][0]!r}, which "
                f"is not one of the classes {listed(classes)}. The rule must be a classifier."
            )
        return codes

    def _probabilities(self, rule: Any, X: Floats) -> Floats:
        order = np.argsort(getattr(rule, "classes_", self.sample.classes))
        return np.asarray(rule.predict_proba(self._table(X)))[:, order]

    @property
    def omission_order(self) -> Ints:
        return np.arange(len(self.sample.y))

    def classify(self, X: Floats) -> Ints:
        return self._codes(self.rule, X)

    def posteriors(self, X: Floats) -> Floats | None:
        return self._probabilities(self.rule, X) if hasattr(self.rule, "predict_proba") else None

    def scores(self) -> Floats | None:
        if not hasattr(self.rule, "decision_function"):
            return self.posteriors(self.sample.X)
        scores = np.asarray(self.rule.decision_function(self._table(self.sample.X)))
        scores = np.column_stack([np.zeros(len(scores)), scores]) if scores.ndim == 1 else scores
        # One-against-one scores are not by class.
        return scores if scores.shape[1] == len(self.sample.classes) else None

    def with_sample(self, sample: Sample) -> "PlainRefitter":
        return PlainRefitter(self._template, sample, self._seed)

    @cached_property
    def _templates(self) -> tuple[Any, Any]:
        """With priors free, and held. A built-in rule keeps its conventions inside a Pipeline."""
        fitted, free = final_step(self.rule), clone(self._template)
        if not isinstance(fitted, GaussianRule):
            return free, free
        if isinstance(fitted, ChungHan) and fitted.n_features_in_ == len(self.sample.columns):
            final_step(free).set_params(block=fitted.block_, base=final_step(free).base or LDA())
        held = clone(free)
        last = final_step(held)
        if isinstance(last, ChungHan):
            last.base = last.base or LDA()
        getattr(last, "base", last).set_params(priors=fitted.priors_)
        return free, held

    def _attempt(
        self,
        tasks: Iterable[tuple[Floats, Ints, Floats]],
        use: Callable[[Any, Floats], Any],
        results: Any,
        seed: Ints,
        keep_priors: bool,
    ) -> tuple[Bools, str]:
        """Fit to each task's rows and labels, and put `use(rule, test rows)` in `results`."""
        rng, valid, reason = np.random.default_rng(seed), np.zeros(len(results), bool), ""
        for number, (X, y, test) in enumerate(tasks):
            if not np.bincount(y, minlength=len(self.sample.classes)).all():
                continue
            try:
                results[number] = use(self._fit(self._templates[keep_priors], X, y, rng), test)
                valid[number] = True
            except ValueError as error:  # LinAlgError is one
                reason = reason or str(error).strip().partition("\n")[0]
        return valid, reason

    def _drawn(self, counts: Ints) -> Iterable[tuple[Floats, Ints, Floats]]:
        X, y = self.sample.X, self.sample.y
        return ((X.repeat(column, axis=0), y.repeat(column), X) for column in counts.T)

    def _classify_each(
        self,
        tasks: Iterable[tuple[Floats, Ints, Floats]],
        shape: tuple[int, int],
        seed: Ints,
        keep_priors: bool,
    ) -> Refits:
        predicted = np.zeros(shape, np.uint8)
        valid, reason = self._attempt(tasks, self._codes, predicted.T, seed, keep_priors)
        return Refits(predicted, valid, reason=reason)

    def refit(self, counts: Ints, seed: Ints, keep_priors: bool = False) -> Refits:
        return self._classify_each(
            self._drawn(counts), (len(counts), counts.shape[1]), seed, keep_priors
        )

    def omit(self, span: range, seed: Ints, own: bool, keep_priors: bool = True) -> Refits:
        X, y = self.sample.X, self.sample.y
        tasks = ((np.delete(X, i, axis=0), np.delete(y, i), X[[i]] if own else X) for i in span)
        return self._classify_each(tasks, (1 if own else len(y), len(span)), seed, keep_priors)

    def refit_posteriors(self, counts: Ints, seed: Ints) -> tuple[Floats, Bools]:
        found = np.zeros((counts.shape[1], len(counts), len(self.sample.classes)))
        return found, self._attempt(self._drawn(counts), self._probabilities, found, seed, False)[0]

    def fit_tables(self, training: Floats, test: Floats, seed: Ints) -> Refits:
        tasks = ((X, self.sample.y, new) for X, new in zip(training, test, strict=True))
        return self._classify_each(tasks, (test.shape[1], len(test)), seed, False)
