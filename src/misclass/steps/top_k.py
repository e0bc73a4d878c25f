"""Keep the variables that best tell the classes apart, each taken alone."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from misclass._arrays import Bools, Floats
from misclass._errors import whole_number
from misclass.rules.gaussian.covariance import reciprocal
from misclass.rules.inputs import require_complete
from misclass.rules.resamples import IN_CACHE, Resamples, spans, weighted_sums
from misclass.steps.selection.selector import Selector

_TIE = 1e-9


class TopK(Selector):
    """Fit `base` to the k terms with the largest F in a one-way analysis of variance.

    `assess` chooses them afresh in every resample, so its estimates allow for the choice.

    Parameters
    ----------
    k : int
        A factor counts once, by its column with the largest F. A tie goes to the earlier term.
        An offset is always kept, and is not counted.
    base : classifier, default LDA()
        If it takes missing values, each column's F is from the rows that have it.

    Attributes
    ----------
    selected_, support_, steps_, base_ : as for `Stepwise`

    Examples
    --------
    >>> import misclass as mc
    >>> mc.fit(mc.datasets.load("iris"), "species", rule=mc.TopK(2)).selected
    ['petal_length', 'petal_width']
    """

    def __init__(self, k: int, base: Any = None) -> None:
        self.k = k
        self.base = base

    def _method(self) -> tuple[str, dict[str, Any]]:
        return "chosen for the largest F", {"name": "top_k", "k": int(self.k)}

    def _in_a_sentence(self, method: dict[str, Any]) -> tuple[str, dict[str, str]]:
        return f"The {method['k']:,} terms with the largest one-way F were kept.", {}

    def _choose(self, batch: Resamples) -> Bools:
        return np.vstack([self._best(part) for part in self._parts(batch)])

    def _choose_in_steps(self, whole: Resamples) -> tuple[Bools, pd.DataFrame, list[str]]:
        (whole,) = self._parts(whole)
        F, chosen = _statistics(whole), self._best(whole)[0]
        order = [t for t in np.argsort(-F[0], kind="stable") if chosen[t]]
        names = [whole.sample.terms.names[t] for t in order]
        return chosen, pd.DataFrame({"term": names, "action": "enter", "F": F[0, order]}), []

    def _parts(self, batch: Resamples) -> Iterator[Resamples]:
        sample = batch.sample
        if sample.patterns.has_missing and not self.__sklearn_tags__().input_tags.allow_nan:
            require_complete(sample.X, sample.columns)
        return batch.parts(batch.n_columns * (1 if batch.picks is None else len(sample.y)))

    def _best(self, batch: Resamples) -> Bools:
        F, offsets = _statistics(batch), batch.sample.terms.offsets
        if offsets.any():  # They are always in, beside the k.
            F = np.where(offsets, np.finfo(float).max / 2, F)
        k = min(whole_number("k", self.k, 1, 10**9) + offsets.sum(), F.shape[1])
        last = np.maximum(np.partition(F, -k, axis=1)[:, -k, None], 0)
        margin = _TIE * (1 + last)
        chosen = last - margin <= F
        for b in np.flatnonzero(np.count_nonzero(chosen, axis=1) > k):
            tied = np.flatnonzero(chosen[b] & (F[b] <= last[b] + margin[b]))
            chosen[b, tied[k - chosen[b].sum() :]] = False
        return chosen


def _statistics(batch: Resamples) -> Floats:
    """F, by resample and term. It is −1 for a column that does not vary."""
    return batch.memo.once(_statistics, lambda: _of_terms(batch))


def _of_terms(batch: Resamples) -> Floats:
    sample, p = batch.sample, batch.n_columns
    order = np.argsort(sample.y)
    classes = [slice(*ends) for ends in pairwise([0, *sample.sizes.cumsum()])]
    weights = batch.weights[:, order]

    def in_order() -> tuple[Floats, Floats, Floats]:
        centred = batch.centred[:, order]
        # For complete rows, one column of ones serves for all.
        seen = (
            1.0 - np.isnan(centred) if sample.patterns.has_missing else np.ones((1, len(order), 1))
        )
        return seen, np.nan_to_num(centred, copy=False), np.square(centred)

    def by_class(values: Floats) -> Floats:
        return np.stack([weighted_sums(weights[:, rows], values[:, rows]) for rows in classes])

    seen, centred, squares = batch.memo_of_tables.once(_of_terms, in_order)
    F = np.empty((len(batch), p))
    for span in spans(p, len(batch), IN_CACHE):
        sizes = by_class(seen if seen.shape[2] == 1 else seen[..., span])
        totals = by_class(centred[..., span]), weighted_sums(weights, squares[..., span])
        F[:, span] = _one_way(sizes, *totals)
    return F if len(sample.terms) == p else np.maximum.reduceat(F, sample.terms.starts, axis=1)


def _one_way(sizes: Floats, sums: Floats, squares: Floats) -> Floats:
    """The first two are by class, and `squares` is summed over all classes."""
    n, g = sizes.sum(axis=0), (sizes > 0).sum(axis=0)
    of_mean = np.square(sums.sum(axis=0)) * reciprocal(n)
    of_classes = (np.square(sums) * reciprocal(sizes)).sum(axis=0)
    rounding = 1e-12 * squares + 1e-290
    F = (of_classes - of_mean) / np.maximum(squares - of_classes, rounding)
    F *= (n - g) * reciprocal(g - 1.0)
    F[squares - of_mean <= rounding] = -1
    return F
