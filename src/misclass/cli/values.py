"""Read the values of options that hold several things."""

import csv
from collections.abc import Callable
from fractions import Fraction
from math import isqrt
from typing import Any

from misclass._errors import DataError, listed, suggestion


def comma_list(text: str) -> list[str]:
    """Split at commas. An item that holds one goes in double quotes."""
    items = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    return [item.strip() for item in items if item.strip()]


def name_list(text: str | None) -> list[str] | str | None:
    return text if text is None or text == "all" else comma_list(text)


Classes = Callable[[], list[Any]]
"""Finds the classes, which can take a while."""


def classes_in(table: Any, target: Any) -> Classes:
    from misclass.data.prepare import prepare

    return lambda: prepare(table, target).classes.tolist()


def class_label(flag: str, text: str | None, classes: Classes) -> Any:
    """The class that the text names, which may be a number or a truth value."""
    return None if text is None else _class_named(text.strip(), classes(), flag)


def cost_table(text: str | None) -> list[list[float]] | None:
    """A square table, given row after row."""
    if text is None:
        return None
    try:
        values = [float(item) for item in comma_list(text.replace(";", ","))]
    except ValueError:
        values = []
    side = isqrt(len(values))
    if side < 2 or side * side != len(values):
        raise DataError(
            f"--costs cannot be '{text}'. Give a row for each true class, in sorted order, with a "
            "cost for each predicted one: 0,1,5,0 makes it cost 5 to miss the second of two."
        )
    return [values[start : start + side] for start in range(0, len(values), side)]


def shares(flag: str, text: str | None, classes: Classes) -> Any:
    """Class probabilities as a word, a list or a mapping, for the library to check."""
    if text is None or text.isalpha():
        return text
    pairs = [item.rpartition("=") for item in comma_list(text)]
    try:
        values = [float(Fraction(value) if "/" in value else value) for *_, value in pairs]
    except (ValueError, ArithmeticError):
        values = []
    if not values or len({equals for _, equals, _ in pairs}) > 1:
        raise DataError(f"{flag} cannot be '{text}'. Write equal, 0.3,0.7 or ill=0.3,well=0.7.")
    if not pairs[0][1]:
        return values
    known = classes()
    labels = [_class_named(name.strip(), known, flag) for name, *_ in pairs]
    if len(set(labels)) < len(labels):
        raise DataError(f"{flag} names a class twice. Give one probability for each.")
    return dict(zip(labels, values, strict=True))


def _class_named(name: str, classes: list[Any], flag: str) -> Any:
    from misclass.data.cells import as_number

    label = name if isinstance(classes[0], str) else as_number(name)
    label = {str(known).lower(): known for known in classes if isinstance(known, bool)}.get(
        name.lower(), label
    )
    if label not in classes:
        raise DataError(
            f"{flag} names '{name}', which is no class.{suggestion(name, classes)} "
            f"The classes are {listed(classes, 20)}."
        )
    return classes[classes.index(label)]
