"""Where each public name lives, as `__init__.pyi` says. Nothing is imported until it is used."""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

_STUB = Path(__file__).with_name("__init__.pyi").read_text(encoding="utf-8")
HOMES = {name: home for home, name in re.findall(r"(?m)^from (\S+) import (\w+)", _STUB)}
RULES = [
    name
    for name, home in HOMES.items()
    if name[0].isupper() and home.startswith(("misclass.rules.", "misclass.steps."))
]
"""The names of the classifiers and the steps. They are part of the stored formats."""


def public(name: str) -> Any:
    if HOMES[name] == "misclass":
        return import_module(f"misclass.{name}")
    return getattr(import_module(HOMES[name]), name)
