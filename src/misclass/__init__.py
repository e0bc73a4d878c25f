"""How often will a discriminant rule fitted on a small sample misclassify new cases?

The names in `__all__` are the public interface, with those of `misclass.theory`,
`misclass.datasets`, `misclass.plots` and `misclass.rbridge`. Every other module is private.
"""

from importlib import import_module
from typing import Any

from misclass._public import HOMES, public

__all__ = sorted(HOMES)


def __getattr__(name: str) -> Any:
    # Names are loaded on first use, so that `misclass --help` imports no numerical library.
    if name == "rbridge":
        return import_module("misclass.rbridge")
    if name == "__version__":
        return import_module("importlib.metadata").version("misclass")
    if name not in HOMES:
        raise AttributeError(f"module 'misclass' has no attribute {name!r}")
    globals()[name] = public(name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
