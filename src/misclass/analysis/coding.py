"""Give each rule the table in the form that it needs: coded, or as the user has it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from misclass._errors import DataError, listed, require_choice
from misclass._spelling import Call, option
from misclass.analysis.choice import traits_or_default
from misclass.data.prepare import coded_sample
from misclass.data.raw import own_columns, raw_sample
from misclass.data.request import Request
from misclass.data.sample import Sample
from misclass.rules.refitter import Traits


def samples_for(rules: Sequence[Any], asked: Request, coding: str) -> list[Sample]:
    """A sample for each rule, all with the same rows. A built-in rule's is always coded."""
    require_choice("coding", coding, ("auto", "coded", "raw"))
    traits = [traits_or_default(rule) for rule in rules]
    for rule, each in zip(rules, traits, strict=True):
        _require_honoured(asked, rule, each)
    coded: Sample | DataError
    try:
        coded = coded_sample(asked, any(each.needs_every_column for each in traits))
    except DataError as error:
        coded = error
    samples = [_sample_for(each, asked, coding, coded) for each in traits]
    # Coding leaves out the rows that have no value at all.
    fewest = min(samples, key=lambda sample: len(sample.rows))
    why = "with no predictor observed"
    return [sample.keep(np.isin(sample.rows, fewest.rows), why) for sample in samples]


def _require_honoured(asked: Request, rule: Any, traits: Traits) -> None:
    if asked.fixed_terms and not traits.takes_fixed_terms:
        name = "The default rule" if rule is None else " ".join(repr(rule).split())
        # An offset is on the log odds of one class against another.
        is_possible = len(asked.labels.levels) == 2 or asked.fixed_terms == ["0 +"]
        other = f", or use {Call('Logistic')}, with any step but PCA and PLS" * is_possible
        raise DataError(
            f"{name} cannot honour the formula's {listed(asked.fixed_terms)}. Take that out{other}."
        )


def _sample_for(traits: Traits, asked: Request, coding: str, coded: Sample | DataError) -> Sample:
    """`coded` is the error instead, if the table cannot be coded."""
    if traits.pairwise or (coding == "raw" and traits.takes_own_columns):
        return raw_sample(asked, pairwise=traits.pairwise)
    if coding == "auto" and traits.takes_own_columns and own_columns(asked):
        raw = raw_sample(asked)
        if traits.takes_own_columns(raw, None if isinstance(coded, DataError) else coded):
            return raw
    if isinstance(coded, DataError):
        raise coded
    if coding == "auto" and traits.picks_by_type and any("[" in name for name in coded.columns):
        note = (
            "The rule picks columns by a function, but it cannot be fitted to the table's own, or "
            "the formula computes others. So it gets coded ones, in which categories are numbers. "
            f"Say {option('coding', 'coded')} if that is meant, or {option('coding', 'raw')} to "
            "see what stops it."
        )
        return replace(coded, notes=(*coded.notes, note))
    return coded
