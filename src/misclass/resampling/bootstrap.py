"""Bootstrap plans: ordinary, balanced, or given by the user."""

from collections.abc import Iterator
from functools import partial
from itertools import accumulate, pairwise
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from misclass._arrays import Ints
from misclass._core import kernels
from misclass._core.design import Span
from misclass._core.memory import temporary
from misclass._errors import DataError
from misclass.data.limits import MAX_RESAMPLES
from misclass.data.sample import Sample
from misclass.resampling.layout import sorted_rows
from misclass.resampling.plan import (
    Block,
    Plan,
    block_widths,
    settle_seed,
    stream,
    whole_number,
    words,
)

_MOST_COUNTS = 2**28


def resample(
    strata: int | ArrayLike, n_resamples: int, *, balanced: bool = True, rng: Any = None
) -> Ints:
    """Draw bootstrap resamples as an n_resamples × n matrix of counts, like `boot.array`.

    Parameters
    ----------
    strata : labels, or a number of rows
        With labels, each resample keeps every stratum's size (separate sampling). With a number,
        it draws from all rows (mixture sampling).
    n_resamples : int
    balanced : bool
        Whether every row occurs exactly `n_resamples` times in all.
    rng : int, Generator or None
        For complete data, `assess` draws these same resamples from the same seed.

    Examples
    --------
    >>> import misclass as mc
    >>> mc.resample(["a", "a", "a", "b", "b"], 100, rng=1).sum(axis=0)
    array([100, 100, 100, 100, 100])
    """
    size = whole_number("n_resamples", n_resamples, 1, MAX_RESAMPLES)
    if isinstance(strata, Integral):
        n, codes = whole_number("strata", strata, 1, _MOST_COUNTS), None
    else:
        if np.ndim(strata) != 1 or not np.size(strata):
            raise DataError("strata must be a number of rows, or one label for each row.")
        codes = pd.factorize(np.asarray(strata, dtype=object))[0]
        if (codes < 0).any():
            raise DataError(
                f"The stratum at position {np.argmin(codes)} is missing. Label or remove that row."
            )
        n = len(codes)
    if n * size > _MOST_COUNTS:
        raise DataError(
            f"{size:,} resamples of {n:,} rows are more than the {_MOST_COUNTS:,} counts that "
            "resample() returns at once. Ask for fewer; assess() streams any number."
        )
    groups = members(np.zeros(n, int) if codes is None else codes)
    plan = bootstrap_plan(groups, size, balanced, settle_seed(rng))
    return np.concatenate([block.counts().T for block in plan.blocks()]).astype(int, order="C")


def members(codes: Ints) -> list[Ints]:
    """Each stratum's rows, in order of first appearance so that renaming labels changes nothing."""
    order, bounds = sorted_rows(codes, int(codes.max()) + 1)
    strata = [order[start:end] for start, end in pairwise(bounds.tolist()) if start < end]
    return sorted(strata, key=lambda rows: rows[0])


def separate_strata(sample: Sample) -> list[Ints]:
    """The classes, each split into its complete and its incomplete rows."""
    if not sample.patterns.has_gaps:
        return members(sample.y)
    codes = 2 * sample.y + sample.patterns.complete_rows
    # A stratum of one row would be in every resample, and so never tested.
    split = np.bincount(codes, minlength=2 * len(sample.classes)).reshape(-1, 2).min(axis=1) > 1
    return members(np.where(split[sample.y], codes, 2 * sample.y))


def bootstrap_plan(strata: list[Ints], size: int, balanced: bool, seed: int) -> Plan:
    rows, bounds = _packed(strata)
    widths = block_widths(len(rows), size)
    copies = np.full(len(rows), size, np.uint32) if balanced else None
    whole = Span(rows, bounds, copies, widths, words(stream(seed, "bootstrap"), 3 * len(widths)))
    return Plan(size, len(widths), partial(blocks_of, whole), balanced, whole)


def _packed(strata: list[Ints]) -> tuple[Ints, Ints]:
    """All the strata's rows, and where each stratum starts and ends among them."""
    bounds = np.array([0, *accumulate(map(len, strata))], np.int32)
    return np.concatenate(strata, dtype=np.int32), bounds


