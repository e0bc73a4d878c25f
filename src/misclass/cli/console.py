"""What a command prints: its result on standard output, and all else on standard error."""

import json
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

import typer

from misclass._errors import DataError, DataWarning

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_waiting: list[str] = []
"""Warnings wait for the result, which may say the same."""


@contextmanager
def reporting() -> Iterator[None]:
    """Turn warnings into plain lines, and bad input into one message and exit status 2."""
    with warnings.catch_warnings(action="always", category=DataWarning):
        warnings.showwarning = lambda message, *_, **__: _waiting.append(str(message))
        try:
            yield
        except (DataError, MemoryError) as error:
            _show_warnings()
            cause = "Memory ran out. Use fewer rows, variables or jobs."
            _write(f"Error: {error if isinstance(error, DataError) else cause}", sys.stderr)
            raise typer.Exit(2) from None
        finally:
            _show_warnings()


def show(text: str) -> None:
    """Print a result for a person, after the warnings that it does not itself give."""
    _show_warnings(unless_in=text)
    _write(text.rstrip("\n"), sys.stdout)


def show_json(record: Any) -> None:
    _write(json.dumps(record, indent=2, allow_nan=False), sys.stdout)


def show_table(text: str) -> None:
    """Print delimited text, which a program must get unaltered and as UTF-8."""
    if sys.stdout.isatty():
        _write(text.rstrip("\n"), sys.stdout)
    else:
        typer.echo(text.encode(errors="backslashreplace"), nl=False)


def _show_warnings(unless_in: str = "") -> None:
    # A summary wraps its lines, at hyphens as well as at spaces.
    said = "".join(unless_in.split())
    for message in dict.fromkeys(_waiting):
        if "".join(message.split()) not in said:
            _write(f"Warning: {' '.join(message.splitlines())}", sys.stderr)
    _waiting.clear()


def _write(text: str, stream: TextIO) -> None:
    """Spell out what a terminal would obey, or cannot encode: names come from files."""
    inert = _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)
    encoding = stream.encoding or "utf-8"
    print(inert.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
