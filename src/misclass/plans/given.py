"""A plan of the user's own."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from misclass._arrays import Ints
from misclass._errors import DataError, whole_number
from misclass._spelling import option
from misclass.data.limits import MAX_RESAMPLES
from misclass.data.sample import Sample
from misclass.plans.plan import Batch, Plan, batch_widths, fixed_plan
from misclass.plans.seeds import stream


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
    used = (counts if counts.shape[1] == n else counts[:, sample.rows]).astype(np.uint16)
    if sample.groups is not None:
        _require_whole_groups(used, sample.groups)
        return used
    totals = counts.sum(axis=1)
    uneven = np.flatnonzero((totals != counts.shape[1]) & (totals != n))
    if len(uneven):
        remedy = f"{form}, not row numbers: boot.array(b) with no indices=TRUE."
        if doubts_about_plan(used, sample):
            remedy = f"It seems to draw whole groups of rows. Name those with {option('groups')}."
        raise DataError(
            f"Line {uneven[0]} of plan sums to {totals[uneven[0]]:.0f}, but a resample has "
            f"{counts.shape[1]} rows. {remedy}"
        )
    return used


def _require_whole_groups(counts: Ints, groups: Ints) -> None:
    by_group = counts[:, np.unique(groups, return_index=True)[1]]
    if (split := counts != by_group[:, groups]).any():
        raise DataError(
            f"Line {np.argwhere(split)[0, 0]} of plan draws some rows of a group more often than "
            "others. Give every row the count of its group, or leave out plan."
        )
    totals = by_group.sum(axis=1)
    if len(uneven := np.flatnonzero(totals != by_group.shape[1])):
        raise DataError(
            f"Line {uneven[0]} of plan draws {totals[uneven[0]]} groups, but a resample has "
            f"{by_group.shape[1]}. Draw as many groups as the sample has."
        )


def doubts_about_plan(counts: Ints, sample: Sample) -> list[str]:
    """A note if the plan moves rows together, though no groups were named."""
    varying = counts[:, (counts != counts[0]).any(axis=0)]
    n_resamples, n = varying.shape
    # Two independent rows get the same count in under half of the resamples.
    if sample.group_labels is not None or n * n * 0.5**n_resamples > 1e-3 or not n:
        return []
    n_distinct = len(pd.DataFrame(varying.T).drop_duplicates())
    if n_distinct == n:
        return []
    return [
        f"The plan moves rows together, as if {n:,} rows were {n_distinct:,} groups. The folds, "
        "leave-one-out and the intervals still take each row as independent, so the result is too "
        f"optimistic. Name the groups with {option('groups')}."
    ]


def given_plan(counts: Ints, seed: int) -> Plan:
    """`counts` is resamples × rows, as `check_counts` returns it."""
    widths, rng = batch_widths(counts.shape[1], len(counts)), stream(seed, "given")
    plan = fixed_plan(widths, rng, lambda lines, spare: Batch(counts[lines].T.copy, spare))
    return replace(plan, balanced=not np.ptp(counts.sum(axis=0)))
