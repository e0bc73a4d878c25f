"""Check the options that `assess`, `error_rate` and `compare` share, and gather the evidence."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
import pandas as pd

from misclass._arrays import Floats, Ints
from misclass._errors import DataError, listed, require_choice, require_flag, whole_number
from misclass._spelling import option
from misclass.data.limits import MAX_RESAMPLES
from misclass.data.sample import Sample
from misclass.engine.workers import Engine
from misclass.estimators.catalogue import ESTIMATORS
from misclass.estimators.evidence import Evidence, Settings
from misclass.measures.catalogue import chosen_measures, cost_matrix
from misclass.measures.measure import Estimand
from misclass.plans.given import check_counts, doubts_about_plan
from misclass.plans.seeds import settle_seed
from misclass.rules.gaussian.options import class_number, class_shares
from misclass.rules.refitter import Traits
from misclass.rules.traits import traits_of
from misclass.steps.threshold import with_positive

_MOST_FOLDS = 1000
# The papers' words are the ones that results and checkpoints store.
_SAMPLINGS = {
    "stratified": "separate",
    "unstratified": "mixture",
    "separate": "separate",
    "mixture": "mixture",
}


@dataclass
class Options:
    n_resamples: int = 2000
    sampling: str = "separate"
    balanced: bool = True
    plan: Any = None
    prevalence: Any = None
    n_folds: int | None = None
    n_repeats: int | None = None
    rng: Any = None
    n_jobs: int | None = None
    progress: bool | None = None
    measures: Any = ()
    positive: Any = None
    costs: Any = None
    seed: int = field(init=False)
    engine: Engine = field(init=False)

    @classmethod
    def among(cls, arguments: Mapping[str, Any], **settled: Any) -> Self:
        """From the arguments of a public function, which has the options under these names."""
        names = arguments.keys() & {each.name for each in fields(cls) if each.init}
        return cls(**{name: arguments[name] for name in names} | settled)

    def __post_init__(self) -> None:
        self.n_resamples = whole_number("n_resamples", self.n_resamples, 1, MAX_RESAMPLES)
        require_choice("sampling", self.sampling, _SAMPLINGS)
        self.sampling = _SAMPLINGS[self.sampling]
        require_flag("balanced", self.balanced)
        if self.n_folds is not None:
            self.n_folds = whole_number("n_folds", self.n_folds, 2, _MOST_FOLDS)
        if self.n_repeats is not None:
            most = MAX_RESAMPLES // (self.n_folds or 10)
            self.n_repeats = whole_number("n_repeats", self.n_repeats, 1, most)
        self.engine = Engine(self.n_jobs, self.progress)
        self.seed = settle_seed(self.rng)

    def evidence(self, rule: Any, sample: Sample, subgroups: Sequence[Ints] = ()) -> Evidence:
        """Fit the rule. Its notes, and the sample's, are left for the caller to warn of."""
        counts = None if self.plan is None else check_counts(self.plan, sample)
        if self.positive is not None:
            rule = with_positive(rule, self.positive)
        traits = traits_of(rule)
        given, doubts = _given_priors(traits, sample)
        priors = None if given is None else class_shares(given, sample.classes)
        estimand = self.estimand(sample, priors)
        refitter = traits.fit(sample.with_stakes(estimand.positive, estimand.costs), self.seed)
        settings = Settings(
            self.seed,
            self.n_resamples if counts is None else len(counts),
            self.sampling,
            bool(self.balanced),
            counts,
            self.n_folds,
            self.n_repeats,
            self.engine,
            chosen_measures(self.measures, sample, estimand),
            estimand.positive,
            estimand.costs,
            subgroups,
        )
        evidence = Evidence(refitter, settings, estimand.prevalence, priors)
        evidence.notes += [*sample.notes, *refitter.notes]
        if self.prevalence is None:
            evidence.notes += doubts
        if counts is not None:
            evidence.notes += doubts_about_plan(counts, sample)
        for name, shares in (("priors", given), ("prevalence", self.prevalence)):
            evidence.notes += _doubts_about_order(name, shares, sample)
        return evidence

    def estimand(self, sample: Sample, priors: Floats | None) -> Estimand:
        classes = sample.classes
        return Estimand(
            len(classes),
            1 if self.positive is None else class_number("positive", self.positive, classes),
            self._prevalence(priors, sample),
            None if self.costs is None else cost_matrix(self.costs, classes),
        )

    def _prevalence(self, priors: Floats | None, sample: Sample) -> Floats | None:
        if self.prevalence is None:
            return priors
        if isinstance(self.prevalence, str):
            require_choice("prevalence", self.prevalence, ("sample", "equal"))
            if self.prevalence == "sample":
                return None
        return class_shares(self.prevalence, sample.classes, "prevalence")


def _given_priors(traits: Traits, sample: Sample) -> tuple[Any, list[str]]:
    """The priors that weight the error, and a note if those inside a wrapper cannot."""
    if not traits.inner_priors:
        return traits.priors, []
    # A wrapper may put other classes to its classifier, as one against the rest does.
    with suppress(DataError):
        first, *others = (class_shares(priors, sample.classes) for priors in traits.inner_priors)
        if all(np.allclose(first, other) for other in others):
            return traits.inner_priors[0], []
    return None, [
        "The priors inside the rule differ from one another, or are for other classes, so the "
        "error is weighted by the classes' shares of the sample. Choose with "
        f"{option('prevalence')}."
    ]


def _doubts_about_order(name: str, shares: Any, sample: Sample) -> list[str]:
    """R would read a sequence in the order of the factor's levels."""
    if shares is None or isinstance(shares, str | Mapping | pd.Series) or len(set(shares)) == 1:
        return []
    if sample.declared_classes in (None, tuple(sample.classes)):
        return []
    return [
        f"The {name} were matched to the classes in sorted order, {listed(sample.classes)}, not "
        "in the order of their categories. Give each probability its class's name to be sure."
    ]


def refuse_classifier(name: str, given: Any) -> None:
    """In scikit-learn an estimator is a classifier, and here it is a way to estimate the error."""
    if hasattr(given, "fit"):
        raise DataError(f"{name} names ways to estimate the error. Give a classifier as rule=.")


def estimator_names(estimators: Any) -> list[str]:
    """The names in a name or a sequence of them, checked."""
    refuse_classifier("estimators", estimators)
    single = isinstance(estimators, str) or not np.iterable(estimators)
    names = [estimators] if single else list(estimators)
    if not names:
        raise DataError("estimators is empty. Name some, or give None for the usual ones or 'all'.")
    for name in names:
        require_choice("estimator", name, ESTIMATORS)
    return list(dict.fromkeys(names))
