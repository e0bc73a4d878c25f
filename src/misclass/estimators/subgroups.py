"""The evidence on some of the rows alone, from the same fits to all of them."""

from functools import cached_property

from misclass._arrays import Bools, Ints
from misclass._errors import listed
from misclass.engine.tally import Tally
from misclass.estimators.blend.folds import default_folds, fold_options
from misclass.estimators.estimate import NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.plans.plan import Plan
from misclass.rules.refitter import Cause


class Subgroup(Evidence):
    """It serves the default estimate and its interval, and refits nothing."""

    def __init__(self, whole: Evidence, number: int) -> None:
        """For that one of `Settings.subgroups`. Raises `NotApplicable` if its rows are too few."""
        self._whole, self._number, self._rows = whole, number, whole.settings.subgroups[number]
        sample = whole.sample.take(self._rows)
        super().__init__(whole.refitter, whole.settings, whole.estimand.prevalence, sample=sample)
        sizes = sample.sizes if sample.groups is None else sample.classes_in_groups.sum(axis=0)
        if sizes.min() < 2:
            raise NotApplicable(
                f"has under two {self.unit}s of {listed(sample.classes[sizes < 2])}."
            )

    @cached_property
    def predicted(self) -> Ints:
        return self._whole.predicted[self._rows]

    def bootstrap(self, sampling: str | None = None, balanced: bool | None = None) -> Tally:
        return self._whole.bootstrap().subgroups[self._number]

    def folds(self, n_folds: int, n_repeats: int, seed: int) -> Tally:
        return default_folds(self._whole).subgroups[self._number]

    def cause(self, valid: Bools, reason: str, plan: Plan, kind: str) -> Cause:
        whole = self._whole
        return whole.cause(valid, reason, whole.scheme().folds(*fold_options(whole)), kind)
