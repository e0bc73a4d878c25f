"""Make a function into a command."""

from collections.abc import Callable
from dataclasses import is_dataclass
from inspect import Parameter, Signature, signature
from typing import Any

from misclass._spelling import Reader, read_by
from misclass.cli.console import reporting


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Report errors and warnings plainly, and spell out each dataclass argument as its options.

    Typer reads options from a flat signature, so commands could not otherwise share any.
    """
    declared = signature(function).parameters
    groups = {
        name: signature(parameter.annotation).parameters
        for name, parameter in declared.items()
        if isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation)
    }

    def run(**given: Any) -> None:
        with read_by(Reader("shell", frozenset(given))), reporting():
            grouped = {
                name: declared[name].annotation(**{field: given.pop(field) for field in fields})
                for name, fields in groups.items()
            }
            function(**grouped, **given)

    flat = [
        option.replace(kind=Parameter.KEYWORD_ONLY)
        for name, parameter in declared.items()
        for option in groups.get(name, {name: parameter}).values()
    ]
    run.__doc__ = function.__doc__
    run.__annotations__ = {option.name: option.annotation for option in flat}
    vars(run)["__signature__"] = Signature(flat)
    return run
