"""Columns of text as numbers, however the file spells them."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from misclass._errors import DataError
from misclass.data.cells import is_missing_mark, read_option
from misclass.data.formats.options import Options


def _numeral(decimal: str, group: str) -> re.Pattern[str]:
    point, between = re.escape(decimal), rf"[{group}'’ \u00a0\u202f\u2009]"
    grouped = rf"[1-9][0-9]{{0,2}}({between}[0-9]{{3}})+"
    return re.compile(
        rf"(?P<sign>[-+−–]?)(?P<before>[$€£¥]?)\s?(?P<late_sign>(?<=[$€£¥])[-−])?"
        rf"(?P<digits>({grouped}|[0-9]+)({point}[0-9]*)?|{point}[0-9]+)"
        r"(?P<exponent>[eE][-+−]?[0-9]+)?\s?(?P<after>[%$€£¥]?)"
    )


_NUMERALS = {".": _numeral(".", ","), ",": _numeral(",", ".")}
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)
_PLAIN = re.compile(r"[-+]?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?")
_TRUTH = {"true": True, "false": False}


def looks_numeric(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float) and not isinstance(cell, bool)
    return any(numeral.fullmatch(cell) for numeral in _NUMERALS.values())


def typed_columns(
    names: list[str], columns: list[Any], lines: list[int], options: Options, sep: str | None
) -> list[Any]:
    """Give each column its type. One that has any stray text stays text, for `prepare` to name."""
    distinct = [set(column) for column in columns]
    for name, cells in zip(names, distinct, strict=True):
        cells -= options.missing_among(name, cells)
    decimal, doubtful = (options.decimal, None) if options.decimal else _decimal(distinct, sep)
    if doubtful:
        place, cell = doubtful
        raise DataError(
            f"Column '{names[place]}' has '{cell}' on line {lines[columns[place].index(cell)]} of "
            f"{options.name}, where the mark may be decimal or may group thousands. "
            f"Give {read_option('decimal', '.')} or {read_option('decimal', ',')}."
        )
    return [
        _typed(column, cells, decimal, options)
        for column, cells in zip(columns, distinct, strict=True)
    ]


def _decimal(distinct: list[set[Any]], sep: str | None) -> tuple[str, tuple[int, str] | None]:
    """The file's decimal mark, and a cell that leaves it in doubt, as 1,234 can."""
    votes = dict.fromkeys(_NUMERALS, 0)
    doubtful: dict[str, tuple[int, str]] = {}
    beside_hundreds = None
    for place, cells in enumerate(distinct):
        texts = [cell for cell in cells if isinstance(cell, str)]
        if not any("," in cell for cell in texts) and sep not in (";", None):
            # Plain numbers settle it, unless 1.234 is all there is; spare the costly patterns.
            clear = (cell for cell in texts if "." in cell and _PLAIN.fullmatch(cell))
            if any(not _NUMERALS[","].fullmatch(cell) for cell in clear):
                votes["."] += 1
                continue
        if 2 * sum(map(looks_numeric, cells)) <= len(cells):
            continue
        fits = {
            mark: {cell for cell in texts if numeral.fullmatch(cell)}
            for mark, numeral in _NUMERALS.items()
        }
        for mark, other in (".,", ",."):
            votes[mark] += len(fits[mark]) > len(fits[other])
            either = [cell for cell in fits["."] & fits[","] if mark in cell]
            if either and fits["."] == fits[","]:
                doubtful.setdefault(mark, (place, min(either)))
                if any(re.fullmatch(r"-?[0-9]{3}", str(cell)) for cell in cells):
                    beside_hundreds = place, min(either)
    if bool(votes["."]) != bool(votes[","]):
        return "." if votes["."] else ",", None
    if votes["."]:  # Both are in use. The rarer stays text, so it cannot be misread.
        return max(votes, key=votes.__getitem__), next(iter(doubtful.values()), None)
    # Where commas are decimal, files have semicolons. Elsewhere it takes 689 beside 1.543.
    return ".", doubtful.get(",") or (doubtful.get(".") if sep == ";" else beside_hundreds)


def _number(cell: Any, decimal: str) -> tuple[float, str] | None:
    """A cell's value and its unit: a percent or currency sign, or nothing."""
    if not isinstance(cell, str):
        return (float(cell), "") if isinstance(cell, int | float) else None
    if (decimal == "." and _PLAIN.fullmatch(cell)) or _INFINITY.fullmatch(cell):
        return float(cell), ""
    match = _NUMERALS[decimal].fullmatch(cell)
    if not match:
        return None
    digits = re.sub(f"[^0-9{decimal}]", "", match["digits"]).replace(",", ".")
    value = float(digits + (match["exponent"] or "").replace("−", "-"))
    if match["sign"] not in "+" or match["late_sign"]:
        value = -value
    return value / 100 if match["after"] == "%" else value, match["before"] + match["after"]


def _typed(column: Sequence[Any], cells: set[Any], decimal: str, options: Options) -> Any:
    if cells and all(str(cell).casefold() in _TRUTH for cell in cells):
        truth = {cell: _TRUTH[str(cell).casefold()] for cell in cells}
        values = pd.array([truth.get(cell) for cell in column], dtype="boolean")
        return values if values.isna().any() else values.to_numpy(bool)
    read = {cell: number for cell in cells if (number := _number(cell, decimal))}
    numbers = {cell: value for cell, (value, _) in read.items()}
    if len({unit for _, unit in read.values()}) > 1:  # Is 12 beside 13% twelve, or 12%?
        numbers = {cell: value for cell, (value, unit) in read.items() if not unit}
    strays = cells - numbers.keys()
    if numbers and options.default_na:
        strays = {cell for cell in strays if not is_missing_mark(cell)}
    if not strays and not _are_codes(numbers):
        floats = np.array([numbers.get(cell, np.nan) for cell in column])
        is_whole = (np.abs(floats) < 2**53).all() and (floats % 1 == 0).all()
        return floats.astype(np.int64) if is_whole else floats
    spelt = {cell: str(cell) if looks_numeric(cell) else cell for cell in cells}
    if strays and len(numbers) > len(strays):
        # So that the stray entry, and not the first 1,5, is what an error will name.
        spelt |= {c: repr(v) for c, v in numbers.items() if not str(c).isdigit()}
    # A mark such as NA may be a level here, so it is left for `tidied` to judge.
    return pd.Series([spelt.get(cell, cell or None) for cell in column]).array


def _are_codes(numbers: dict[Any, float]) -> bool:
    """Whether all are digits that numbers would not keep: 007, or more than a float holds."""
    return all(isinstance(cell, str) and cell.isdigit() for cell in numbers) and any(
        cell != f"{number:.0f}" for cell, number in numbers.items()
    )
