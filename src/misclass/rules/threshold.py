"""A rule for two classes that cuts another's probabilities where the user chooses."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, logit
from sklearn.base import clone
from sklearn.utils import Tags, get_tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted, column_or_1d

from misclass._arrays import Bools, Floats, Ints
from misclass._errors import DataError, listed
from misclass.data.sample import Sample
from misclass.rules.adapter.anatomy import final_step, parts_of
from misclass.rules.adapter.refitter import AdaptedRefitter
from misclass.rules.builtin import BuiltinRule, State
from misclass.rules.discriminant import LDA
from misclass.rules.gaussian.base import GaussianRule
from misclass.rules.gaussian.options import class_number, is_number
from misclass.rules.refitter import Cause, Description, Refitter, Traits
from misclass.rules.scores import TIE, Needs, Scores, Status, log_odds
from misclass.rules.traits import is_builtin, traits_of
from misclass.rules.youden import youden_cutoffs


class Threshold(BuiltinRule):
    """Answer with the positive class wherever its probability reaches a cut-off.

    Parameters
    ----------
    at : float between 0 and 1, or "youden"
        "youden" takes the cut-off with the largest sensitivity + specificity on the training rows.
        `assess` finds it afresh in each resample, and so allows for that choice.
    base : classifier, default LDA()
        It needs `predict_proba`, or for "youden" at least `decision_function`.
    positive : class label, optional
        By default the one that `assess` or `compare` is given, or else `classes_[1]`. If they are
        given none, they take this one.

    Attributes
    ----------
    threshold_ : the cut-off, as a probability if the base has any
    base_ : the fitted base

    References
    ----------
    Youden (1950), "Index for rating diagnostic tests".

    Examples
    --------
    >>> import misclass as mc
    >>> urine = mc.datasets.load("urine").dropna()
    >>> result = mc.assess(urine, "crystals", rule=mc.Threshold("youden"), rng=1)
    >>> round(result.rule.threshold_, 2)
    0.4
    """

    def __init__(self, at: float | str, base: Any = None, *, positive: Any = None) -> None:
        self.at = at
        self.base = base
        self.positive = positive

    @property
    def _base(self) -> Any:
        return LDA() if self.base is None else self.base

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        if hasattr(self._base, "__sklearn_tags__"):
            tags.input_tags = get_tags(self._base).input_tags
        return tags

    def _traits(self) -> Traits:
        return traits_of(self._base)._replace(
            fit=self._refitter, checked_in_r=False, on_columns=None
        )

    def _refitter(self, sample: Sample, seed: int) -> "ThresholdRefitter":
        self._check(sample.classes)
        return ThresholdRefitter(clone(self), traits_of(self._base).fit(sample, seed), seed)

    def _refit_options(self, keep_priors: bool, same_columns: bool) -> dict[str, Any]:
        if not is_builtin(self.base_):
            return {}
        options = self.base_._refit_options(keep_priors, same_columns)
        return {"base": clone(self._base).set_params(**options)}

    def _state(self) -> State:
        options = {"at": self.at, "positive": self.classes_[self._positive]}
        # The cut-off is text because it may be infinite, which JSON cannot hold.
        return {"options": options, "cutoff": repr(self._cutoff)}

    def _restored(self, state: State, sample: Sample) -> "ThresholdRefitter":
        base = clone(self.base)._restored(state["base"], sample)
        return ThresholdRefitter(self, base, 0, float(state["cutoff"]))

    def _check(self, classes: NDArray[Any]) -> None:
        if self.at != "youden" and not (is_number(self.at) and 0 < float(self.at) < 1):
            raise DataError(f"at={self.at!r} must be a probability between 0 and 1, or 'youden'.")
        if len(classes) != 2:
            raise DataError(
                f"Only binary classification is supported. Threshold takes two classes, and there "
                f"are {len(classes)}: {listed(classes)}. To favour one of them, raise its prior."
            )

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the base, and for "youden" choose the cut-off on the same rows."""
        traits_of(self._base)
        base = clone(self._base).fit(X, y)
        self._check(base.classes_)
        self._adopt(base)
        self._set_cutoff(self._find_cutoff(self._values(X), column_or_1d(y) == self.classes_[1]))
        return self

    def _adopt(self, base: Any) -> None:
        self._has_odds = hasattr(base, "predict_proba")
        if not self._has_odds and not (self.at == "youden" and hasattr(base, "decision_function")):
            raise DataError(
                f"{type(base).__name__} gives no probabilities to cut. Use a classifier with "
                "predict_proba, or at='youden' on one with decision_function."
            )
        self.base_, self.classes_, self._positive = base, base.classes_, 1
        if self.positive is not None:
            self._positive = class_number("positive", self.positive, self.classes_)
        for name in ("n_features_in_", "feature_names_in_"):
            self.__dict__.pop(name, None)
            if hasattr(base, name):
                setattr(self, name, getattr(base, name))

    def _find_cutoff(self, values: Floats, second: Bools) -> float:
        """`values` favour the second class, and `second` marks its rows."""
        once = np.ones((len(second), 1), np.uint16)
        return float(self._cutoffs(values[:, None], second, once)[0])

    def _set_cutoff(self, cutoff: float) -> None:
        self._cutoff = cutoff
        self.threshold_ = float(expit(self._cutoff)) if self._has_odds else self._cutoff

    def _cutoffs(self, values: Floats, second: Bools, counts: Ints) -> Floats:
        """For each column of rows × resamples, on the scale of the positive class's score."""
        if self.at != "youden":
            return np.full(counts.shape[1], logit(self.at))
        positive = second == self._positive
        return youden_cutoffs(self._sign * values, positive, counts, self._tie, self._has_odds)

    @property
    def _sign(self) -> int:
        return 1 if self._positive else -1

    @property
    def _tie(self) -> float:
        return TIE if self._has_odds else 0.0

    def _values(self, X: ArrayLike) -> Floats:
        """The base's log odds for the second class, or failing those its decision function."""
        if not self._has_odds or isinstance(self.base_, GaussianRule):
            return np.asarray(self.base_.decision_function(X))
        with np.errstate(divide="ignore"):
            return log_odds(np.log(self.base_.predict_proba(X).T, dtype=float))[0]

    def _classes(self, values: Floats, cutoffs: Floats | float) -> Ints:
        reached = self._sign * values >= cutoffs - self._tie
        return (reached == bool(self._positive)).astype(np.uint8)

    def _margins(self, values: Floats) -> Floats:
        with np.errstate(invalid="ignore"):  # Both may be infinite.
            margins = values - self._sign * self._cutoff
        return np.where(np.isnan(margins), 0, margins)

    def decision_function(self, X: ArrayLike) -> Floats:
        """How far each row lies beyond the cut-off, toward `classes_[1]`, in log odds."""
        check_is_fitted(self, "threshold_")
        return self._margins(self._values(X))

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """The positive class where its probability is at least `threshold_`."""
        check_is_fitted(self, "threshold_")
        return self.classes_[self._classes(self._values(X), self._cutoff)]

    @available_if(lambda self: hasattr(self._base, "predict_proba"))
    def predict_proba(self, X: ArrayLike) -> Floats:
        """The base's probabilities, which the cut-off does not change."""
        check_is_fitted(self, "threshold_")
        return self.base_.predict_proba(X)


