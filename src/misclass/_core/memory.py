"""Room for the large arrays that each block needs for a moment."""

import mmap
from contextlib import suppress
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

LARGE = 2**22  # bytes


def temporary(shape: tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """An uninitialised array. A large one goes straight back to the system when it is dropped.

    Linux's allocator would keep half as much again for each thread, until the process ends.
    """
    if prod(shape) < LARGE // 8:
        return np.empty(shape, dtype)
    size = prod(shape) * np.dtype(dtype).itemsize
    if size < LARGE or not hasattr(mmap, "MADV_HUGEPAGE"):
        return np.empty(shape, dtype)
    try:
        pages = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    except OSError:
        return np.empty(shape, dtype)  # for NumPy's MemoryError
    with suppress(OSError):  # the system may have no huge pages
        pages.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(pages, dtype).reshape(shape)
