"""Permutations of the classes, as counts, so that any rule is refitted by its usual route.

The sample is stacked once for each class, with that class as every row's label. A permutation then
counts one copy of each row, and each of its folds leaves some of those out.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import exp

import numpy as np
from scipy.special import gammaln

from misclass._arrays import Ints
from misclass.data.sample import Sample
from misclass.plans.plan import Batch, Plan, batch_widths
from misclass.plans.seeds import batch_seeds, stream

_N_FOLDS = 5


class Permutations:
    """Groups of one class swap classes whole. Within any other group, the rows swap theirs.

    See Mundry and Sommer, "Discriminant function analysis with nonindependent data".
    """

    def __init__(self, sample: Sample) -> None:
        self.sample, self._g = sample, (g := len(sample.classes))
        self._units = np.arange(len(sample.y)) if sample.groups is None else sample.groups
        self._table = np.zeros((self._units.max() + 1, g), np.intp)
        np.add.at(self._table, (self._units, sample.y), 1)
        self._is_mixed = np.count_nonzero(self._table, axis=1) > 1
        self._kinds = np.where(self._is_mixed, g, self._table.argmax(axis=1))
        self.n_whole, self.n_mixed = np.bincount(self._is_mixed, minlength=2).tolist()
        self.n_folds = min(_N_FOLDS, len(self._kinds))

    def stacked(self) -> Sample:
        n, g = len(self.sample.y), self._g
        copies, y = self.sample.take(np.tile(np.arange(n), g)), np.arange(g).repeat(n)
        if self.sample.groups is None:
            return replace(copies, y=y, group_labels=None)
        # Each copy of a one-class group is a group, so a rule's own folds can be stratified.
        units = np.tile(self._units, g)
        return replace(copies, y=y, group_labels=units * g + y * ~self._is_mixed[units])

    @property
    def least_p(self) -> float:
        """The share of all assignments of the classes that part the rows as the true one does."""
        whole = np.bincount(self._kinds, minlength=self._g)[: self._g]
        counts = np.vstack([self._table[self._is_mixed], whole])
        ways = gammaln(counts.sum(axis=1) + 1).sum() - gammaln(counts + 1).sum()
        # Classes that have the same counts everywhere can swap names.
        alike = np.unique(counts, axis=1, return_counts=True)[1]
        return exp(gammaln(alike + 1).sum() - ways)

    def plan(self, size: int, seed: int) -> Plan:
        """The true classes come first. A batch has all its first folds, then its second, …"""
        widths = batch_widths(len(self.sample.y) * self._g * self.n_folds, size + 1)

        def batches() -> Iterator[Batch]:
            rng = stream(seed, "permutations")
            for number, width in enumerate(widths):
                shuffle, spare = batch_seeds(rng, 2)
                yield Batch(partial(self._counts, width, shuffle, number == 0), spare)

        return Plan((size + 1) * self.n_folds, len(widths), batches)

    def _counts(self, size: int, seed: Ints, begins_true: bool) -> Ints:
        rng, n_units, y = np.random.default_rng(seed), len(self._kinds), self.sample.y
        # The units queue at random, and are dealt their classes and their folds in turn.
        keys = rng.random((size, n_units)) + self._is_mixed
        keys[0] += self._kinds * begins_true
        places = np.empty((size, n_units), np.intp)
        np.put_along_axis(places, keys.argsort(axis=1), np.arange(n_units), axis=1)
        places = places.T[self._units]
        labels = np.sort(self._kinds)[places]
        if len(rows := np.flatnonzero(self._is_mixed[self._units])):
            rows = rows[np.argsort(self._units[rows], kind="stable")]
            order = (self._units[rows] + rng.random((size, len(rows)))).argsort(axis=1)
            labels[rows] = y[rows][order].T
        if begins_true:
            labels[:, 0] = y
        trains = (places % self.n_folds)[:, None] != np.arange(self.n_folds)[:, None]
        is_label = labels[:, None] == np.arange(self._g)[:, None, None, None]
        return (is_label & trains).astype(np.uint16).reshape(self._g * len(y), -1)
