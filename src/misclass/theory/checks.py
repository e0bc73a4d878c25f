"""Checks of the arguments that the public functions share."""

from numbers import Real
from typing import Any

import numpy as np

from misclass._arrays import Floats
from misclass._errors import DataError, is_whole
from misclass._spelling import literal, option, phrase


def is_number(value: Any) -> bool:
    """Whether it is a finite real number, and not a truth value."""
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    return is_real and bool(abs(value) < np.inf)


def argument_name(name: str) -> str:
    """An option as the subject of a sentence: its flag in the shell, and elsewhere its name."""
    return phrase(name, shell=option(name).removesuffix("="))


def whole_number(name: str, value: Any, least: int = 1) -> int:
    if not (is_whole(value) and value >= least):
        raise DataError(f"{name} must be a whole number of at least {least}, not {literal(value)}.")
    return int(value)


def proportion(name: str, value: Any) -> float:
    if not (is_number(value) and 0 < value < 1):
        raise DataError(f"{name} must be a number strictly between 0 and 1, not {literal(value)}.")
    return float(value)


def class_sizes(sizes: Any) -> tuple[int, int]:
    # A mapping or a set would unpack too, but to its keys or in no order.
    if np.asarray(sizes, dtype=object).shape != (2,):
        raise DataError(
            f"sizes must be the numbers of rows in two classes, such as (20, 30), not {sizes!r}."
        )
    first, second = sizes
    return whole_number("Each of sizes", first), whole_number("Each of sizes", second)


def distances(distance: Any) -> Floats:
    values = np.asarray(distance)
    if values.dtype.kind not in "iuf" or not np.all((values >= 0) & np.isfinite(values)):
        raise DataError(
            "distance must be a Mahalanobis distance (not its square): finite and at least 0. "
            f"Got {distance!r}."
        )
    return values.astype(float)
