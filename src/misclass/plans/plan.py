"""A plan is a matrix of row counts, cut into batches that are drawn where they are needed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from misclass._arrays import Ints
from misclass.plans.seeds import batch_seeds

SECTIONS = 16
"""A plan's batches are dealt into so many sections, whose spread gives the Monte Carlo error."""
_STRIP = 32  # The kernels take so many resamples at a time.
_BATCH_ENTRIES = 2**19


class Batch(NamedTuple):
    """Some consecutive resamples of a plan."""

    counts: Callable[[], Ints]
    """Draws the rows × resamples counts, as uint16."""
    seed: Ints
    """For whatever else is random in this batch: four 64-bit words."""
    omitted: Ints | None = None
    """If each resample is the sample without one row, that row. A rule may then refit faster."""


@dataclass(frozen=True)
class Plan:
    size: int
    n_batches: int
    batches: Callable[[], Iterator[Batch]]
    """Yields the same batches at every call."""
    balanced: bool = False

    def counts(self) -> Ints:
        """The whole matrix, rows × resamples."""
        return np.concatenate([batch.counts() for batch in self.batches()], axis=1)


def batch_widths(n_rows: int, size: int) -> list[int]:
    """How many resamples each batch has. A change here would change what every seed draws."""
    width = min(max(size // SECTIONS, 1), max(_BATCH_ENTRIES // n_rows, 2 * _STRIP), 4096)
    if size >= 8 * _STRIP:
        width = _STRIP * (1 if width <= 1.5 * _STRIP else -(-width // _STRIP))
    return [min(width, size - start) for start in range(0, size, width)]


def fixed_plan(
    widths: list[int], rng: np.random.Generator, batch_of: Callable[[Ints, Ints], Batch]
) -> Plan:
    """A plan that draws nothing. `batch_of` takes the numbers of some resamples, and a seed."""
    numbers = np.split(np.arange(sum(widths)), np.cumsum(widths[:-1], dtype=int))
    seeds = batch_seeds(rng, len(widths))
    return Plan(sum(widths), len(widths), lambda: map(batch_of, numbers, seeds))
