"""Cross-validation plans, whose counts are zeros and ones."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from misclass._arrays import Ints
from misclass._core.memory import temporary
from misclass.resampling.plan import Block, Plan, block_widths, stream, words


def fold_plan(strata: list[Ints], n_folds: int, n_repeats: int, seed: int) -> Plan:
    """Repeated stratified k-fold."""
    # A block holds whole repeats: the folds of one are not independent. Eight blocks are enough
    # for a Monte Carlo error, and a small sample's time goes mostly on starting each.
    starts = range(0, n_repeats, max(1, min(n_repeats // 8, 64 // n_folds)))
    blocks = partial(_fold_blocks, strata, n_folds, starts, seed)
    return Plan(n_folds * n_repeats, len(starts), blocks)


def _fold_blocks(strata: list[Ints], n_folds: int, starts: range, seed: int) -> Iterator[Block]:
    rng = stream(seed, f"{n_folds} folds")
    for start in starts:
        seeds = words(rng, 2)
        yield Block(
            partial(_folds, strata, n_folds, min(starts.step, starts.stop - start), seeds[0]),
            seeds[1],
        )


def _folds(strata: list[Ints], n_folds: int, n_repeats: int, seed: Ints) -> Ints:
    rng = np.random.default_rng(seed)
    shuffled, n = np.concatenate(strata)[None].repeat(n_repeats, axis=0), 0
    for rows in strata:
        span, n = shuffled[:, n : n + len(rows)], n + len(rows)
        rng.permuted(span, axis=1, out=span)
    counts = temporary((n, n_repeats, n_folds), np.uint16)
    counts.fill(1)
    repeats, folds, step = np.arange(n_repeats)[:, None], np.arange(n) % n_folds, 2**16 // n + 1
    for start in range(0, n_repeats, step):  # the indices take more room than the counts
        counts[shuffled[start : start + step], repeats[start : start + step], folds] = 0
    return counts.reshape(n, -1)


def omitting(n: int, rows: Ints) -> Ints:
    """Counts that leave out each of these rows in turn."""
    counts = np.ones((n, len(rows)), np.uint16)
    counts[rows, np.arange(len(rows))] = 0
    return counts


def jackknife_plan(n: int, seed: int) -> Plan:
    """Leave out each row, in the sample's order."""
    return Plan(n, len(block_widths(n, n)), partial(_jackknife_blocks, n, seed))


def _jackknife_blocks(n: int, seed: int) -> Iterator[Block]:
    rng, start = stream(seed, "jackknife"), 0
    for width in block_widths(n, n):
        yield Block(partial(omitting, n, np.arange(start, start + width)), words(rng))
        start += width
