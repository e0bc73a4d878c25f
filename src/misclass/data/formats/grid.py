"""Find the table among the cells of a text file or a sheet."""

import re
from collections import Counter
from itertools import zip_longest
from typing import Any, NamedTuple

import pandas as pd

from misclass._errors import DataError, warn
from misclass.data.cells import is_missing_mark
from misclass.data.formats.numerals import looks_numeric, typed_columns
from misclass.data.formats.options import Options, option

_ROWS_TO_JUDGE = 200
_TOTAL = re.compile(r"((grand )?totals?|sum|mean|average):?", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[Any]
    """Trimmed text, with "" for an empty cell. A sheet also has numbers and dates."""

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if cell != ""]


def frame_from(rows: list[Row], options: Options, sep: str | None) -> pd.DataFrame:
    """`sep` is None for a sheet."""
    rows = [row for row in rows if row.cells.count("") < len(row.cells)]
    if not rows:
        raise DataError(f"{options.name} is empty.")
    header, body = _divide(rows, options)
    body = _without_remarks(header, body, options)
    if not body:
        raise DataError(f"{options.name} has column names, but no rows under them.")
    names = _names(header, body, options, sep)
    cells = zip_longest(*(row.cells for row in body), fillvalue="")
    columns = [
        (name, place, column or ("",) * len(body))
        for place, (name, column) in enumerate(zip_longest(names, cells))
        if name or (column and column.count("") < len(column))
    ]
    has_row_names = len(columns) > 1 and columns[0][0] in ("", "Unnamed: 0")
    titles = [name or f"V{place + 1}" for name, place, _ in columns]
    if nameless := [place + 1 for name, place, _ in columns[has_row_names:] if not name]:
        warn(f"Column {nameless[0]} of {options.name} has no name, and is called 'V{nameless[0]}'.")
    lines = [row.line for row in body]
    typed = typed_columns(titles, [column for *_, column in columns], lines, options, sep)
    frame = pd.DataFrame(dict(enumerate(typed[has_row_names:])))
    frame.columns = pd.Index(titles[has_row_names:])
    if has_row_names:
        frame.index = pd.Index(typed[0])
    return frame


def _divide(rows: list[Row], options: Options) -> tuple[Row | None, list[Row]]:
    """The row of column names, and the rows under it."""
    if options.header_row == 0:
        return None, rows
    if options.header_row is None:
        place = _find_header(rows[:_ROWS_TO_JUDGE], options)
    elif options.header_row in (lines := [row.line for row in rows]):
        place = lines.index(options.header_row)
    else:
        raise DataError(
            f"Line {options.header_row} of {options.name} has no column names. "
            f"{option('header_row')} counts from 1, blank lines included."
        )
    return rows[place], rows[place + 1 :]


