"""Find the coded columns that say nothing, or nothing new."""

import sys
from collections.abc import Sequence

import numpy as np

from misclass._arrays import Bools, Floats
from misclass._errors import DataError, listed

# A few units in the last place: what 0.1 + 0.2 and 0.3 differ by, with room for longer sums.
_ROUNDING = 4 * sys.float_info.epsilon
# Nearly every column is cleared on this many rows, so the whole of it is seldom read.
_GLIMPSE = 24


def screen(X: Floats, names: Sequence[str], keep_columns: bool) -> tuple[list[int], list[str]]:
    """Return the columns to set aside, and a note for each cause."""
    if _plainly_sound(X):
        return [], []
    glimpse = X[:: max(1, len(X) // _GLIMPSE)]
    suspects = np.flatnonzero(~_varies(glimpse))
    flat = suspects[~_varies(X[:, suspects])].tolist() if len(suspects) else []
    empty = [column for column in flat if np.isnan(X[:, column]).all()]
    if keep_columns:
        if empty:
            raise DataError(
                f"No values are given for {listed(names[column] for column in empty)}, and "
                "this rule or formula needs every column. Supply them, or leave the column out."
            )
        return [], []
    constant = sorted(set(flat) - set(empty))
    copies = _copies(X, glimpse, set(flat))
    notes = []
    if empty:
        notes.append(set_aside([names[column] for column in empty], "no value is given"))
    if constant:
        notes.append(set_aside([names[column] for column in constant], "the values do not vary"))
    if copies:
        originals = listed(names[column] for column in dict.fromkeys(copies.values()))
        notes.append(
            set_aside([names[column] for column in copies], f"the values repeat {originals}")
        )
    return [*flat, *copies], notes


def _plainly_sound(X: Floats) -> bool:
    """Whether two rows are enough to show that every column varies and none repeats another."""
    first, last = X[0].tolist(), X[-1].tolist()
    pairs = set(zip(first, last, strict=True))
    return len(pairs) == len(first) and all(
        abs(a - b) > _ROUNDING * (abs(a) + abs(b)) for a, b in pairs
    )


def set_aside(names: Sequence[str], cause: str) -> str:
    if len(names) == 1:
        return f"Column '{names[0]}' was set aside: {cause}."
    return f"Columns {listed(names)} were set aside: {cause}."


def _varies(X: Floats) -> Bools:
    low, high = np.fmin.reduce(X, axis=0), np.fmax.reduce(X, axis=0)
    # Halved, so that the range cannot overflow.
    return high / 2 - low / 2 > _ROUNDING / 2 * np.maximum(high, -low)


def _copies(X: Floats, glimpse: Floats, skipped: set[int]) -> dict[int, int]:
    """Map each column that repeats an earlier one to that one."""
    groups: dict[bytes, list[int]] = {}
    for column, key in enumerate(_fingerprints(glimpse)):
        if column not in skipped:
            groups.setdefault(key, []).append(column)
    suspects = sorted(column for group in groups.values() if len(group) > 1 for column in group)
    if not suspects:
        return {}
    first: dict[bytes, int] = {}
    pairs = zip(suspects, _fingerprints(X[:, suspects]), strict=True)
    originals = {column: first.setdefault(key, column) for column, key in pairs}
    return {column: original for column, original in originals.items() if column != original}


def _fingerprints(X: Floats) -> list[bytes]:
    # Equal values must have equal bytes: one zero, and one NaN.
    columns = np.add(X.T, 0.0, order="C")
    columns[np.isnan(columns)] = np.nan
    return columns.view(f"V{columns.itemsize * len(X)}").ravel().tolist()
