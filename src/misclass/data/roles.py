"""What a column looks like: a measurement, a category, or something that is no predictor."""

import datetime
import re
from collections.abc import Sequence
from enum import Enum
from typing import Any

import numpy as np
import pandas as pd

from misclass._arrays import Floats
from misclass.data.cells import Categories, as_number
from misclass.data.table import Table

MAX_LEVELS = 50
"""More distinct values than this make a predictor only through factor()."""
_FEW_LEVELS = 10
_FEWEST_ROWS_TO_JUDGE = 5
_FEWEST_ROWS_IN_A_COUNT = 20

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"(\d{{4}}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3\d\d(\d\d)?|(19|20)\d\d-(0\d|1[0-2])"
    rf"|\d\d?[-. ]*{_MONTH}[-, ]*\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}})([ T].*)?"
    r"|\d\d?:\d\d:\d\d(\.\d+)?",
    re.IGNORECASE,
)
_DATE_TYPES = (datetime.date, datetime.time, datetime.timedelta, pd.Period)
# 1,5 and 1,234.5 and 12% and $5: numbers to a person, and so never categories unasked.
_DRESSED_NUMBER = re.compile(r"[-+−]?[$€£¥]?\s?[-+−]?\d([\d.,'’\s]*\d)?\s?[%$€£¥]?")
_ID_NAME = re.compile(
    r"(?i:(.*[\W_])?(id|uid|identifier|mrn)|id[\W_].*|unnamed: \d+|index|rownames?"
    r"|(row|obs|case|record|patient|subject|participant|sample|serial)[\W_]?(id|no|nr|num|number)\.?"
    r"|row|obs|case|record|patient|subject|participant|sample|no\.?|nr\.?|#)|.*[a-z](Id|ID)"
)
_DATE_NAME = re.compile(r"(?i:(.*[\W_])?(date|dob|timestamp)|date[\W_].*)|.*[a-z]Date")


class Role(Enum):
    """The values of the last four complete "Column 'x' …" in a message."""

    NUMBERS = "numbers"
    NUMBERS_AS_TEXT = "numbers as text"
    CATEGORIES = "categories"
    DATES = "looks like dates or times"
    IDENTIFIER = "looks like an identifier"
    FREE_TEXT = "has so many different values that it looks like an identifier or free text"
    OBJECTS = "holds neither real numbers nor text"


def role_of(table: Table, position: int) -> tuple[Role, Categories | None]:
    """Judge a column that has no numeric type. Its categories are returned for reuse."""
    if table.kinds[position] in "Mm":
        return Role.DATES, None
    try:
        column = Categories.of(table.column(position))
    except TypeError:
        return Role.OBJECTS, None
    return _role(column, table.titles[position]), column


def _role(column: Categories, title: str) -> Role:
    levels, counts = column.levels, column.counts
    if not levels:
        return Role.NUMBERS
    n_observed = counts.sum()
    if 2 * counts[[_is_date(level) for level in levels]].sum() > n_observed:
        return Role.DATES
    is_identifier = len(levels) > _FEW_LEVELS and _ID_NAME.fullmatch(title)
    if not column.declared:
        numbers = [as_number(level) for level in levels]
        if any(
            number is None and not isinstance(level, str)
            for level, number in zip(levels, numbers, strict=True)
        ):
            return Role.OBJECTS
        if None not in numbers:
            as_text = any(isinstance(level, str) for level in levels)
            return Role.NUMBERS_AS_TEXT if as_text else Role.NUMBERS
        if not is_identifier and _mostly_numbers(levels, numbers, counts):
            return Role.NUMBERS  # Reading them then names the entry that is no number.
    if is_identifier:
        return Role.IDENTIFIER
    if (
        len(levels) > MAX_LEVELS
        or len(levels) > max(_FEW_LEVELS, n_observed / 2)
        or len(levels) == n_observed >= _FEWEST_ROWS_TO_JUDGE
    ):
        return Role.FREE_TEXT
    return Role.CATEGORIES


def _is_date(level: Any) -> bool:
    if isinstance(level, str):
        return _DATE.fullmatch(level.strip()) is not None
    return isinstance(level, _DATE_TYPES)


def _mostly_numbers(levels: list[Any], numbers: list[float | None], counts: Any) -> bool:
    numeric = np.array(
        [
            _DRESSED_NUMBER.fullmatch(level.strip()) is not None
            if number is None
            else not np.isnan(number)
            for level, number in zip(levels, numbers, strict=True)
        ]
    )
    # By rows, or by values: most rows may be below a detection limit.
    return bool(2 * counts[numeric].sum() > counts.sum() or 2 * numeric.sum() > len(levels))


def bookkeeping(X: Floats, titles: Sequence[str], named: bool) -> dict[int, Role]:
    """The columns of numbers that count the rows, or are named and made like codes or dates."""
    found = {}
    n, first = len(X), X[0].tolist()
    if n >= _FEWEST_ROWS_IN_A_COUNT:
        for place, (start, second) in enumerate(zip(first, X[1].tolist(), strict=True)):
            if second - start == 1 and (X[:, place] == start + np.arange(n)).all():
                found[place] = Role.IDENTIFIER
    if not named:
        return found
    for place, start in enumerate(first):
        if start % 1 > 0:
            continue  # Codes are whole numbers, and this is quicker than matching the name.
        is_code = _ID_NAME.fullmatch(titles[place])
        if is_code or _DATE_NAME.fullmatch(titles[place]):
            values = X[~np.isnan(X[:, place]), place]
            n_distinct = len(np.unique(values))
            many = n_distinct > _FEW_LEVELS or n_distinct == n >= _FEWEST_ROWS_TO_JUDGE
            if many and (np.floor(values) == values).all():
                found[place] = Role.IDENTIFIER if is_code else Role.DATES
    return found
