"""The base of misclass's own rules."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_softmax
from sklearn.base import BaseEstimator, ClassifierMixin

from misclass._arrays import Floats
from misclass.data.sample import Sample
from misclass.rules.refitter import Refitter, Traits
from misclass.rules.scores import TIE, best_class

State = dict[str, Any]
"""A fitted rule as a saved model holds it."""


class BuiltinRule(ClassifierMixin, BaseEstimator, ABC):
    """A scikit-learn classifier that says for itself how it is refitted."""

    _selects: ClassVar[bool] = False
    """Whether it chooses among its columns by the labels."""

    @abstractmethod
    def _traits(self) -> Traits: ...

    @abstractmethod
    def _refit_options(self, keep_priors: bool, same_columns: bool) -> dict[str, Any]:
        """Parameters that carry this fit's conventions to its refits inside a Pipeline.

        `same_columns` tells whether the earlier steps hand on as many columns as they are given.
        """

    def _name_from(self, sample: Sample) -> None:
        self.classes_, self.n_features_in_ = sample.classes, len(sample.columns)
        if sample.named:
            self.feature_names_in_ = np.array(sample.columns, dtype=object)

    @abstractmethod
    def _state(self) -> State:
        """Its "options", with labels and names as positions, and what it learnt."""

    @abstractmethod
    def _restored(self, state: State, sample: Sample) -> Refitter:
        """Take up what `_state` gave. `sample` has the classes and the columns, and no rows."""


class PosteriorRule(BuiltinRule):
    """A classifier whose every output follows from its log posteriors."""

    classes_: NDArray[Any]

    @abstractmethod
    def _scores(self, X: ArrayLike) -> Floats:
        """Rows × classes: log posteriors, up to a constant for each row."""

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """The likeliest class of each row; the first one in a tie."""
        best = best_class(self._scores(X))
        return self.classes_[best]

    def predict_log_proba(self, X: ArrayLike) -> Floats:
        """Log posterior probabilities, a column for each of `classes_`."""
        return log_softmax(self._scores(X), axis=1)

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Posterior probabilities, a column for each of `classes_`."""
        return np.exp(self.predict_log_proba(X))

    def _odds(self, scores: Floats) -> Floats:
        """Of the second of two classes. A tie is exactly 0."""
        odds = scores[:, 1] - scores[:, 0]
        return np.where(np.abs(odds) > TIE, odds, 0.0)


def saved_numbers(values: Any) -> Floats:
    numbers = np.array(values, float)
    if not np.isfinite(numbers).all():
        raise ValueError("a parameter is not a finite number")
    return numbers
