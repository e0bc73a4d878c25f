"""Follow the paths of the lasso for several fits to one table."""

from typing import TYPE_CHECKING

from misclass._core import load_kernel

__all__ = ["kernel"]

if TYPE_CHECKING:
    from misclass._core.lasso import kernel
else:
    kernel = load_kernel("lasso")
