"""R's .rds and .RData files. They are parsed in Python, so no R code in them can run."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from misclass._errors import DataError
from misclass.data.formats.codes import ValueLabels
from misclass.data.formats.options import Options


@dataclass
class _Labelled:
    """A column that haven brought from SPSS, Stata or SAS."""

    values: pd.Series
    labels: dict[Any, str]


@dataclass
class _Frame:
    """A data frame, left as it came until it is known to be the one wanted."""

    columns: Any
    attributes: Mapping[str, Any]


def read_r(content: bytes, options: Options) -> tuple[pd.DataFrame, ValueLabels]:
    import rdata

    options.refuse("an R file", "sep", "decimal", "header_row")
    is_workspace = content.startswith(b"RD")
    constructors: dict[Any, Any] = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": _Frame,
        "haven_labelled": _labelled,
        "Date": lambda days, _: pd.to_datetime(_floats(days), unit="D"),
        "POSIXct": lambda seconds, _: pd.to_datetime(_floats(seconds), unit="s"),
        "integer64": _long_integers,
    }
    with warnings.catch_warnings():
        # It warns of each class that it has no use for, such as a tibble's.
        warnings.filterwarnings("ignore", module="rdata")
        parsed = rdata.parser.parse_data(content, extension=".rda" if is_workspace else ".rds")
        found = rdata.conversion.convert(
            parsed,
            constructors,
            default_encoding=options.encoding or parsed.extra.encoding or "utf-8",
        )
    if isinstance(found, dict):
        tables = [str(name) for name, value in found.items() if _is_table(value)]
        found = found[options.choose(tables, "data frame")]
    elif not _is_table(found):
        raise DataError(f"{options.name} holds no data frame. In R, save as.data.frame(x).")
    else:
        options.refuse("a single R object", "sheet")
    if isinstance(found, _Frame):
        return _frame(found, options)
    if isinstance(found, np.ndarray):
        return pd.DataFrame({f"V{k + 1}": _series(c) for k, c in enumerate(found.T)}), {}
    return found.to_pandas().rename_axis(index=None, columns=None), {}


def _is_table(value: Any) -> bool:
    return isinstance(value, _Frame) or getattr(value, "ndim", 0) == 2


def _frame(found: _Frame, options: Options) -> tuple[pd.DataFrame, ValueLabels]:
    if len(found.columns) != len(found.attributes.get("names", ())):
        raise DataError(f"The columns in {options.name} need distinct names. Use make.unique().")
    columns, labels = {}, {}
    for name, values in found.columns.items():
        if isinstance(values, _Labelled):
            columns[str(name)], labels[str(name)] = values.values, values.labels
        elif _is_table(values) and (isinstance(values, _Frame) or values.shape[1] > 1):
            raise DataError(
                f"Column '{name}' of {options.name} is itself a table. "
                "In R, flatten it with do.call(data.frame, x)."
            )
        else:
            columns[str(name)] = _series(values)
    frame = pd.DataFrame(columns)
    row_names = found.attributes["row.names"]
    if not np.ma.is_masked(row_names):  # R stores 1, 2, …, n as NA and n.
        frame.index = pd.Index(np.asarray(row_names).tolist())
    return frame, labels


def _series(values: Any) -> pd.Series:
    if hasattr(values, "dims"):  # a vector or a one-column matrix with names
        values = values.to_numpy()
    if not isinstance(values, np.ndarray):
        return pd.Series(values)
    values = values.ravel()
    if values.dtype.kind == "f" or (values.dtype.kind == "i" and np.ma.is_masked(values)):
        return pd.Series(_floats(values))
    return pd.Series(values.tolist(), dtype="boolean" if values.dtype.kind == "b" else None)


def _floats(values: Any) -> Any:
    floats = np.ma.filled(np.ma.asarray(values).astype(np.float64), np.nan)
    # R's NA is a signalling NaN, on which NumPy's arithmetic would warn.
    return np.where(np.isnan(floats), np.nan, floats)


def _long_integers(bits: Any, _: Mapping[str, Any]) -> Any:
    """bit64, which data.table uses, keeps its integers in the bytes of doubles."""
    whole = np.asarray(bits, np.float64).view(np.int64)
    return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)


def _labelled(values: Any, attributes: Mapping[str, Any]) -> _Labelled:
    column = _series(values)
    missing = column.isin(np.asarray(attributes.get("na_values", [])).tolist())
    if "na_range" in attributes:
        missing |= column.between(*np.asarray(attributes["na_range"]).tolist())
    labels = attributes.get("labels")
    if not hasattr(labels, "dims"):
        return _Labelled(column.mask(missing), {})
    named: Any = labels
    return _Labelled(column.mask(missing), {c: str(w) for w, c in named.to_series().items()})
