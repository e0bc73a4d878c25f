"""A plan is a matrix of row counts, cut into blocks that are drawn where they are needed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from numbers import Integral
from secrets import randbits
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np

from misclass._arrays import Ints
from misclass._core.design import Span
from misclass._errors import DataError

BATCHES = 16
"""Blocks fall into this many batches, whose spread gives the Monte Carlo error."""
_STRIP = 32  # resamples that the widest kernel takes at a time
_BLOCK_ENTRIES = 2**19


class Block(NamedTuple):
    counts: Callable[[], Ints]
    """Draws the rows × resamples counts, as uint16."""
    seed: Ints
    """For whatever else is random in this block: four 64-bit words."""


@dataclass(frozen=True)
class Plan:
    size: int
    n_blocks: int
    blocks: Callable[[], Iterator[Block]]
    """Yields the same blocks at every call."""
    balanced: bool = False
    span: Span | None = None
    """The whole plan, if the kernels can draw it."""

    def at_once(self) -> tuple[Ints, list[int]]:
        """All the counts, and each block's width."""
        counts = [block.counts() for block in self.blocks()]
        return np.concatenate(counts, axis=1), [own.shape[1] for own in counts]


def block_widths(n_rows: int, size: int) -> list[int]:
    """These depend on nothing but the plan's shape, so neither does the plan."""
    width = min(max(size // BATCHES, 1), max(_BLOCK_ENTRIES // n_rows, 2 * _STRIP), 4096)
    if size >= 8 * _STRIP:
        width = _STRIP * (1 if width <= 1.5 * _STRIP else -(-width // _STRIP))
    return [min(width, size - start) for start in range(0, size, width)]


def stream(seed: int, purpose: str) -> np.random.Generator:
    """Each purpose has its own stream, so that no estimator disturbs another's draws."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(crc32(purpose.encode()),)))


def words(rng: np.random.Generator, *shape: int) -> Ints:
    return rng.bit_generator.random_raw((*shape, 4))


def settle_seed(rng: Any) -> int:
    """The integer that, passed as `rng`, repeats the run."""
    if rng is None:
        return randbits(53)  # JSON readers keep 53 bits
    if isinstance(rng, Integral) and not isinstance(rng, bool) and int(rng) >= 0:
        return int(rng)
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**31))
    try:
        return int(np.random.default_rng(rng).integers(2**53))
    except (TypeError, ValueError):
        raise DataError(
            f"rng={rng!r} is not a seed. Give a whole number from 0 up, a NumPy Generator or None."
        ) from None


def whole_number(option: str, value: Any, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise DataError(f"{option}={value!r} must be a whole number from {least:,} to {most:,}.")
    return int(value)
