"""Refit the built-in rules: in the kernels, and by the careful path where they ask for it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from misclass._arrays import Bools, Floats, Ints
from misclass._core import kernels
from misclass._core.design import Layout, Status
from misclass.data.sample import Sample
from misclass.resampling.folds import omitting
from misclass.resampling.layout import kernel_layout
from misclass.resampling.refitter import Refits
from misclass.rules.base import GaussianRule, checked_scores, log_posteriors
from misclass.rules.recipe import Fits, Recipe, best_class

_CAREFUL_ENTRIES = 2**19
_KERNEL_FLOPS = 4e9  # a call stays well under a second, so Ctrl-C is heard


class BuiltinRefitter:
    releases_gil = True

    def __init__(self, rule: GaussianRule, sample: Sample) -> None:
        """Fits `rule`, which must be our own copy."""
        self.sample, self.rule = sample, rule
        self.notes = rule._fit_coded(sample.X, sample.y, sample.classes, sample.columns)
        rule._sample = sample
        if sample.named:
            rule.feature_names_in_ = np.array(sample.columns, dtype=object)
        self.fits: Fits = rule._fits

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "layout"}

    @cached_property
    def layout(self) -> Layout | None:
        return kernel_layout(self.fits, self.sample)

    @cached_property
    def _scores(self) -> Floats:
        return checked_scores(self.fits, self.sample.X)

    def scores(self) -> Floats:
        return self._scores

    @cached_property
    def predicted(self) -> Ints:
        return best_class(self._scores)

    @property
    def omission_order(self) -> Ints:
        return np.arange(len(self.sample.y)) if self.layout is None else self.layout.order

    def classify(self, X: Floats) -> Ints:
        return best_class(checked_scores(self.fits, X))

    def posteriors(self, X: Floats) -> Floats:
        return np.exp(log_posteriors(checked_scores(self.fits, X)))

    def with_sample(self, sample: Sample) -> "BuiltinRefitter":
        return BuiltinRefitter(type(self.rule)(**self.rule.get_params(deep=False)), sample)

    def _recipe(self, keep_priors: bool) -> Recipe:
        return (
            self.fits.recipe.with_priors(self.fits.priors[0]) if keep_priors else self.fits.recipe
        )

    def _step(self) -> int:
        """How many resamples the careful path takes at once."""
        n, p = self.sample.X.shape
        side = p if self.sample.patterns.has_gaps else min(n, p)
        return max(1, _CAREFUL_ENTRIES // (n * p + (n + side**2) * len(self.sample.classes)))

    def batches(self, counts: Ints) -> Iterator[tuple[slice, Fits]]:
        """Fit to the columns of `counts` by the careful path, a few at a time."""
        for start in range(0, counts.shape[1], self._step()):
            span = slice(start, start + self._step())
            weights = counts[:, span].T.astype(float, order="C")
            yield span, self.fits.recipe.fit(self.sample.X, self.sample.y, weights)

    def refit(self, counts: Ints, seed: Ints, keep_priors: bool = False) -> Refits:
        recipe, layout = self._recipe(keep_priors), self.layout
        n, width = counts.shape
        predicted, results = np.zeros((n, width), np.uint8), _undecided(width)
        if layout is not None:
            work = sum((n + design.rows.shape[1]) * len(design.pairs) for design in layout.designs)
            step = 32 * max(1, int(_KERNEL_FLOPS / work / 32))
            for start in range(0, width, step):
                span = slice(start, start + step)
                found = np.ascontiguousarray(predicted[:, span])
                own = (results[0][span], results[1][span], results[2][span])
                kernels.refit(
                    layout, np.ascontiguousarray(counts[:, span]), recipe.priors, found, own
                )
                if step < width:
                    predicted[:, span] = found
        for lanes in self._doubtful(results[0]):
            fits = self._redo(recipe, counts[:, lanes], lanes, results)
            predicted[:, lanes] = fits.predict(self.sample.X).T
        return _refits(predicted, results)

    def omit(self, span: range, seed: Ints, own: bool, keep_priors: bool = True) -> Refits:
        recipe, (n, _) = self._recipe(keep_priors), self.sample.X.shape
        predicted, results = np.zeros((1 if own else n, len(span)), np.uint8), _undecided(len(span))
        if self.layout is not None:
            kernels.refit_omitting(self.layout, span.start, recipe.priors, predicted, results)
        for lanes in self._doubtful(results[0]):
            rows = self.omission_order[span.start + lanes]
            fits = self._redo(recipe, omitting(n, rows), lanes, results)
            if own:
                predicted[0, lanes] = np.diagonal(fits.predict(self.sample.X[rows]))
            else:
                predicted[:, lanes] = fits.predict(self.sample.X).T
        return _refits(predicted, results)

    def _doubtful(self, status: Ints) -> list[Ints]:
        lanes = np.flatnonzero(status == Status.DOUBTFUL.value)
        step = self._step() if len(lanes) else 1
        return [lanes[start : start + step] for start in range(0, len(lanes), step)]

    def _redo(
        self, recipe: Recipe, counts: Ints, lanes: Ints, results: tuple[Ints, Floats, Ints]
    ) -> Fits:
        fits = recipe.fit(self.sample.X, self.sample.y, counts.T.astype(float, order="C"))
        first = fits.gaussians[0]
        results[0][lanes] = np.where(fits.valid, Status.FITTED, Status.FAILED)
        results[2][lanes] = first.rank
        if recipe.n_classes == 2 and not first.quadratic:
            results[1][lanes] = first.squared_distance(recipe.parts[0].scored)
        return fits

    def refit_posteriors(self, counts: Ints, seed: Ints) -> tuple[Floats, Bools]:
        found = [
            (fits.probabilities(self.sample.X), fits.valid) for _, fits in self.batches(counts)
        ]
        return np.concatenate([f[0] for f in found]), np.concatenate([f[1] for f in found])

    def fit_tables(self, training: Floats, test: Floats, seed: Ints) -> Refits:
        fits = self.fits.recipe.fit(training, self.sample.y)
        return Refits(fits.predict(test).T.astype(np.uint8, order="C"), fits.valid)


def _undecided(width: int) -> tuple[Ints, Floats, Ints]:
    status = np.full(width, Status.DOUBTFUL.value, np.uint8)
    return status, np.zeros(width), np.zeros(width, np.int32)


def _refits(predicted: Ints, results: tuple[Ints, Floats, Ints]) -> Refits:
    return Refits(predicted, results[0] == Status.FITTED.value, results[1], results[2])
