"""Signs that rows are not independent, for a user who named no groups."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from misclass._arrays import Floats
from misclass._spelling import option
from misclass.data.cells import Categories
from misclass.data.roles import names_subjects
from misclass.data.table import Table, values_of

_FEWEST_SUBJECTS = 5  # A column with fewer values is more likely a category, as patient: yes or no.
_FEWEST_UNNAMED_SUBJECTS = 10
_HARM = "the estimate is too low and its interval too narrow."


def repeated_identifiers(table: Table, labels: Categories, skipped: Sequence[int]) -> list[str]:
    """A note on the first column, or level of the index, that seems to name repeated subjects."""
    if not table.named:
        return []
    candidates = [
        (f"Column '{title}'", option("groups", title), title, table.column(position))
        for position, title in enumerate(table.titles)
        if position not in skipped
    ]
    for level, name in enumerate(table.index.names):
        values, title = values_of(table.index.get_level_values(level)), str(name or "")
        subject = f"The index '{title}'" if title else "The index"
        candidates.append((subject, f"its values as {option('groups')}", title, values))
    for subject, remedy, title, values in candidates:
        with suppress(TypeError):  # Cells such as lists name nobody.
            if counts := _subjects_and_rows(title, values, labels):
                return [
                    f"{subject} looks like an identifier, and repeats: {counts[1]:,} rows have "
                    f"{counts[0]:,} values. If rows share a subject, give {remedy}; otherwise "
                    f"{_HARM}"
                ]
    return []


def _subjects_and_rows(title: str, values: Any, labels: Categories) -> tuple[int, int] | None:
    """It must be named like an identifier, or be text with many values that each have one class."""
    named = names_subjects(title)
    if not named and values.dtype.kind not in "OUST":
        return None
    column = Categories.of(values)
    known = (column.codes >= 0) & (labels.codes >= 0)
    codes, classes = column.codes[known], labels.codes[known]
    n_subjects = len(np.unique(codes))
    if named:
        repeats = _FEWEST_SUBJECTS <= n_subjects < len(codes)
    else:
        n_pairs = len(np.unique(codes * len(labels.levels) + classes))
        many = max(_FEWEST_UNNAMED_SUBJECTS, 2 * len(labels.levels))
        repeats = many <= n_subjects == n_pairs <= len(codes) / 2
    return (n_subjects, len(codes)) if repeats else None


def duplicate_rows(X: Floats, sources: Sequence[tuple[int, ...]]) -> list[str]:
    """A note if a tenth of the rows are copies, and chance cannot explain that.

    Coarse measurements agree by chance. But then still more rows agree in all variables but one,
    whereas copies stand alone. `sources` tells which columns of X come from the same variable.
    """
    n = len(X)
    if len(pd.unique(X[:, 0])) > 0.9 * n:
        return []
    multipliers = np.random.default_rng(0).integers(2**63, size=X.shape[1], dtype=np.uint64) | 1
    # Adding zero turns −0.0 into 0.0. A row's key is a sum, so a variable can be taken out of it.
    keys = pd.util.hash_array((X + 0.0).ravel()).reshape(X.shape) * multipliers
    totals = keys.sum(axis=1)
    _, first, copies = np.unique(totals, return_index=True, return_counts=True)
    n_distinct, n_repeated = len(first), np.count_nonzero(copies > 1)
    if n_distinct > 0.9 * n or n_repeated < _FEWEST_SUBJECTS:
        return []
    for variable in {source for raw in sources for source in raw}:
        columns = [variable in raw for raw in sources]
        without = totals[first] - keys[:, columns].sum(axis=1)[first]
        if n_repeated < 5 * (n_distinct - len(np.unique(without))):
            return []
    return [
        f"{n - n_distinct:,} of the {n:,} rows are copies of others. Remove the copies, or give "
        f"{option('groups')} with one label for a row and its copies; otherwise {_HARM}"
    ]
