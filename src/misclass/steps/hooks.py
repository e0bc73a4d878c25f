"""All that a step can do or say. Whatever it leaves alone, the chain takes from its base."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, Protocol

import pandas as pd

from misclass._arrays import Floats
from misclass.data.sample import Sample
from misclass.rules.builtin import BuiltinRule
from misclass.rules.discriminant import LDA
from misclass.rules.refitter import Description, Refitter, Traits
from misclass.rules.resamples import Resamples
from misclass.rules.scores import Needs, Scores


class Base(Protocol):
    """The rest of a rule, from the next step to the classifier."""

    rule: Any
    traits: Traits

    def fit(self, whole: Resamples) -> Refitter: ...

    def refit(self, batch: Resamples) -> Scores: ...


class StepHooks(BuiltinRule):
    base: Any
    base_: Any
    _is_idle = False
    """Whether it found nothing to do in the sample, so that the rule is its base."""

    @property
    def _base(self) -> Any:
        return LDA() if self.base is None else self.base

    def _bases(self) -> list[Any]:
        """The rules that it may hand the rows to. The methods below get them as `bases`."""
        return [self._base]

    # In the resamples, where the step itself is not fitted.

    @abstractmethod
    def _refit(self, batch: Resamples, bases: Sequence[Base]) -> Scores:
        """Do its work in each resample, around that of the base."""

    def _splits_batches(self, sample: Sample, bases: Sequence[Base]) -> bool:
        """Whether the base must be called for a few resamples at a time, which is slow."""
        return False

    # On the whole sample, in this order.

    def _learn(self, whole: Resamples, bases: Sequence[Base]) -> list[str]:
        """Keep what it finds in this batch of one. Returns what the user should be told."""
        return []

    def _chosen_base(self, bases: Sequence[Base]) -> Base:
        return bases[0]

    def _handed_on(self, sample: Sample) -> Sample:
        """The sample as the base gets it."""
        return sample

    def _adopt(self, base: Any) -> None:
        """Take up the fitted base, which knows the columns if it gets them as they are."""
        self.base_, self.classes_ = base, base.classes_
        for name in ("n_features_in_", "feature_names_in_"):
            self.__dict__.pop(name, None)
            if hasattr(base, name):
                setattr(self, name, getattr(base, name))

    def _learn_from(self, base: Refitter) -> None:
        """Keep what it finds in the base's scores."""

    def _amend(self, fitted: Refitter) -> None:
        """Change those of the attributes, which were copied from the base, that the step alters."""

    # Once it is fitted.

    def _columns(self, X: Any) -> Any:
        """New rows as the base gets them."""
        return X

    def _scores(self, base: Refitter, X: Any, needs: Needs) -> Scores:
        return base.scores(X, needs)

    def _decision_values(self, base: Refitter) -> Floats | None:
        return base.decision_values()

    @abstractmethod
    def _describe(self, base: Description) -> Description: ...

    def _tables(self, base: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        return base