def _find_header(rows: list[Row], options: Options) -> int:
    # The lower rows are data even under a long title.
    lower = rows[len(rows) // 2 :]
    columns = list(zip_longest(*(row.cells for row in lower), fillvalue=""))
    numeric = [k for k, column in enumerate(columns) if _mostly_numeric(column)]
    width = sorted(len(row.filled) for row in lower)[len(lower) // 2]

    best, best_score = None, (-1, 0)
    for place, row in enumerate(rows):
        filled = row.filled
        if len(filled) == 1 < width or 2 * len(filled) < width or _is_comment(row):
            continue  # a title
        over_numbers = [row.cells[k] for k in numeric if k < len(row.cells)]
        n_words = sum(map(_is_word, over_numbers))
        is_data = len(filled) >= width and any(map(looks_numeric, over_numbers))
        if best is not None and (is_data or not n_words):
            if is_data or not numeric:
                break
            continue
        # Of a title, the names and their units, the names have most words over numbers.
        score = n_words, len(filled) - (row.cells[0] != "")
        if score > best_score:
            best, best_score = place, score
    if best is None:
        return 0
    above = [row for row in rows[:best] if len(row.filled) > 1 and not _is_comment(row)]
    if _looks_like_data(rows[best], rows[best + 1 :], numeric):
        raise DataError(
            f"Line {rows[best].line} of {options.name} looks like data, not column names. Give "
            f"{option('header_row', 0)} if there are no names, or else the line that has them."
        )
    if above:
        warn(
            f"Line {rows[best].line} of {options.name} was taken for the column names, and the "
            f"lines above it for a title. If that is wrong, give {option('header_row')}."
        )
    return best


def _is_word(cell: Any) -> bool:
    return isinstance(cell, str) and not is_missing_mark(cell) and not looks_numeric(cell)


def _is_comment(row: Row) -> bool:
    first = row.cells[0]
    return (
        isinstance(first, str)
        and first.startswith("#")
        and _is_word(first)
        and (len(row.filled) == 1 or (first.startswith("# ") and not _is_count_name(first)))
    )


def _is_count_name(cell: str) -> bool:
    return cell.casefold().startswith("# of ")


def _mostly_numeric(column: tuple[Any, ...]) -> bool:
    return sum(map(looks_numeric, column)) > sum(map(_is_word, column))


def _looks_like_data(row: Row, below: list[Row], numeric: list[int]) -> bool:
    """Numbers can be names, such as wavelengths, but then the labels' column has a name too."""
    words = {k: cell for k, cell in enumerate(row.cells) if _is_word(cell)}
    recurring = [
        k for k, word in words.items() if any(other.cells[k : k + 1] == [word] for other in below)
    ]
    if any(k in numeric for k in words if k not in recurring):
        return False
    if words:
        repeats_header = any(other.cells == row.cells for other in below) and not numeric
        return bool(recurring) and not repeats_header and not any(k in numeric for k in words)
    counted = [str(k) for k in range(len(row.filled))]  # pandas' names for an array's columns
    return [str(cell) for cell in row.filled] != counted


def _without_remarks(header: Row | None, body: list[Row], options: Options) -> list[Row]:
    """Leave out comments, units, repeats of the column names, and notes or totals at the foot."""
    if not body or max(len(row.filled) for row in (header or body[0], body[0])) < 2:
        return body
    names = header.cells if header else None
    skipped = {
        row.line
        for row in body
        if row.cells == names or (_is_comment(row) and len(row.filled) < len(body[0].filled))
    }
    if header and _is_units(body[0], body[1:_ROWS_TO_JUDGE]):
        skipped.add(body[0].line)
    for row in reversed(body[1:]):
        first = row.filled[0]
        place = row.cells.index(first)
        if not (_is_word(first) and (len(row.filled) == 1 or _TOTAL.fullmatch(first))):
            break
        if sum(other.cells[place : place + 1] == [first] for other in body) > 1:
            break  # a label like any other
        skipped.add(row.line)
    if skipped:
        row = next(row for row in body if row.line in skipped)
        more = f", and {len(skipped) - 1} more," if len(skipped) > 1 else ""
        warn(
            f"Line {row.line} of {options.name} ('{row.filled[0]}'){more} looked like a note, "
            "units, a total or the column names again, and was left out."
        )
    return [row for row in body if row.line not in skipped]


def _is_units(row: Row, below: list[Row]) -> bool:
    """Words over the numbers, and nothing that a row of data would have: no number, no label."""
    columns = zip_longest(*(other.cells for other in below), fillvalue="")
    filled = [pair for pair in zip(row.cells, columns, strict=False) if _is_word(pair[0])]
    return (
        not any(map(looks_numeric, row.cells))
        and not any(cell in column or cell[0] in "<>" for cell, column in filled)
        and any(_mostly_numeric(column) for _, column in filled)
    )


def _names(header: Row | None, body: list[Row], options: Options, sep: str | None) -> list[str]:
    """The column names, once it is clear that each row's cells stand under the right ones."""
    if header is None:
        used = zip_longest(*(row.cells for row in body), fillvalue="")
        names = [f"V{k + 1}" if set(column) != {""} else "" for k, column in enumerate(used)]
        width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    else:
        names = [" ".join(str(cell).split("\n")) for cell in header.cells]
        if _has_row_names(names, body):
            names.insert(0, "")
        width = len(names)
    if sep is None:
        return names
    # An empty cell past the last name is a trailing separator only if the rows all have it.
    trailing = len({len(row.cells) for row in body}) == 1
    needed = max(k + 1 for k, name in enumerate(names[:width]) if name or not k)
    short = [row for row in body if len(row.cells) < needed]
    for row in body:
        extra = row.cells[width:]
        if any(extra) or (extra and not trailing and "" in row.cells[:needed]):
            remedy = "Put a cell that holds the separator in quotation marks"
        elif sep == " " and len(row.cells) < needed:
            remedy = "Write NA for each missing value"
        else:
            continue
        raise DataError(
            f"Line {row.line} of {options.name} has {len(row.cells)} cells where {width} are "
            f"expected, when split at {sep!r}. {remedy}, or give the right {option('sep')} or "
            f"{option('header_row')}."
        )
    if short:
        more = f", like {len(short) - 1} more," if len(short) > 1 else ""
        warn(
            f"Line {short[0].line} of {options.name}{more} has only {len(short[0].cells)} of "
            f"{needed} cells. The last were taken to be missing: check that no other was skipped."
        )
    return names


def _has_row_names(names: list[str], body: list[Row]) -> bool:
    """R's write.table puts no name over its row names, so the header is one cell short."""
    if any(len(row.cells) != len(names) + 1 for row in body) or not any(r.cells[-1] for r in body):
        return False
    first = {row.cells[0] for row in body}
    return len(first) == len(body) and all(cell.isdigit() or _is_word(cell) for cell in first)
