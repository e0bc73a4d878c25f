"""Options and rules in a message, spelt as its reader would type them: in Python, R or the shell.

A message gives its remedy as data, such as `Call("LDA", missing="ml")`, and this spells it.
"""

import json
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from inspect import signature
from typing import Any, Literal, NamedTuple

from misclass._public import RULES, public

_NO_VALUE = object()
_IN_R = {"rng": "seed", "True": "TRUE", "False": "FALSE", "None": "NULL", "nan": "NA"}
_IN_THE_SHELL = {"at": "threshold", "rng": "seed", "n_test": "test_rows"}


class Reader(NamedTuple):
    language: Literal["python", "r", "shell"] = "python"
    flags: frozenset[str] = frozenset()
    """The options of the shell's command, with underscores for hyphens."""


# A process serves one reader at a time, and its threads must all see that one.
_readers = [Reader()]


def reader() -> Reader:
    return _readers[-1]


@contextmanager
def read_by(new: Reader) -> Iterator[None]:
    _readers.append(new)
    try:
        yield
    finally:
        _readers.pop()


def phrase(python: str, *, r: str | None = None, shell: str | None = None) -> str:
    """Words that differ between the languages. By default they are Python's."""
    words = {"r": r, "shell": shell}.get(reader().language)
    return python if words is None else words


def literal(value: Any) -> str:
    """A value as it is written in code."""
    if reader().language != "r" or isinstance(value, Call):
        return repr(value)
    if isinstance(value, Mapping):
        return f"c({', '.join(f'{name} = {literal(item)}' for name, item in value.items())})"
    if isinstance(value, list | tuple):
        return f"c({', '.join(map(literal, value))})"
    is_text = isinstance(value, str)
    return json.dumps(value, ensure_ascii=False) if is_text else _IN_R.get(repr(value), repr(value))


def _flag(name: str) -> str | None:
    name = _IN_THE_SHELL.get(name, name.removeprefix("n_"))
    return f"--{name.replace('_', '-')}" if name in reader().flags else None


def option(name: str, value: Any = _NO_VALUE) -> str:
    """As groups='id', groups = "id" or --groups id. With no value, just the option."""
    if flag := _flag(name):
        items = value if isinstance(value, list | tuple) else [value]
        return flag if value is _NO_VALUE else f"{flag} {shlex.quote(','.join(map(str, items)))}"
    if reader().language == "r":
        name = _IN_R.get(name, name)
        return f"`{name}`" if value is _NO_VALUE else f"{name} = {literal(value)}"
    return f"{name}=" if value is _NO_VALUE else f"{name}={value!r}"


def short_name(name: str) -> str:
    """A rule's name in the shell: chung-han for ChungHan."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "-", name).lower()


class Call:
    """A rule that a message recommends. Its `str` is for the reader, and its `repr` is code."""

    def __init__(self, name: str, *arguments: Any, **options: Any) -> None:
        self.name, self.arguments, self.options = name, arguments, options

    @classmethod
    def of(cls, value: Any) -> Any:
        """The call that makes one of our rules. Anything else stays as it is."""
        if (name := type(value).__name__) not in RULES or type(value) is not public(name):
            return value
        arguments, options, by_place = [], {}, True
        for key, parameter in signature(public(name)).parameters.items():
            given = cls.of(getattr(value, key))
            by_place &= key == "base" or parameter.default is parameter.empty
            if repr(given) == repr(parameter.default):
                by_place = False
            elif by_place:
                arguments.append(given)
            else:
                options[key] = given
        return cls(name, *arguments, **options)

    def __repr__(self) -> str:
        equals = phrase("=", r=" = ")
        options = (f"{name}{equals}{literal(value)}" for name, value in self.options.items())
        return f"{self.name}({', '.join([*map(literal, self.arguments), *options])})"

    def __str__(self) -> str:
        if reader().language != "shell":
            return repr(self)
        return self._flags("rule") or f"--rule {shlex.quote(repr(self).replace(chr(39), chr(34)))}"

    def _flags(self, role: str) -> str | None:
        """None unless the command has a flag for each of its parts."""
        given = signature(public(self.name)).bind(*self.arguments, **self.options).arguments
        base = given.pop("base", None)
        inner = base._flags("base") if isinstance(base, Call) and role == "rule" else None
        if not all(map(_flag, [role, *given])) or (base is not None and inner is None):
            return None
        words = [option(name, value) for name, value in given.items()]
        return " ".join([option(role, short_name(self.name)), *words, *filter(None, [inner])])
