"""The error and the warning that users see."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from numbers import Integral, Real
from types import FrameType
from typing import Any

from misclass._spelling import literal, option

_NOT_THE_USER = ("misclass", "contextlib", "functools")


class DataError(ValueError):
    """The data or an option cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> import misclass as mc
    >>> mc.datasets.load("irsi")
    Traceback (most recent call last):
    misclass.DataError: There is no data set 'irsi'. Did you mean 'iris'? ...
    """

    __module__ = "misclass"


class NoSuchTable(DataError, AttributeError):
    """It is an `AttributeError` too, so that `hasattr` tells which tables a result has."""


class _Unsuited(DataError):
    """A caller that knows the whole rule may give a better remedy for the same `cause`."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(f"{cause} {remedy}".strip())
        self.cause = cause


class Incomplete(_Unsuited):
    """The rule cannot take the missing values."""


class TooWide(_Unsuited):
    """The rule cannot take so many columns."""


class DataWarning(UserWarning):
    """The result stands, but something was set aside or deserves a look.

    Examples
    --------
    >>> import misclass as mc
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=mc.DataWarning):
    ...     mc.assess(mc.datasets.load("pbc"), "cirrhosis ~ age")
    Traceback (most recent call last):
    misclass.DataWarning: 6 rows without a label were left out.
    """

    __module__ = "misclass"


def warn(message: str) -> None:
    """Issue a `DataWarning` that points at the user's line, not ours."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _NOT_THE_USER:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DataWarning, stacklevel=level)


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Say which of several things any `DataError` is about."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{subject}: {error}") from None


def listed(names: Iterable[object], most: int = 8) -> str:
    """Quote names for a message, cutting a long list short."""
    quoted = [f"'{name}'" for name in names]
    if len(quoted) > most:
        return f"{', '.join(quoted[:most])} and {len(quoted) - most} more"
    return ", ".join(quoted)


def suggestion(typed: object, known: Iterable[object]) -> str:
    """Return " Did you mean 'x'?", or nothing when no known name is close."""
    by_folded = {str(name).casefold(): name for name in known}
    close = get_close_matches(str(typed).casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[close[0]]}'?" if close else ""


def require_choice(name: str, value: object, choices: Iterable[str]) -> None:
    """Refuse a value that is not one of an option's choices."""
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise DataError(
            f"{option(name, value)} is not known.{suggestion(value, choices)} "
            f"Choose from {listed(choices, len(choices))}."
        )


def require_flag(name: str, value: object) -> None:
    """Refuse an option that is not a truth value, be it Python's or NumPy's."""
    if type(value).__name__ != "bool":
        raise DataError(f"{option(name, value)} must be {literal(True)} or {literal(False)}.")


def is_whole(value: Any) -> bool:
    """Whether it is an integer, or a float that stands for one exactly, as R's 10 does."""
    if isinstance(value, Integral):
        return not isinstance(value, bool)
    return isinstance(value, Real) and abs(float(value)) <= 2**53 and value % 1 == 0


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    """Refuse an option that is not a whole number in this range."""
    if not (is_whole(value) and least <= int(value) <= most):
        raise DataError(f"{option(name, value)} must be a whole number from {least:,} to {most:,}.")
    return int(value)
