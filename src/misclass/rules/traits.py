"""The one place that tells a built-in rule from any other classifier."""

from functools import partial
from inspect import isabstract
from typing import Any

from sklearn.utils import get_tags

from misclass._errors import DataError
from misclass.rules.adapter import anatomy
from misclass.rules.adapter.columns import takes_own_columns
from misclass.rules.adapter.refitter import AdaptedRefitter
from misclass.rules.builtin import BuiltinRule
from misclass.rules.refitter import Traits
from misclass.rules.scores import Needs


def is_builtin(rule: Any) -> bool:
    """A user's subclass of a finished rule may fit differently, so it does not count."""
    if not isinstance(rule, BuiltinRule):
        return False
    ours = next(kind for kind in type(rule).__mro__ if kind.__module__.startswith("misclass."))
    return ours is type(rule) or isabstract(ours)


def traits_of(rule: Any) -> Traits:
    """Raises a `DataError` if the rule is not a classifier."""
    if is_builtin(rule):
        return rule._traits()
    _require_classifier(rule)
    last, priors = anatomy.final_step(rule), anatomy.priors_within(rule)
    has_own = isinstance(last, BuiltinRule) or hasattr(last, "priors")
    return Traits(
        partial(AdaptedRefitter, rule),
        priors[0] if has_own and priors else None,
        takes_own_columns=partial(takes_own_columns, rule),
        picks_by_type=anatomy.picks_by_type(rule),
        pairwise=anatomy.is_pairwise(rule),
        inner_priors=() if has_own else priors,
        on_columns=partial(AdaptedRefitter.on_columns, rule),
    )


def output_of(rule: Any) -> Needs:
    """The most that its methods promise."""
    if hasattr(rule, "predict_proba"):
        return Needs.PROBABILITIES
    return Needs.RANKS if hasattr(rule, "decision_function") else Needs.CLASSES


def _require_classifier(rule: Any) -> None:
    if isinstance(rule, type):
        raise DataError(f"rule is the class {rule.__name__} itself. Call it: {rule.__name__}().")
    kind = get_tags(rule).estimator_type if hasattr(rule, "__sklearn_tags__") else None
    # A stack may have no `predict` until it is fitted.
    if not anatomy.is_estimator(rule) or not (hasattr(rule, "predict") or kind == "classifier"):
        raise DataError(
            f"rule={rule!r} is not a classifier. Give misclass.LDA(), QDA() or ChungHan(), or any "
            "scikit-learn classifier or Pipeline."
        )
    if kind not in (None, "classifier"):
        raise DataError(f"{type(rule).__name__} does not predict classes. Give a classifier.")
