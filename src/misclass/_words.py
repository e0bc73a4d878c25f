"""Counts and lists, as a sentence has them."""

from collections.abc import Iterable


def some(items: Iterable[str], most: int = 12, separator: str = ", ") -> str:
    items = list(items)
    rest = f" and {len(items) - most:,} more" if items[most:] else ""
    return separator.join(items[:most]) + rest


def in_words(items: Iterable[str], most: int = 12) -> str:
    """As a sentence lists them: a, b and c."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if 0 < len(first) < most else some([*first, last], most)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
