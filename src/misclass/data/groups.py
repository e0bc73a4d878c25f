"""Which rows are of one subject, site or batch."""

from typing import Any

import numpy as np
import pandas as pd

from misclass._arrays import Ints
from misclass._errors import DataError
from misclass._spelling import literal
from misclass.data.cells import MISSING_MARKS, Categories, categories_of, spelling
from misclass.data.labels import given_labels
from misclass.data.roles import names_subjects
from misclass.data.table import Table
from misclass.theory.checks import argument_name


def read_groups(table: Table, groups: Any, rows: Ints) -> tuple[Ints, str | None, tuple[int, ...]]:
    """A number for each row's group, the groups' name, and the table's columns that hold them.

    `groups` is a column name or a value for each row. Each of the `rows` must have a group.
    """
    if table.find(groups) is None and isinstance(groups, str) and groups in table.index.names:
        groups = table.index.get_level_values(groups)
    if table.find(groups) is not None or not pd.api.types.is_list_like(groups):
        position = table.require(groups)
        labels, name = categories_of(table, position), table.titles[position]
        columns: tuple[int, ...] = (position,)
    else:
        if isinstance(groups, list | tuple) and len(groups) < min(len(table), len(table.names)):
            _refuse_several_names(table, groups)
        labels, name = given_labels(groups, table, "group label")
        columns = tuple(p for p in range(len(table.names)) if _holds(table, p, labels, name))
    marks = [k for k, level in enumerate(labels.levels) if level in MISSING_MARKS]
    lacking = rows[np.isin(labels.codes[rows], [-1, *marks])]
    if len(lacking):
        code = labels.codes[lacking[0]]
        spelt = f", where '{labels.levels[code]}' marks a missing value" if code >= 0 else ""
        raise DataError(
            f"{len(lacking):,} rows have no group{f' in {name!r}' if name else ''}, first "
            f"{table.row_name(int(lacking[0]))}{spelt}. Fill in the group, or leave those rows "
            "out. A row that shares its subject with no other needs a label of its own."
        )
    if len(np.unique(labels.codes[rows])) == 1:
        raise DataError(
            "All the rows are in one group, so none can stand for a new one. Name a column that "
            f"tells the subjects apart, or leave out {argument_name('groups')}."
        )
    return labels.codes, None if name is None else str(name), columns


def _refuse_several_names(table: Table, groups: Any) -> None:
    if groups and all(isinstance(name, str) and table.find(name) is not None for name in groups):
        raise DataError(
            f"groups takes one column, not the list {literal(list(groups))}. Name the widest unit, "
            "such as the site if patients are within sites, or join the columns into one."
        )


def _holds(table: Table, position: int, groups: Categories, name: Any) -> bool:
    """Whether a column is the groups: their own values, or a recoding with a telling name.

    A measurement that is merely constant within each group stays a predictor.
    """
    title, first, code = table.titles[position], table.column(position)[0], groups.codes[0]
    telling = table.named and (title == str(name) or names_subjects(title))
    # The first row clears nearly every column, without reading the rest.
    if not telling and code >= 0 and spelling(first) != spelling(groups.levels[code]):
        return False
    try:
        column = Categories.of(table.column(position))
    except TypeError:
        return False
    same_values = set(map(spelling, column.levels)) == set(map(spelling, groups.levels))
    return (telling or same_values) and column.divides_rows_as(groups)
