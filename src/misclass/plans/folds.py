"""Cross-validation plans, whose counts are zeros and ones. A row may stand for a group."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from misclass._arrays import Ints
from misclass.plans.plan import Batch, Plan, fixed_plan
from misclass.plans.seeds import batch_seeds, stream
from misclass.rules.refitter import omitting


def fold_plan(strata: list[Ints], n_folds: int, n_repeats: int, seed: int) -> Plan:
    """Repeated stratified k-fold."""
    # A batch holds whole repeats, because the folds of one are not independent. Eight batches are
    # enough for a Monte Carlo error, and a small sample's time goes mostly on starting each.
    step = max(1, min(n_repeats // 8, 64 // n_folds))
    starts = range(0, n_repeats, step)

    def batches() -> Iterator[Batch]:
        rng = stream(seed, f"{n_folds} folds")
        for start in starts:
            shuffle, spare = batch_seeds(rng, 2)
            counts = partial(_folds, strata, n_folds, min(step, n_repeats - start), shuffle)
            yield Batch(counts, spare)

    return Plan(n_folds * n_repeats, len(starts), batches)


def _folds(strata: list[Ints], n_folds: int, n_repeats: int, seed: Ints) -> Ints:
    """Shuffle each stratum, and deal the rows round the folds without a break between strata."""
    rng = np.random.default_rng(seed)
    shuffled = np.hstack([rng.permuted(rows[None].repeat(n_repeats, 0), axis=1) for rows in strata])
    n = shuffled.shape[1]
    counts = np.ones((n, n_repeats, n_folds), np.uint16)
    counts[shuffled, np.arange(n_repeats)[:, None], np.arange(n) % n_folds] = 0
    return counts.reshape(n, -1)


def leave_one_out_plan(widths: list[int], seed: int, purpose: str) -> Plan:
    """Leave out each row, in the sample's order."""
    n, rng = sum(widths), stream(seed, purpose)
    return fixed_plan(
        widths, rng, lambda rows, spare: Batch(partial(omitting, n, rows), spare, rows)
    )
