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
_FIRST_DATE, _LAST_DATE = 1900_01_01, 2099_12_31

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
    """The values of the last five complete "Column 'x' …" in a message."""

    NUMBERS = "numbers"
    NUMBERS_AS_TEXT = "numbers as text"
    CATEGORIES = "categories"
    DATES = "looks like dates or times"
    IDENTIFIER = "looks like an identifier"
    FREE_TEXT = "has so many different values that it looks like an identifier or free text"
    DOUBTFUL = "could be row numbers"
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
    too_many = (
        len(levels) > MAX_LEVELS
        or len(levels) > max(_FEW_LEVELS, n_observed / 2)
        or len(levels) == n_observed >= _FEWEST_ROWS_TO_JUDGE
    )
    numbers = [as_number(level) for level in levels]
    # One stray entry is enough for R's readers to make a factor of a measurement.
    was_made_factor = too_many and None in numbers and all(isinstance(v, str) for v in levels)
    if not column.declared or was_made_factor:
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
    return Role.FREE_TEXT if too_many else Role.CATEGORIES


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
    for place, start in enumerate(X[0].tolist()):
        # The first rows clear nearly every measurement, which is quicker than sorting it.
        if start % 1 > 0:
            continue
        title, head = titles[place] if named else "", X[:_FEWEST_ROWS_IN_A_COUNT, place].tolist()
        if start != start and any(value % 1 > 0 for value in head):
            continue
        suspect = (
            len(set(head)) == len(head)
            or not start < _FIRST_DATE
            or _ID_NAME.fullmatch(title)
            or _DATE_NAME.fullmatch(title)
        )
        if suspect and (role := _code_role(X[:, place], title)):
            found[place] = role
    return found


def _code_role(column: Floats, title: str) -> Role | None:
    values = column[~np.isnan(column)]
    distinct, n = np.unique(values), len(values)
    if not (len(distinct) > _FEW_LEVELS or len(distinct) == n >= _FEWEST_ROWS_TO_JUDGE):
        return None
    if (np.floor(distinct) != distinct).any():
        return None
    if _ID_NAME.fullmatch(title):
        return Role.IDENTIFIER
    if _DATE_NAME.fullmatch(title) or _are_packed_dates(distinct):
        return Role.DATES
    if len(distinct) == n >= _FEWEST_ROWS_IN_A_COUNT:
        # A measurement would have ties in so tight a range. Rows may be shuffled or left out.
        tight, rising = distinct[-1] < distinct[0] + 1.5 * n, (values == distinct).all()
        if tight or rising:
            return Role.IDENTIFIER if tight and rising else Role.DOUBTFUL
    return None


def _are_packed_dates(distinct: Floats) -> bool:
    """Whether sorted whole numbers all read as YYYYMMDD."""
    if distinct[0] < _FIRST_DATE or distinct[-1] > _LAST_DATE:
        return False
    months, days = distinct // 100 % 100, distinct % 100
    return bool(((months >= 1) & (months <= 12) & (days >= 1) & (days <= 31)).all())
