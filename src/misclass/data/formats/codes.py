"""Missing-value codes and value labels, for every format."""

import unicodedata
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from misclass._errors import DataError, listed, suggestion, warn
from misclass.data.cells import as_number, spelling
from misclass.data.formats.options import Options, option

ValueLabels = Mapping[Any, Mapping[Any, str]]
"""For each column that has them, the label of each code."""

_USUAL_CODES = (-99, -999, -9999, -99999, 999, 9999, 99999)


def tidied(frame: pd.DataFrame, labels: ValueLabels, options: Options) -> pd.DataFrame:
    """Trim names and text, blank the missing values, and put labels in place of codes."""
    names = [_trimmed(name) for name in frame.columns]
    for name in options.na if isinstance(options.na, Mapping) and not options.shared else ():
        if name is not None and name not in names:
            raise DataError(
                f"Missing values are declared for '{name}', which is no column of {options.name}."
                f"{suggestion(name, names)}"
            )
    columns = {}
    for place, (stored, column) in enumerate(frame.items()):
        column = _blanked(column, names[place], options)
        if labels.get(stored):
            column = _labelled(column, labels[stored], names[place], options)
        if column.dtype.kind in "if":
            _warn_of_usual_codes(column, names[place])
        columns[place] = column.array
    result = pd.DataFrame(columns, index=frame.index)
    result.columns = pd.Index(names, tupleize_cols=False)
    return result


def _trimmed(cell: Any) -> Any:
    """macOS may store an accent apart from its letter, which looks the same and is not equal."""
    return unicodedata.normalize("NFC", cell.strip()) if isinstance(cell, str) else cell


def _blanked(column: pd.Series, name: Any, options: Options) -> pd.Series:
    codes = options.missing_codes(name)
    numbers = [n for code in codes if (n := as_number(code.replace(",", "."))) is not None]
    if column.dtype.kind in "iuf":
        if column.dtype == np.float32:
            numbers = [float(np.float32(number)) for number in numbers]
        return column.mask(column.isin(numbers)) if numbers else column
    is_categorical = isinstance(column.dtype, pd.CategoricalDtype)
    if not is_categorical and pd.api.types.infer_dtype(column) != "string":
        return column
    missing = options.missing_text(name)
    values = column.cat.categories if is_categorical else column.dropna().unique()
    trimmed = {value: _trimmed(value) for value in values}
    kept = {
        value: new
        for value, new in trimmed.items()
        if new not in missing and not (numbers and as_number(new) in numbers)
    }
    cells = [kept.get(value) for value in column.tolist()]
    if is_categorical:
        levels = list(dict.fromkeys(kept.values()))
        return pd.Series(pd.Categorical(cells, levels, ordered=column.cat.ordered))
    return pd.Series(cells)


def _labelled(
    column: pd.Series, labels: Mapping[Any, str], name: Any, options: Options
) -> pd.Series:
    words = {code: _trimmed(str(label)) or spelling(code) for code, label in labels.items()}
    declared = options.missing_codes(name)
    column = column.mask(column.isin([code for code in words if words[code] in declared]))
    present = sorted(column.dropna().unique().tolist())
    used = [code for code in present if code in words]
    if not used:
        return column
    if len(used) < len(present) and column.dtype.kind in "iuf":
        # An age with 99 labelled "refused", or a scale labelled at its ends, is no category.
        warn(
            f"Column '{name}' has labels for only some of its values "
            f"({listed(f'{spelling(code)} = {words[code]}' for code in used)}), so it was kept as "
            f"numbers. If one of those means a missing value, give it to {option('na')}."
        )
        return column
    levels = [words.get(code, spelling(code)) for code in present]
    shared = {level for level, count in Counter(levels).items() if count > 1}
    levels = [
        f"{level} ({spelling(code)})" if level in shared else level
        for code, level in zip(present, levels, strict=True)
    ]
    codes = pd.Index(present).get_indexer(column)
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index(levels)))


def _warn_of_usual_codes(column: pd.Series, name: Any) -> None:
    values = column.to_numpy(np.float64, na_value=np.nan)
    values = values[np.isfinite(values)]
    if not len(values):
        return
    for code in {values.min(), values.max()}.intersection(_USUAL_CODES):
        others = values[values != code]
        if len(others) and np.abs(others - code).min() > np.ptp(others) + abs(code) / 4:
            warn(
                f"Column '{name}' has the value {code:.0f}, far from its others, and it was kept "
                f"as a number. If it means a missing value, give {option('na', int(code))}."
            )
