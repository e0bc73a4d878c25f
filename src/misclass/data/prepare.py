"""From the user's table and target to a `Sample`."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from misclass._errors import DataError
from misclass.data.cells import Categories, categories_of, doubts_about, is_missing_mark
from misclass.data.coder import TableCoder
from misclass.data.formula import Term, parse, sources_of
from misclass.data.labels import classes_of, declared_order, given_labels, require_same_index
from misclass.data.predictors import Predictors
from misclass.data.sample import Sample
from misclass.data.screening import screen, set_aside
from misclass.data.table import Table, as_table


def prepare(data: Any, target: Any, *, keep_columns: bool = False) -> Sample:
    """Code a table, and record what was left out. Nothing is warned of here: see `notes`.

    `target` is a column name, an R formula or the labels. `keep_columns` keeps constant and
    duplicated columns, for rules in which each column has its place.
    """
    whole = as_table(data)
    if not len(whole):
        raise DataError("The data have no rows.")
    require_same_index(data, target)
    asked = _Request(whole, target)
    rows = (asked.labels.codes >= 0).nonzero()[0]
    if not len(rows):
        raise DataError(f"No row has a label in '{asked.title}'. Choose the column of classes.")
    dropped = {"without a label": len(whole) - len(rows)}
    # Before the predictors, so that a wrong target is reported as that.
    labels = asked.labels.take(rows)
    ordered, classes = classes_of(labels, asked.title)

    table = whole.take(rows)
    predictors = Predictors(table, asked.terms, asked.spelt_out)
    X = predictors.X
    useless, notes = screen(X, predictors.names, keep_columns)
    notes = [*asked.notes, *predictors.notes, *notes]
    kept = np.ones(X.shape[1], bool)
    columns = predictors.names
    if useless:
        kept[useless] = False
        X = X.compress(kept, axis=1)
        columns = [name for name, wanted in zip(columns, kept, strict=True) if wanted]
    if not columns:
        raise DataError(
            " ".join(["No predictor is left.", *notes, "Give at least one column that varies."])
        )

    had_gaps: frozenset[int] = frozenset()
    gaps = np.isnan(X)
    if np.count_nonzero(gaps):
        with_gaps = np.flatnonzero(kept)[gaps.any(axis=0)]
        had_gaps = _incomplete(table, (s for k in with_gaps for s in predictors.sources[k]))
        observed = np.flatnonzero(~gaps.all(axis=1))
        if len(observed) < len(rows):
            dropped["with no predictor observed"] = len(rows) - len(observed)
            X, rows, before, labels = X[observed], rows[observed], labels, labels.take(observed)
            ordered, classes = classes_of(labels, asked.title)
            notes += [
                f"Class '{level}' was left out: none of its rows has a predictor observed."
                for level in before.levels
                if level not in labels.levels
            ]
    if classes.dtype == object:
        notes += doubts_about(ordered.levels, f"the labels of '{asked.title}'")

    coder = TableCoder(
        names=table.names,
        titles=table.titles,
        named=table.named,
        label_columns=asked.label_columns,
        terms=predictors.terms,
        columns=predictors.names,
        sources=predictors.sources,
        kept=kept,
        had_gaps=had_gaps,
    )
    return Sample(
        X=X,
        y=ordered.codes.astype(np.intp, copy=False),
        classes=classes,
        columns=tuple(columns),
        coder=coder,
        rows=rows,
        n_given=len(whole),
        target=asked.title,
        named=table.named,
        declared_classes=declared_order(labels, ordered, classes),
        dropped={reason: count for reason, count in dropped.items() if count},
        notes=tuple(notes),
    )


def row_index(new: Any) -> pd.Index:
    """The index for results on the rows that `Coder.transform` makes of `new`."""
    if isinstance(new, pd.Series) and new.name is None:
        return pd.RangeIndex(1)
    return as_table(new, flat_is_row=True).index


class _Request:
    """The labels and the terms that a target asks for."""

    labels: Categories
    title: str
    terms: list[Term]

    def __init__(self, table: Table, target: Any) -> None:
        self.label_columns: tuple[int, ...] = ()
        self.spelt_out: set[int] = set()
        self.notes: list[str] = []
        position = table.find(target)
        if position is None and isinstance(target, str) and "~" in target:
            self._from_formula(table, target)
            return
        if position is not None or not pd.api.types.is_list_like(target):
            self._from_column(table, table.require(target))
        else:
            self._from_labels(table, target)
        self.terms = [(p,) for p in range(len(table.names)) if p not in self.label_columns]

    def _from_column(self, table: Table, position: int) -> None:
        self.labels, self.title = categories_of(table, position), table.titles[position]
        self.label_columns = (position,)

    def _from_formula(self, table: Table, text: str) -> None:
        formula = parse(text, table)
        self.terms, self.spelt_out = formula.terms, formula.spelt_out
        if isinstance(formula.response, int):
            self._from_column(table, formula.response)
            return
        values, self.title = formula.response.evaluate(table), formula.response.title
        if not isinstance(values, Categories) and values.ndim > 1:
            raise DataError(f"{self.title} makes several columns. Put one left of the ~.")
        self.labels = values if isinstance(values, Categories) else Categories.of(values)
        self.label_columns = sources_of(formula.response)

    def _from_labels(self, table: Table, target: Any) -> None:
        self.labels, name = given_labels(target, table)
        self.title = "class" if name in (None, "") else str(name)
        position = table.find(name) if table.named and name is not None else None
        # assess(df, df["y"]) would otherwise predict the labels from themselves.
        if position is not None and _same_groups(categories_of(table, position), self.labels):
            self.label_columns = (position,)
            self.notes.append(set_aside([table.titles[position]], "it holds the labels"))
        elif position is not None and isinstance(name, str):
            self.notes.append(
                f"Column '{name}' is used as a predictor, though the labels have the same name. "
                "If they were made from it, leave it out."
            )


def _same_groups(first: Categories, second: Categories) -> bool:
    both = (first.codes >= 0) & (second.codes >= 0)
    pairs = set(zip(first.codes[both].tolist(), second.codes[both].tolist(), strict=True))
    return len(pairs) == len(first.levels) == len(second.levels)


def _incomplete(table: Table, positions: Iterable[int]) -> frozenset[int]:
    """Which of these raw columns have a missing value."""
    suspects = sorted(set(positions))
    numeric = [position for position in suspects if table.holds_numbers(position)]
    found = np.array(numeric, np.intp)[np.isnan(table.block(numeric)).any(axis=0)].tolist()
    for position in suspects:
        if not table.holds_numbers(position):
            column = categories_of(table, position)
            if (column.codes < 0).any() or any(map(is_missing_mark, column.levels)):
                found.append(position)
    return frozenset(found)
