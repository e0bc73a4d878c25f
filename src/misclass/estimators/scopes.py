"""The scopes that an error is given for: all rows, each class and each missing pattern."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from misclass._arrays import Floats, Ints, ratio
from misclass.data.sample import Sample

_FEW_PATTERNS = 8  # For so few, a sparse matrix takes longer to make than it saves.


class Scopes:
    def __init__(self, sample: Sample, prevalence: Floats | None) -> None:
        """With no `prevalence`, the overall error pools the rows."""
        self._sample = sample
        self.pooled = prevalence is None
        self.prevalence = sample.sizes / len(sample.y) if prevalence is None else prevalence
        self.classes = slice(1, 1 + len(sample.classes))
        self.patterns = slice(self.classes.stop, self.classes.stop + len(sample.patterns))

    @cached_property
    def class_weights(self) -> Floats:
        return self.prevalence / self._sample.sizes

    @cached_property
    def row_weights(self) -> Floats:
        return self.class_weights[self._sample.y]

    @cached_property
    def _in_class(self) -> Floats:
        return np.eye(len(self.prevalence)).take(self._sample.y, axis=0)

    @cached_property
    def _in_pattern(self) -> Any:
        of_row, count = self._sample.patterns.of_row, len(self._sample.patterns)
        if count <= _FEW_PATTERNS:
            return np.eye(count)[of_row] * self.row_weights[:, None]
        return sparse.csr_array((self.row_weights, (np.arange(len(of_row)), of_row)))

    @property
    def pattern_shares(self) -> Floats:
        """Each missing pattern's weight in the overall error."""
        return np.bincount(self._sample.patterns.of_row, self.row_weights).astype(float)

    def rates(self, wrong: Any, tested: Any = None) -> Floats:
        """Each scope's error [..., scopes], from each row's misses and trials [..., rows]."""
        tested = np.ones(len(self._in_class)) if tested is None else tested
        trials = tested @ self._in_class
        errors = self.from_classes(ratio(wrong @ self._in_class, trials), trials)
        if len(self._sample.patterns) > 1:
            errors[..., self.patterns] = ratio(wrong @ self._in_pattern, tested @ self._in_pattern)
        return errors

    def from_classes(self, by_class: Floats, sizes: Floats | Ints | None = None) -> Floats:
        """All scopes from the classes' errors [..., classes]. Several patterns stay unknown.

        A pooled error weights the classes by `sizes`, if those differ from the sample's.
        """
        if self.pooled and sizes is not None:
            total = (np.where(sizes > 0, by_class, 0) * sizes).sum(axis=-1)
            overall = ratio(total, sizes.sum(axis=-1))
        else:
            overall = by_class @ self.prevalence
        errors = np.full((*by_class.shape[:-1], self.patterns.stop), np.nan)
        errors[..., 0], errors[..., self.classes] = overall, by_class
        if len(self._sample.patterns) == 1:
            errors[..., -1] = overall
        return errors

    def by_resample(self, wrong: Floats, tested: Floats) -> Floats:
        """Resamples × scopes, from the misses and trials of classes × resamples."""
        return self.from_classes(ratio(wrong.T, tested.T), tested.T)

    def class_totals(self, by_row: Any) -> Floats:
        """[..., rows] summed to [..., classes]."""
        return by_row @ self._in_class
