"""Make a table of the cells of a text file or a sheet."""

import datetime
import re
from functools import cache
from itertools import zip_longest
from typing import Any

import pandas as pd

from misclass._errors import DataError, listed, warn
from misclass.data.formats.header import divide, names_of
from misclass.data.formats.numerals import typed_columns
from misclass.data.formats.options import Options
from misclass.data.formats.remarks import without_remarks
from misclass.data.formats.rows import Row, cell_name, columns_of, mostly_numeric
from misclass.data.limits import require_file_room

# Spreadsheets translate their errors: #VALUE! is also #WERT! and #¡VALOR!.
_ERROR = re.compile(r"#[¡¿]?(?:[^\Wa-z]|[/.])+[!?]|#N/[ADB]|#NV|#{4,}|Err:\d{3}")
_FORMULA = re.compile(r"=.*[^\d\s.,]")  # A laboratory may write =5 beside <5.


def frame_from(
    rows: list[Row], options: Options, sep: str | None, quoted: bool = False
) -> pd.DataFrame:
    """`sep` is None for a sheet. `quoted` says that the rows begin with a quotation mark."""
    require_file_room(options.name, len(rows), max((len(row.cells) for row in rows), default=0))
    errors = _take_errors(rows, keeps_na=sep is not None and not options.default_na)
    rows = [row for row in rows if row.cells.count("") < len(row.cells)]
    if not rows:
        raise DataError(f"{options.name} is empty.")
    header, body = divide(rows, options)
    body = without_remarks(header, body, options)
    if not body:
        raise DataError(f"{options.name} has column names, but no rows under them.")
    names = names_of(header, body, options, sep, quoted)
    _warn_of_errors(errors, header, dict(enumerate(names)), options)
    columns = {
        place: column or ("",) * len(body)
        for place, (name, column) in enumerate(zip_longest(names, columns_of(body)))
        if name or (column and column.count("") < len(column))
    }
    given = [names[place] if place < len(names) else "" for place in columns]
    titles = [name or f"V{place + 1}" for name, place in zip(given, columns, strict=True)]
    has_row_names = len(columns) > 1 and given[0] in ("", "Unnamed: 0")
    if nameless := [k for k in range(has_row_names, len(given)) if not given[k]]:
        title = titles[nameless[0]]
        warn(f"Column {title[1:]} of {options.name} has no name, and is called '{title}'.")
    for title, (place, column) in zip(titles, columns.items(), strict=True) if not sep else ():
        _warn_of_dates(title, place, column, body, options)
    lines = [row.line for row in body]
    typed = typed_columns(titles, list(columns.values()), lines, options, sep)
    frame = pd.DataFrame(dict(enumerate(typed[has_row_names:])))
    frame.columns = pd.Index(titles[has_row_names:])
    if has_row_names:
        frame.index = pd.Index(typed[0])
        if not _could_name_rows(frame.index, quoted):
            warn(
                f"The first column of {options.name} has no name, and was taken for row names, "
                f"though it holds {listed(frame.index, 3)}. If it is a variable, give it a name."
            )
    return frame


def _could_name_rows(index: pd.Index, quoted: bool) -> bool:
    if not index.is_unique or index.dtype.kind == "f":
        return False
    if quoted or index.dtype.kind != "i":  # R quotes its row names.
        return True
    return index.is_monotonic_increasing or index.max() < 2 * len(index)


def _take_errors(rows: list[Row], keeps_na: bool) -> list[tuple[int, int, str]]:
    """Empty each cell that has an error, or a formula among numbers. Return where, and its text."""
    holds_numbers = cache(lambda k: mostly_numeric([c for r in rows for c in r.cells[k : k + 1]]))
    errors = []
    for line, cells in rows:
        for place, cell in enumerate(cells):
            if not (isinstance(cell, str) and cell.startswith(("#", "=", "Err:"))):
                continue
            is_formula = line > rows[0].line and _FORMULA.match(cell) and holds_numbers(place)
            if is_formula or (_ERROR.fullmatch(cell) and not (keeps_na and cell == "#N/A")):
                errors.append((line, place, cell))
                cells[place] = ""
    return errors


def _warn_of_errors(
    errors: list[tuple[int, int, str]], header: Row | None, names: dict[int, str], options: Options
) -> None:
    unforeseen = [
        (line, place, text)
        for line, place, text in errors
        if line >= (header.line if header else 0) and not options.declares(names.get(place), {text})
    ]
    if unforeseen:
        lines, places, texts = zip(*unforeseen, strict=True)
        titles = dict.fromkeys(names.get(place) or f"V{place + 1}" for place in places)
        warn(
            f"In {options.name}, cell {listed(map(cell_name, lines, places))} holds an error or a "
            f"formula with no value ({listed(dict.fromkeys(texts), 3)}), which was read as a "
            f"missing value of {listed(titles)}. A spreadsheet stores a formula's value on saving."
        )


def _warn_of_dates(
    title: str, place: int, column: tuple[Any, ...], body: list[Row], options: Options
) -> None:
    kinds = datetime.date, datetime.time, datetime.timedelta
    lines = [row.line for row, cell in zip(body, column, strict=True) if isinstance(cell, kinds)]
    if lines and 2 * len(lines) < len(column) - column.count("") and mostly_numeric(column):
        warn(
            f"In {options.name}, cell {listed(cell_name(line, place) for line in lines)} holds a "
            f"date or time among the numbers of '{title}'. A spreadsheet can turn 3.5 into 3 May: "
            "format the cell as a number, and type it again."
        )