def halved(span: Span, most_blocks: int) -> Iterator[Span]:
    """Halve a span until its parts are short enough.

    A balanced plan shuffles B copies of the rows. Halving them at random down to blocks, and
    shuffling within each block, has the same law in bounded memory.
    """
    rows, bounds, copies, widths, seeds = span
    if len(widths) <= most_blocks:
        yield span
        return
    half, taken = len(widths) // 2, None
    if copies is not None:
        taken = np.empty_like(copies)
        kernels.split(rows, bounds, copies, sum(widths), sum(widths[:half]), seeds[0], taken)
        copies, seeds = copies - taken, seeds[1:]
    n_seeds = 2 * half if copies is None else 3 * half - 1
    yield from halved(Span(rows, bounds, taken, widths[:half], seeds[:n_seeds]), most_blocks)
    yield from halved(Span(rows, bounds, copies, widths[half:], seeds[n_seeds:]), most_blocks)


def count_halved(n_blocks: int, most_blocks: int) -> int:
    """How many parts `halved` yields."""
    if n_blocks <= most_blocks or most_blocks == 1:
        return -(-n_blocks // most_blocks)
    half = n_blocks // 2
    return count_halved(half, most_blocks) + count_halved(n_blocks - half, most_blocks)


def blocks_of(span: Span) -> Iterator[Block]:
    for rows, bounds, copies, (width,), seeds in halved(span, 1):
        yield Block(partial(_counts, rows, bounds, copies, width, seeds[0]), seeds[1])


def _counts(rows: Ints, bounds: Ints, copies: Ints | None, width: int, seed: Ints) -> Ints:
    counts = temporary((len(rows), width), np.uint16)
    if copies is None:
        kernels.draw(rows, bounds, seed, counts)
    else:
        kernels.deal(rows, bounds, copies, seed, counts)
    return counts


def second_level(parent: Ints, strata: list[Ints], seed: Ints) -> Ints:
    """One resample of each resample."""
    counts = np.zeros_like(parent)
    kernels.redraw(*_packed(strata), parent, seed, counts)
    return counts


def check_counts(plan: ArrayLike, sample: Sample) -> Ints:
    """A user's plan as resamples × the sample's rows."""
    n = len(sample.y)
    form = "Give a matrix with a line for each resample and a count for each row of the data"
    try:
        counts = np.asarray(plan)
        if counts.dtype.kind not in "iu":
            counts = counts.astype(
                float, casting="unsafe" if counts.dtype == object else "same_kind"
            )
    except (TypeError, ValueError):
        raise DataError(f"plan is not a matrix of numbers. {form}.") from None
    if counts.ndim != 2 or not len(counts) or counts.shape[1] not in (n, sample.n_given):
        raise DataError(f"plan has shape {counts.shape}, but the data have {n} rows. {form}.")
    whole_number("The number of lines in plan", len(counts), 1, MAX_RESAMPLES)
    bad = ~((counts >= 0) & (counts <= np.iinfo(np.uint16).max) & (counts == np.floor(counts)))
    if bad.any():
        line, row = np.argwhere(bad)[0]
        raise DataError(
            f"plan[{line}, {row}] is {counts[line, row]}, which is not a count from 0 to 65,535."
        )
    totals = counts.sum(axis=1)
    uneven = np.flatnonzero((totals != counts.shape[1]) & (totals != n))
    if len(uneven):
        raise DataError(
            f"Line {uneven[0]} of plan sums to {totals[uneven[0]]:.0f}, but a resample has "
            f"{counts.shape[1]} rows. {form}, not row numbers: boot.array(b) with no indices=TRUE."
        )
    return (counts if counts.shape[1] == n else counts[:, sample.rows]).astype(np.uint16)


def given_plan(counts: Ints, seed: int) -> Plan:
    totals, n_blocks = counts.sum(axis=0), len(block_widths(counts.shape[1], len(counts)))
    balanced = bool((totals == totals[0]).all())
    return Plan(len(counts), n_blocks, partial(_slices, counts, seed), balanced)


def _slices(counts: Ints, seed: int) -> Iterator[Block]:
    rng, start = stream(seed, "given"), 0
    for width in block_widths(counts.shape[1], len(counts)):
        yield Block(counts[start : start + width].T.copy, words(rng))
        start += width
