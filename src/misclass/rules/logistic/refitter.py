"""Refit a logistic regression, starting from the whole sample's coefficients."""

from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax
from sklearn.base import clone

from misclass._arrays import Floats, Ints
from misclass.data.sample import Sample
from misclass.rules.adapter.refitter import AdaptedRefitter
from misclass.rules.inputs import require_complete
from misclass.rules.logistic.batches import Regressions, classes_and_values
from misclass.rules.logistic.whole import Equations, firth_remedy
from misclass.rules.refitter import Description, Refitter
from misclass.rules.scores import Needs, Scores, Status, best_class

FOR_NEW_ROWS = "Logistic regression cannot classify them. Fill them in, as Impute does, or use LDA."


class LogisticRefitter(Refitter):
    gives = Needs.PROBABILITIES
    cutoff = 0.0
    incomplete_rows = "refused"

    def __init__(self, rule: Any, sample: Sample, notes: list[str], seconds: float = 0.0) -> None:
        """`rule` is a `Logistic` that was fitted to the sample in so many `seconds`."""
        self.rule, self.sample, self.notes = rule, sample, notes
        self.releases_gil = len(sample.classes) == 2  # More classes are fitted in NumPy.
        self.refits_quickly = self.releases_gil
        self.seconds_per_fit = 0.0 if self.releases_gil else seconds
        self._equations: Equations = rule._equations

    @cached_property
    def _regressions(self) -> Regressions:
        sample = self.sample
        return Regressions(sample.X, sample.y, len(sample.classes), self.rule._penalty)

    @cached_property
    def _start(self) -> Floats | None:
        if self._equations.separated:
            return None
        unscaled, scaled = self._equations.coefficients, self._regressions
        constants = unscaled[:, 0] + unscaled[:, 1:] @ scaled.centres
        return np.column_stack([constants, unscaled[:, 1:] * scaled.units])

    def _scores(self, X: Floats) -> Floats:
        require_complete(X, self.sample.columns, FOR_NEW_ROWS)
        return self._equations.scores(X)

    def describe(self) -> Description:
        penalty, two = self.rule._penalty, len(self.sample.classes) == 2
        words = "logistic regression" if two else "multinomial logistic regression"
        if penalty:
            words += " with Firth's penalty" if penalty == "firth" else f" (ridge {penalty:g})"
        record = {
            "penalty": penalty,
            "separated": self._equations.separated,
            "n_groups": self._equations.n_groups,
        }
        in_r = {"logistic": True, "firth": penalty == "firth", "cutoff": 0.0}
        in_r["ridge"] = penalty if isinstance(penalty, float) else 0.0
        facts = {"logistic": record, "n_parameters": self._equations.coefficients[:, 1:].size}
        return Description(words, None, in_r if two else None, facts)

    def tables(self, why_untested: str) -> dict[str, pd.DataFrame]:
        return self._equations.tables(self.sample.columns, self.sample.classes)

    def without_rows(self) -> "LogisticRefitter":
        return LogisticRefitter(copy(self.rule), self.sample.without_rows(), [])

    def decision_values(self) -> Floats:
        return self._scores(self.sample.X)

    def classify(self, X: Floats) -> Ints:
        return best_class(self._scores(X))

    def posteriors(self, X: Floats) -> Floats:
        return softmax(self._scores(X), axis=1)

    def scores(self, X: Floats, needs: Needs) -> Scores:
        classes, values = classes_and_values(self._scores(X).T[1:, :, None].copy(), needs)
        return Scores(classes, np.full(1, Status.FITTED, np.uint8), values)

    def refit(
        self, counts: Ints, seed: Ints, keep_priors: bool = False, needs: Needs = Needs.CLASSES
    ) -> Scores:
        every = np.tile(np.arange(len(self.sample.columns)), (counts.shape[1], 1))
        return self._regressions.refit(every, counts, needs, self._start)

    def remarks(self, events: Mapping[str, Ints], n_resamples: int) -> list[str]:
        if not (count := events.get("separated", 0)):
            return []
        return [
            f"The classes were separated in {count:,} of {n_resamples:,} resamples, where the "
            "coefficients run off to infinity. Those resamples were kept, with the rule at which "
            f"the fit stopped. {firth_remedy()}"
        ]

    def fit_tables(self, training: Floats, test: Floats, seed: Ints) -> Scores:
        plain = AdaptedRefitter(clone(self.rule), self.sample, 0)
        return plain.fit_tables(training, test, seed)

    def with_sample(self, sample: Sample) -> "LogisticRefitter":
        return self.rule._refitter(sample)
