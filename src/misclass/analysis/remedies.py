"""When a rule does not suit a sample, name changes to it that have been tried on that sample."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from sklearn.base import clone

from misclass._errors import DataError, Incomplete, TooWide
from misclass._spelling import Call
from misclass.analysis.choice import adapt_to_rule, regularisation
from misclass.data.sample import Sample
from misclass.rules.discriminant import LDA
from misclass.rules.lasso.rule import Lasso
from misclass.rules.traits import traits_of
from misclass.steps.impute import Impute
from misclass.steps.step import Step
from misclass.steps.top_k import TopK

_MOST_SCREENED = 20


@contextmanager
def advising(rule: Any, sample: Sample, may_drop_rows: bool = True) -> Iterator[None]:
    """A step deep inside a rule knows what stops it, but not what the whole rule should become."""
    try:
        yield
    except (Incomplete, TooWide) as error:
        if isinstance(error, Incomplete):
            ways = _for_missing_values(rule, sample, may_drop_rows)
        else:
            ways = _for_many_columns(rule, sample)
        working = [words.format(call) for words, rules in ways for call in _first(rules, sample)]
        advice = ", or ".join(working) or "leave out some columns"
        raise DataError(f"{error.cause} You can {advice}.") from None


def _for_missing_values(
    rule: Any, sample: Sample, may_drop_rows: bool
) -> Iterator[tuple[str, Iterable[Any]]]:
    yield "fill in the values with {}", [Impute(rule), Impute(rule, "mean")]
    if may_drop_rows:
        yield "leave those rows out with {}", _with_options(rule, missing="drop")
    options = {"missing": "ml", **regularisation(sample)[0]}
    yield "keep them with {}", [*_with_options(rule, **options), LDA(**options)]


def _for_many_columns(rule: Any, sample: Sample) -> Iterator[tuple[str, Iterable[Any]]]:
    k = max(min(_MOST_SCREENED, int(sample.sizes.min()) // 2), 1)
    yield "screen the columns first with {}", [TopK(k, rule)]
    yield "use {}", [Lasso()]
    yield "use {}", [LDA(shrinkage="auto")]


def _with_options(rule: Any, **options: Any) -> list[Any]:
    """The rule with these options for its classifier, if that has them."""
    if isinstance(rule, Step):
        return [clone(rule).set_params(base=base) for base in _with_options(rule._base, **options)]
    return [clone(rule).set_params(**options)] if options.keys() <= rule.get_params().keys() else []


def _first(rules: Iterable[Any], sample: Sample) -> list[Call]:
    """The first of these that can be fitted, if any can."""
    has_fixed_terms = not sample.terms.intercept or sample.terms.offsets.any()
    for rule in rules:
        with suppress(DataError), warnings.catch_warnings(action="ignore"):
            if traits_of(rule).takes_fixed_terms or not has_fixed_terms:
                traits_of(rule).fit(adapt_to_rule(rule, sample)[1], 0)
                return [Call.of(rule)]
    return []
