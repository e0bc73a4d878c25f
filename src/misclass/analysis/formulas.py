"""Give each of several formulas its sample, on the rows that all of them can use."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from sklearn.utils import get_tags

from misclass._arrays import Ints
from misclass._errors import DataError, about, listed
from misclass.analysis.coding import samples_for
from misclass.data.request import Request
from misclass.data.sample import Sample
from misclass.rules.traits import traits_of


def are_formulas(target: Any) -> bool:
    """Labels may come as a mapping too."""
    return isinstance(target, Mapping) and any("~" in str(text) for text in target.values())


def samples_by_formula(
    data: Any, formulas: Mapping[str, str], rules: Mapping[str, Any], groups: Any, coding: str
) -> dict[str, Sample]:
    """A rule of None stands for the default."""

    def coded(name: str, rows: Ints | None = None) -> Sample:
        with about(f"Formula '{name}'"):
            asked = Request(data, formulas[name], groups)
            if rows is not None:
                asked.keep(rows, "with missing values that some formula's rule cannot take")
            return samples_for([rules[name]], asked, coding)[0]

    samples = {name: coded(name) for name in formulas}
    if len(targets := {sample.target for sample in samples.values()}) > 1:
        raise DataError(
            f"The formulas predict different things: {listed(sorted(targets))}. Give them all the "
            "same left side."
        )
    rows = reduce(np.intersect1d, (_usable_rows(rules[name], samples[name]) for name in formulas))
    if not len(rows):
        raise DataError("No row can be used by every formula. Compare those that share rows.")
    # Knots and levels must come from the rows that are used, so the formulas are read again.
    return {name: coded(name, rows) for name in formulas}


def _usable_rows(rule: Any, sample: Sample) -> Ints:
    takes_missing = rule is None or (
        not traits_of(rule).drops_rows
        and (sample.raw is not None or get_tags(rule).input_tags.allow_nan)
    )
    return sample.rows if takes_missing else sample.rows[sample.patterns.complete_rows]


def with_every_column(samples: Iterable[Sample]) -> Sample:
    """Their rows, with each column that any has. It gives the strata and the missing patterns."""
    first, *_ = samples = list(samples)
    columns = {name: x for each in samples for name, x in zip(each.columns, each.X.T, strict=True)}
    return replace(first, X=np.column_stack(list(columns.values())), columns=tuple(columns))
