"""What every step shares as a scikit-learn classifier, and as part of a saved model."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, Self

import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import clone
from sklearn.utils import Tags, get_tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from misclass._arrays import Floats
from misclass._errors import DataError, warn
from misclass.data.sample import Sample
from misclass.rules.builtin import State
from misclass.rules.inputs import (
    column_names,
    fitting_to,
    new_rows,
    require_complete,
    training_sample,
)
from misclass.rules.refitter import Refitter, Traits
from misclass.rules.resamples import Resamples
from misclass.rules.saving import restored
from misclass.rules.traits import is_builtin, traits_of
from misclass.steps.chain import Chain, ChainRefitter
from misclass.steps.hooks import StepHooks
from misclass.steps.priors import rule_of_priors


def _base_has(method: str) -> Callable[[Any], bool]:
    return lambda step: all(hasattr(base, method) for base in step._bases())


class Step(StepHooks):
    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        if hasattr(self._base, "__sklearn_tags__"):
            base = get_tags(self._base)
            tags.input_tags = base.input_tags
            tags.classifier_tags.multi_class = getattr(base.classifier_tags, "multi_class", True)
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "base_")

    def set_params(self, **params: Any) -> Self:
        """As in scikit-learn. The default base takes options too, as in `base__shrinkage`."""
        if any(name.startswith("base__") for name in params):
            self.base = self._base
        return super().set_params(**params)

    def _traits(self) -> Traits:
        return traits_of(self._base)._replace(fit=self._refitter, checked_in_r=False)

    def _refitter(self, sample: Sample, seed: int) -> Refitter:
        return Chain(clone(self)).fit(Resamples.whole(sample, seed))

    def _refit_options(self, keep_priors: bool, same_columns: bool) -> dict[str, Any]:
        if not is_builtin(self._base):
            return {}
        options = self.base_._refit_options(keep_priors, same_columns)
        return {f"base__{name}": value for name, value in options.items()}

    def _options(self) -> dict[str, Any]:
        """Its parameters but for the base."""
        return {name: value for name, value in self.get_params(False).items() if name != "base"}

    @abstractmethod
    def _recall(self, state: State, sample: Sample) -> None:
        """Take up what `_state` gave, and raise a `ValueError` if that cannot be right."""

    def _restored(self, state: State, sample: Sample) -> Refitter:
        self._name_from(sample)
        self._recall(state, sample)
        base = restored(state["base"], self._handed_on(sample))
        return ChainRefitter(self, sample, base)

    def _for_base(self, X: ArrayLike) -> Any:
        check_is_fitted(self)
        return X

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """The base's classes."""
        rows = self._for_base(X)
        return self.base_.predict(rows)

    @available_if(_base_has("predict_proba"))
    def predict_proba(self, X: ArrayLike) -> Floats:
        """The base's probabilities."""
        rows = self._for_base(X)
        return self.base_.predict_proba(rows)

    @available_if(_base_has("decision_function"))
    def decision_function(self, X: ArrayLike) -> Floats:
        """The base's scores."""
        rows = self._for_base(X)
        return self.base_.decision_function(rows)


class ColumnStep(Step):
    """A step that takes numeric columns, and hands others to its base."""

    def __sklearn_tags__(self) -> Tags:
        tags, plain = super().__sklearn_tags__(), StepHooks.__sklearn_tags__(self).input_tags
        tags.input_tags, plain.allow_nan = plain, tags.input_tags.allow_nan
        return tags

    def _traits(self) -> Traits:
        traits = super()._traits()
        if traits.pairwise:
            raise DataError(
                f"{self._base!r} takes a kernel or distances, with a column for each training "
                f"row, so its columns cannot be changed. Give {type(self).__name__} another base."
            )
        return traits._replace(takes_own_columns=None)

    def _refit_options(self, keep_priors: bool, same_columns: bool) -> dict[str, Any]:
        return super()._refit_options(keep_priors, same_columns and self._is_idle)

    def _adopt(self, base: Any) -> None:
        self.base_ = base

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit to numeric rows X with labels y. `assess` takes raw tables and formulas too."""
        self.__dict__.pop("base_", None)
        traits = self._traits()
        sample = training_sample(self, X, y, traits)
        self.classes_ = sample.classes
        for note in self._learn(Resamples.whole(sample), [Chain(self._base)]):
            warn(note)
        handed = self._handed_on(sample)
        if handed.columns:
            named = hasattr(self, "feature_names_in_")
            rows = pd.DataFrame(handed.X, columns=handed.columns) if named else handed.X
            with fitting_to(sample.group_labels, sample):
                self.base_ = clone(self._base).fit(rows, self.classes_[sample.y])
        else:
            self.base_ = rule_of_priors(traits, handed)
        return self

    def _checked(self, X: ArrayLike) -> Floats:
        table = new_rows(self, X)
        if not get_tags(self).input_tags.allow_nan:
            remedy = "Fill them in, as Impute does, or use misclass.fit's Model."
            require_complete(table, column_names(self), remedy)
        return table

    def _for_base(self, X: ArrayLike) -> Any:
        columns = self._columns(self._checked(X))
        names = getattr(self.base_, "feature_names_in_", None)
        return columns if names is None else pd.DataFrame(columns, columns=names)
