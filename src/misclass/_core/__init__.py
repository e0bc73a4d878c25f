"""Compiled kernels: arrays in, arrays out, no GIL.

One source is built for each instruction set. The widest that the processor has is used, unless the
environment variable MISCLASS_KERNEL names another.
"""

import os
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = ["AVAILABLE", "VARIANT", "kernels"]


def _load(variant: str) -> ModuleType:
    try:
        return import_module(f"misclass._core._{variant}")
    except ImportError as error:
        raise ImportError(
            f"misclass's compiled core (the {variant} build) is missing or was built for another "
            "Python. Install the package again with `pip install .`, which needs a C compiler."
        ) from error


AVAILABLE: tuple[str, ...] = _load("baseline").instruction_sets()
VARIANT = os.environ.get("MISCLASS_KERNEL") or AVAILABLE[-1]
if VARIANT not in AVAILABLE:
    raise ImportError(
        f"MISCLASS_KERNEL={VARIANT} cannot run on this processor. "
        f"Unset it, or choose from {', '.join(AVAILABLE)}."
    )

if TYPE_CHECKING:
    from misclass._core import _baseline as kernels
else:
    kernels = _load(VARIANT)