def positive_among(rules: Iterable[Any], given: Any) -> Any:
    """The positive class that was given, or else the one that the rules' cut-offs are for."""
    if given is not None:
        return given
    lasts = (final_step(rule) for rule in rules)
    named = [own.positive for own in lasts if isinstance(own, Threshold)]
    named = [label for label in named if label is not None and not np.ndim(label)]
    return named[0] if len(set(named)) == 1 else None


def with_positive(rule: Any, positive: Any) -> Any:
    """A copy in which each `Threshold` that has no positive class takes this one."""
    unaimed = {
        f"{prefix}positive": positive
        for prefix, part in parts_of(rule).items()
        if isinstance(part, Threshold) and part.positive is None
    }
    return clone(rule).set_params(**unaimed) if unaimed else rule


class ThresholdRefitter(Refitter):
    """The base's own refitter does the fitting, so a compiled rule stays compiled."""

    rule: Threshold
    cutoff: float

    def __init__(
        self, rule: Threshold, base: Refitter, seed: int, cutoff: float | None = None
    ) -> None:
        """The `cutoff` is found from the base's sample, unless it is given."""
        self.rule, self.sample, self._base, self._seed = rule, base.sample, base, seed
        self.notes, self.notes_on_rows = base.notes, base.notes_on_rows
        self.conventions, self.caution, self.gives = base.conventions, base.caution, base.gives
        self.releases_gil, self.seconds_per_fit = base.releases_gil, base.seconds_per_fit
        self.used, self.needs_complete_rows = base.used, base.needs_complete_rows
        rule._adopt(base.rule)
        if cutoff is None:
            self._on_sample = self._base_scores(self.sample.inputs).of_class(1)[:, 0]
            cutoff = rule._find_cutoff(self._on_sample, self.sample.y == 1)
        rule._set_cutoff(cutoff)
        self.cutoff = rule._sign * cutoff

    def tables(self, why_untested: str) -> dict[str, pd.DataFrame]:
        """The cut-off goes into the constants, so that the tables give this rule's classes."""
        tables = self._base.tables(why_untested)
        if "equations" in tables:
            tables["equations"].iloc[-1] -= self.cutoff
        if "classification" in tables:
            tables["classification"].iloc[-1] -= np.array([0, self.cutoff])
        return tables

    def without_rows(self) -> "ThresholdRefitter":
        base = self._base.without_rows()
        return ThresholdRefitter(clone(self.rule), base, self._seed, self.rule._cutoff)

    def _base_scores(self, X: Any) -> Scores:
        scores = self._base.scores(X, self.gives)
        if not scores.scored[0]:
            name = type(self._base.rule).__name__
            raise DataError(f"{name} fails to score these rows. Check their values.")
        return scores

    @cached_property
    def predicted(self) -> Ints:
        return self.rule._classes(self._on_sample, self.rule._cutoff).astype(np.intp)

    def describe(self) -> Description:
        rule, base = self.rule, self._base.describe()
        positive, youden = rule.classes_[rule._positive], rule.at == "youden"
        scale = "probability" if rule._has_odds else "score"
        words = (
            f"{base.words}, answering '{positive}' where its {scale} is at least "
            f"{rule.threshold_:.3g}" + (" (Youden's cut-off)" if youden else "")
        )
        cut = {"positive": positive, "youden": youden, "scale": scale, "value": rule.threshold_}
        return Description(words, base.model, steps={**base.steps, "threshold": cut})

    def decision_values(self) -> Floats:
        return np.column_stack([np.zeros(len(self.sample.y)), self.rule._margins(self._on_sample)])

    def classify(self, X: Any) -> Ints:
        return self.scores(X, Needs.CLASSES).classes[:, 0]

    def posteriors(self, X: Any) -> Floats | None:
        return self._base.posteriors(X)

    def scores(self, X: Any, needs: Needs) -> Scores:
        scores = self._base_scores(X)
        return replace(scores, classes=self.rule._classes(scores.of_class(1), self.rule._cutoff))

    def refit(
        self, counts: Ints, seed: Ints, keep_priors: bool = False, needs: Needs = Needs.CLASSES
    ) -> Scores:
        scores = self._base.refit(counts, seed, keep_priors, self.gives)
        values = scores.of_class(1)
        cutoffs = self.rule._cutoffs(values, self.sample.y == 1, counts)
        status = np.where(scores.valid & ~scores.scored, Status.FAILED.value, scores.status)
        return replace(scores, classes=self.rule._classes(values, cutoffs), status=status)

    def remarks(self, events: Mapping[str, Ints], n_resamples: int) -> list[str]:
        return self._base.remarks(events, n_resamples)

    def explain(self, counts: Ints) -> Cause | None:
        return self._base.explain(counts)

    def check_resamplable(self, counts: Callable[[], Ints], n_resamples: int) -> None:
        self._base.check_resamplable(counts, n_resamples)

    def fit_tables(self, training: Floats, test: Floats, seed: Ints) -> Scores:
        plain = AdaptedRefitter(clone(self.rule), self.sample, self._seed, with_doubts=False)
        return plain.fit_tables(training, test, seed)

    def with_sample(self, sample: Sample) -> "ThresholdRefitter":
        return ThresholdRefitter(clone(self.rule), self._base.with_sample(sample), self._seed)
