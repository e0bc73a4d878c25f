"""Choose a rule for a sample, or make the user's ready for it, and put it in words."""

from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.utils import get_tags

from misclass._errors import DataError
from misclass.data.sample import Sample
from misclass.resampling.builtin import BuiltinRefitter
from misclass.resampling.plain import PlainRefitter, final_step
from misclass.resampling.refitter import Refitter
from misclass.rules.chung_han import ChungHan, block_items
from misclass.rules.discriminant import LDA, QDA

_LEAST_SHARE_FOR_CHUNG_HAN = 1 / 5


def is_builtin(rule: Any) -> bool:
    # Not a subclass, which may fit differently.
    return type(rule) in (LDA, QDA, ChungHan)


def require_classifier(rule: Any) -> None:
    if rule is None or is_builtin(rule):
        return
    if isinstance(rule, type):
        raise DataError(f"rule is the class {rule.__name__} itself. Call it: {rule.__name__}().")
    if not all(hasattr(rule, method) for method in ("fit", "predict", "get_params")):
        raise DataError(
            f"rule={rule!r} is not a classifier. Give misclass.LDA(), QDA() or ChungHan(), or any "
            "scikit-learn classifier or Pipeline."
        )
    kind = get_tags(rule).estimator_type if hasattr(rule, "__sklearn_tags__") else None
    if kind not in (None, "classifier"):
        raise DataError(f"{type(rule).__name__} does not predict classes. Give a classifier.")


def needs_every_column(rule: Any) -> bool:
    """Whether the rule may know a column by its place, so that none can be set aside."""
    if not is_builtin(rule):
        return rule is not None
    if isinstance(rule, ChungHan):
        by_place = any(isinstance(item, Integral) for item in block_items(rule.block))
        return by_place or needs_every_column(rule.base)
    return not isinstance(rule.covariance, str) or rule.covariance == "circular"


def default_rule(sample: Sample) -> tuple[Any, str]:
    """The rule, and the reason as a clause that follows "because"."""
    patterns = sample.patterns
    if not patterns.has_gaps:
        return LDA(), "no value is missing"
    n, lacking = len(sample.y), int(np.count_nonzero(~patterns.complete_rows))
    if patterns.block is None:
        reason = f"the gaps in {lacking:,} rows do not form one block"
    elif len(sample.classes) > 2:
        reason = f"{lacking:,} rows lack a block of variables and there are over two classes"
    elif lacking < _LEAST_SHARE_FOR_CHUNG_HAN * n:
        reason = f"only {lacking:,} of {n:,} rows have gaps, too few for Chung and Han's rule"
    else:
        return ChungHan(), f"{lacking:,} of {n:,} rows lack the same block of variables"
    return LDA(missing="ml"), reason


def drops_rows(rule: Any) -> bool:
    return is_builtin(rule) and getattr(rule, "missing", None) == "drop"


def adapt_to_rule(rule: Any, sample: Sample) -> tuple[Any, Sample, str]:
    """The rule, the rows that it takes, and why it was chosen if the user gave none."""
    if rule is None:
        rule, reason = default_rule(sample)
        return rule, sample, reason
    return rule, _complete_rows(sample) if drops_rows(rule) else sample, ""


def _complete_rows(sample: Sample) -> Sample:
    kept = sample.keep(sample.patterns.complete_rows, "with missing values")
    if not kept.sizes.all():
        raise DataError(
            f"Class '{sample.classes[kept.sizes.argmin()]}' has no complete row, so missing='drop' "
            "would lose it. Use missing='ml', or leave out the columns with most gaps."
        )
    return kept


def fit_rule(rule: Any, sample: Sample, seed: int) -> Refitter:
    """Fit a copy: the user's rule is left as it was."""
    if not is_builtin(rule):
        return PlainRefitter(rule, sample, seed)
    rule = clone(rule)
    if isinstance(rule, ChungHan) and rule.block is not None:
        coded = [
            (isinstance(item, str) and sample.coder.coded_names(item)) or (item,)
            for item in block_items(rule.block)
        ]
        rule.block = [name for names in coded for name in names]
    return BuiltinRefitter(rule, sample)


def priors_option(rule: Any) -> Any:
    """The priors that the user gave a rule, in whatever form; None if none."""
    last = final_step(rule)
    return getattr(last.base if isinstance(last, ChungHan) else last, "priors", None)


def describe_rule(rule: Any) -> str:
    """A fitted rule, as a noun phrase."""
    if not is_builtin(rule):
        return " ".join(repr(rule).split())
    base = (rule.base or LDA()) if isinstance(rule, ChungHan) else rule
    structure = base.covariance if isinstance(base.covariance, str) else "known"
    words = f"{'quadratic' if isinstance(base, QDA) else 'linear'} discriminant analysis"
    details = [] if structure == "full" else [f"{structure} covariance"]
    details += [f"shrinkage {base.shrinkage:g}"] if base.shrinkage else []
    if isinstance(rule, ChungHan):
        details += [f"cut-off {rule.cutoff:g}"] if rule.cutoff else []
        if rule.block_:
            words = f"Chung and Han's combination W_c of two {words.split()[0]} discriminants"
            details.append(f"weight {rule.weight_:.2f} on the one with all variables")
    elif rule.missing == "ml":
        words += " by maximum likelihood on every observed value"
    return words + (f" ({', '.join(details)})" if details else "")
