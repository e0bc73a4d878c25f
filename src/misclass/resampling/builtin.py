"""Refit the built-in rules: in the kernels, and by the careful path where they ask for it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from misclass._arrays import Bools, Floats, Ints
from misclass._core import kernels
from misclass._core.design import Layout, Results, Span, Status
from misclass._core.memory import temporary
from misclass.data.sample import Sample
from misclass.resampling.engine import checkpoint
from misclass.resampling.folds import omitting
from misclass.resampling.layout import kernel_layout, lacks_only_block
from misclass.resampling.refitter import Refits
from misclass.resampling.tally import BlockTally
from misclass.resampling.wide import WideLDA, suits_wide
from misclass.rules.base import GaussianRule, checked_scores, log_posteriors
from misclass.rules.gaussians import Failure
from misclass.rules.recipe import Fits, best_class

_CAREFUL_ENTRIES = 2**19
# Refinement repays its two passes over the rows from so many variables, and rows for each.
_FEWEST_TO_REFINE, _ROWS_TO_REFINE = 8, 4
# With more rows, summing them all for each one left out takes longer than the general kernel's EM.
_MOST_TO_OMIT_BY_RING = 2000
_FITTED, _FAILED, _DOUBTFUL, _NOT_CONVERGED = (status.value for status in Status)


class BuiltinRefitter:
    releases_gil = True

    def __init__(self, rule: GaussianRule, sample: Sample) -> None:
        """`rule` must be our own copy.

        The careful fit to the whole sample takes longer than a quick estimate, so it is put off if
        the kernel's own shows that it would have nothing to refuse or to remark on.
        """
        self.sample, self._rule = sample, rule
        self.recipe = rule._recipe(sample.X, sample.classes, sample.columns)
        self._sound = self._is_plainly_sound()
        self.notes = [] if self._sound else self._careful_notes

    def __getstate__(self) -> dict[str, Any]:
        compiled = ("layout", "_loaded", "_whitening", "_wide")
        return {name: value for name, value in vars(self).items() if name not in compiled}

    def _is_plainly_sound(self) -> bool:
        if not lacks_only_block(self.recipe, self.sample.patterns) or self.layout is None:
            return False
        largest = self.layout.designs[0].largest
        ordinary = min(largest) > 1e-50 and max(largest) < 1e50
        if not ordinary or self._loaded is None:
            return False
        return self._loaded.is_sound() if self.layout.ring is None else self._by_ring is not None

    @cached_property
    def _by_ring(self) -> Ints | None:
        """Each row's class under the whole sample's fit, if the ring kernel settles that."""
        assert self._loaded is not None
        once = np.ones((len(self.sample.y), 1), np.uint16)
        predicted = np.empty(once.shape, np.uint8)
        settled = self._loaded.refit(once, self.recipe.priors, predicted, _undecided(1), None)
        return predicted[:, 0].astype(np.intp) if any(settled) else None

    @property
    def _has_ring(self) -> bool:
        return self.layout is not None and self.layout.ring is not None

    @cached_property
    def _careful_notes(self) -> list[str]:
        rule, sample = self._rule, self.sample
        notes = rule._fit_coded(sample.X, sample.y, sample.classes, sample.columns)
        rule._sample = sample
        if sample.named:
            rule.feature_names_in_ = np.array(sample.columns, dtype=object)
        return notes

    @property
    def rule(self) -> GaussianRule:
        _ = self._careful_notes
        return self._rule

    @property
    def fits(self) -> Fits:
        return self.rule._fits

    @cached_property
    def layout(self) -> Layout | None:
        return kernel_layout(self.recipe, self.sample, lambda: self.fits)

    @cached_property
    def _loaded(self) -> kernels.LoadedRule | None:
        return None if self.layout is None else kernels.LoadedRule(self.layout, checkpoint)

    @cached_property
    def _whitening(self) -> kernels.Whitening | None:
        n, p = self.sample.X.shape
        if self._loaded is None or p < _FEWEST_TO_REFINE or n < _ROWS_TO_REFINE * p:
            return None
        return self._loaded.whitening()

    @cached_property
    def _wide(self) -> WideLDA | None:
        return WideLDA(self.recipe, self.sample) if suits_wide(self.recipe, self.sample) else None

    @cached_property
    def _scores(self) -> Floats:
        return checked_scores(self.fits, self.sample.X)

    def scores(self) -> Floats:
        return self._scores

    @cached_property
    def predicted(self) -> Ints:
        if not self._sound or self._loaded is None:
            return best_class(self._scores)
        if self._has_ring and self._by_ring is not None:
            return self._by_ring
        predicted = np.empty(len(self.sample.y), np.uint8)
        self._loaded.classify(self.recipe.priors, predicted)
        return predicted.astype(np.intp)

    @property
    def omission_order(self) -> Ints:
        return np.arange(len(self.sample.y)) if self.layout is None else self.layout.order

    def classify(self, X: Floats) -> Ints:
        return best_class(checked_scores(self.fits, X))

    def posteriors(self, X: Floats) -> Floats:
        return np.exp(log_posteriors(checked_scores(self.fits, X)))

    def with_sample(self, sample: Sample) -> "BuiltinRefitter":
        return BuiltinRefitter(type(self._rule)(**self._rule.get_params(deep=False)), sample)

    def _priors(self, keep_priors: bool) -> Floats | None:
        if not keep_priors or self.recipe.priors is not None:
            return self.recipe.priors
        sample = self.sample
        every_row_trains = self._sound or not sample.patterns.has_gaps
        return sample.sizes / len(sample.y) if every_row_trains else self.fits.priors[0]

    def _step(self) -> int:
        """How many resamples the careful path takes at once."""
        n, p = self.sample.X.shape
        side = p if self.sample.patterns.has_gaps else min(n, p)
        return max(1, _CAREFUL_ENTRIES // (n * p + (n + side**2) * len(self.sample.classes)))

    def batches(self, counts: Ints) -> Iterator[tuple[slice, Fits]]:
        """Fit to the columns of `counts` by the careful path, a few at a time."""
        for start in range(0, counts.shape[1], self._step()):
            checkpoint()
            span = slice(start, start + self._step())
            weights = counts[:, span].T.astype(float, order="C")
            yield span, self.recipe.fit(self.sample.X, self.sample.y, weights)

    def refit(self, counts: Ints, seed: Ints, keep_priors: bool = False) -> Refits:
        priors = self._priors(keep_priors)
        predicted, results = temporary(counts.shape, np.uint8), _undecided(counts.shape[1])
        if self._loaded is not None:
            counts = np.ascontiguousarray(counts)
            self._loaded.refit(counts, priors, predicted, results, self._whitening)
        elif self._wide is not None:
            self._wide.refit(counts, priors, predicted, results)
        for lanes in self._doubtful(results[0]):
            fits = self._redo(priors, counts[:, lanes], lanes, results)
            predicted[:, lanes] = fits.predict(self.sample.X).T
        distance, rank = (None, None) if self._has_ring else results[1:]
        return Refits(predicted, results[0] == _FITTED, distance, rank, _reason(results[0]))

    def tally_span(self, span: Span, keep_priors: bool = False) -> BlockTally | None:
        """Draw, refit and tally in one call. None if some resample needs the careful path."""
        assert self._loaded is not None
        size, sample = sum(span.widths), self.sample
        status = np.empty(size, np.uint8)
        by_row = np.zeros((len(span.widths), 5, len(sample.y)), np.int32)
        by_class = np.zeros((5, len(sample.classes), size), np.int32)
        priors = self._priors(keep_priors)
        kernels.bootstrap(self._loaded, priors, self._whitening, span, status, by_row, by_class)
        if _DOUBTFUL in status.tobytes():
            return None
        return BlockTally(by_row, by_class, span.widths, status == _FITTED, _reason(status), None)

    def omit(self, span: range, seed: Ints, own: bool, keep_priors: bool = True) -> Refits:
        priors, n = self._priors(keep_priors), len(self.sample.y)
        predicted, results = np.empty((1 if own else n, len(span)), np.uint8), _undecided(len(span))
        if self._has_ring and self.sample.patterns.has_gaps and n <= _MOST_TO_OMIT_BY_RING:
            assert self._loaded is not None
            rows, every = self.omission_order[span], np.empty((n, len(span)), np.uint8)
            self._loaded.refit(omitting(n, rows), priors, every, results, None)
            predicted[:] = np.diagonal(every[rows]) if own else every
        elif self._loaded is not None and own:
            self._loaded.leave_one_out(span.start, priors, predicted[0], results[0])
        elif self._loaded is not None:
            self._loaded.refit_omitting(span.start, priors, predicted, results)
        elif self._wide is not None:
            every = np.empty((n, len(span)), np.uint8)
            self._wide.refit(omitting(n, np.array(span)), priors, every, results)
            predicted[:] = np.diagonal(every[span.start :]) if own else every
        for lanes in self._doubtful(results[0]):
            rows = self.omission_order[span.start + lanes]
            fits = self._redo(priors, omitting(n, rows), lanes, results)
            if own:
                predicted[0, lanes] = np.diagonal(fits.predict(self.sample.X[rows]))
            else:
                predicted[:, lanes] = fits.predict(self.sample.X).T
        return Refits(predicted, results[0] == _FITTED, reason=_reason(results[0]))

    def _doubtful(self, status: Ints) -> list[Ints]:
        if _DOUBTFUL not in status.tobytes():  # a tenth of the time that NumPy takes to say so
            return []
        lanes, step = np.flatnonzero(status == _DOUBTFUL), self._step()
        return [lanes[start : start + step] for start in range(0, len(lanes), step)]

    def _redo(self, priors: Floats | None, counts: Ints, lanes: Ints, results: Results) -> Fits:
        checkpoint()
        recipe = self.recipe if priors is None else self.recipe.with_priors(priors)
        fits = recipe.fit(self.sample.X, self.sample.y, counts.T.astype(float, order="C"))
        first = fits.gaussians[0]
        results[0][lanes], results[2][lanes] = _statuses(fits), first.rank
        if recipe.n_classes == 2 and not first.quadratic:
            results[1][lanes] = first.squared_distance(recipe.parts[0].scored)
        return fits

    def refit_posteriors(self, counts: Ints, seed: Ints) -> tuple[Floats, Bools]:
        found = [
            (fits.probabilities(self.sample.X), fits.valid) for _, fits in self.batches(counts)
        ]
        return np.concatenate([f[0] for f in found]), np.concatenate([f[1] for f in found])

    def fit_tables(self, training: Floats, test: Floats, seed: Ints) -> Refits:
        fits = self.recipe.fit(training, self.sample.y)
        predicted = fits.predict(test).T.astype(np.uint8, order="C")
        return Refits(predicted, fits.valid, reason=_reason(_statuses(fits)))


def _undecided(width: int) -> Results:
    status = np.empty(width, np.uint8)
    status.fill(_DOUBTFUL)
    return status, np.zeros(width), np.zeros(width, np.int32)


def _statuses(fits: Fits) -> Ints:
    stalled = np.any([fit.failure == Failure.NOT_CONVERGED for fit in fits.gaussians], axis=0)
    failed = np.where(stalled, _NOT_CONVERGED, _FAILED)
    return np.where(fits.valid, _FITTED, failed).astype(np.uint8)


def _reason(status: Ints) -> str:
    """Other failures come of too few distinct rows, which the caller says best."""
    return "EM did not converge" if _NOT_CONVERGED in status.tobytes() else ""
