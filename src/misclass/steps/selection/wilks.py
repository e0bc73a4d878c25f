"""Wilks' Λ = |W|/|T| for a stepwise search, by sweeping the sums of squares within and in total.

Once both are swept on the columns that are in, a column's two diagonal entries have the ratio by
which Λ would change if it entered or left. See Jennrich, "Stepwise discriminant analysis".
"""

from functools import partial

import numpy as np
from scipy.special import fdtrc

from misclass._arrays import Bools, Floats, Ints
from misclass.rules.gaussian.covariance import reciprocal
from misclass.rules.resamples import IN_CACHE, Resamples, spans
from misclass.steps.selection.search import Moves

TOLERANCE = 0.001
"""As in SPSS, the others may not explain more than all but this of any column that is in."""


def _scatters(batch: Resamples) -> Floats:
    """Resamples × (W, T) × columns × columns, scaled so that W has ones on its diagonal."""
    y, g, centres = batch.sample.y, len(batch.sample.classes), batch.class_centres

    def designs() -> tuple[Floats, Floats]:
        # With a column for each class, one product gives the sizes, the sums and the squares.
        members = np.broadcast_to(np.eye(g)[y], (len(centres), len(y), g))
        design = np.concatenate([members, batch.centred - centres[:, y]], axis=2)
        return np.ascontiguousarray(design.mT), design

    sides = batch.memo_of_tables.once(_scatters, designs)
    left, right = (np.broadcast_to(side, (len(batch), *side.shape[1:])) for side in sides)
    runs = spans(len(batch), left[0].size, 2 * IN_CACHE)
    moments = np.vstack([batch.weights[run, None] * left[run] @ right[run] for run in runs])
    sizes, sums = moments[:, :g, :g].sum(axis=2, keepdims=True), moments[:, :g, g:]
    squares = moments[:, g:, g:]
    means = sums * reciprocal(sizes)
    within, means = squares - sums.mT @ means, means + centres
    means -= (sizes * means).sum(axis=1, keepdims=True) / sizes.sum(axis=1, keepdims=True)
    variances = within.diagonal(axis1=1, axis2=2)
    varying = variances > 1e-12 * squares.diagonal(axis1=1, axis2=2)
    scale = np.sqrt(reciprocal(variances, varying))[:, None, None]
    return np.stack([within, within + (sizes * means).mT @ means], axis=1) * (scale * scale.mT)


def _sweep(matrices: Floats, columns: Ints, wanted: Bools) -> None:
    """Sweep each wanted resample on its column, in place. A second sweep undoes the first."""
    each = np.arange(len(matrices))
    line, pivot = matrices[each, :, columns], matrices[each, :, columns, columns][:, :, None]
    inverse = reciprocal(pivot, np.broadcast_to(wanted[:, None, None], pivot.shape))
    matrices -= (line * inverse)[..., None] * line[:, :, None]
    line *= np.abs(inverse)
    line[each, :, columns] = -inverse[:, :, 0]
    each, columns, line = each[wanted], columns[wanted], line[wanted]
    matrices[each, :, columns] = matrices[each, :, :, columns] = line


class Wilks:
    headings = "F", "wilks"

    @staticmethod
    def entries_each(batch: Resamples) -> int:
        """The size of a resample's largest array."""
        return 2 * batch.n_columns**2

    def __init__(self, batch: Resamples, start: Bools) -> None:
        weights, terms = batch.weights, batch.sample.terms
        self._terms, self._matrices = terms, _scatters(batch)
        self._between = len(batch.sample.classes) - 1
        self._within = weights.sum(axis=1, keepdims=True) - self._between - 1
        self._swept = np.zeros((len(weights), len(terms.of_column)), bool)
        self.inside, self.values = np.zeros((len(weights), len(terms)), bool), np.ones(len(weights))
        for term in np.flatnonzero(start):
            self.move(np.ones(len(weights), bool), np.full(len(weights), term))

    def _tolerated(self) -> Bools:
        """The columns that could enter."""
        diagonal, swept = self._matrices[:, 0].diagonal(axis1=1, axis2=2), self._swept
        tolerated = diagonal > TOLERANCE
        # An entry can raise another column's inflation by no more than the factor of its own.
        inflation = np.where(swept, -diagonal, 0)
        for b in np.flatnonzero(
            (tolerated & (inflation.max(axis=1)[:, None] * TOLERANCE > diagonal)).any(axis=1)
        ):
            rises = np.square(self._matrices[b, 0, swept[b]]) * reciprocal(diagonal[b])
            tolerated[b] &= (inflation[b, swept[b], None] + rises).max(axis=0) < 1 / TOLERANCE
        return tolerated

    def _changes(self) -> tuple[Floats, Floats]:
        """For each term, the factor on Λ of its move, and the number of columns that would move."""
        terms, swept = self._terms, self._swept
        movable = np.where(self.inside[:, terms.of_column], swept, self._tolerated())
        diagonals = self._matrices.diagonal(axis1=2, axis2=3)
        ratios = np.divide(diagonals[:, 0], diagonals[:, 1], np.ones(swept.shape), where=movable)
        ratios, widths = ratios[:, terms.starts], movable[:, terms.starts].astype(float)
        for t in np.flatnonzero(terms.widths > 1):
            span = slice(terms.starts[t], terms.starts[t] + terms.widths[t])
            block, ratios[:, t], widths[:, t] = self._matrices[:, :, span, span].copy(), 1, 0
            for j in range(terms.widths[t]):
                within, total = block[:, :, j, j].T
                # A level that the resample lacks has a flat column, which is passed over.
                moving = np.where(self.inside[:, t], swept[:, span][:, j], within > TOLERANCE)
                ratios[moving, t] *= within[moving] / total[moving]
                widths[:, t] += moving
                _sweep(block, np.full(len(block), j), moving)
        return ratios, widths

    def moves(self, allowed: Bools) -> Moves:
        """The F is Rao's, which is exact for one or two columns, or up to three classes."""
        ratios, widths = self._changes()
        # These are the degrees of freedom within classes, given the other columns that are in.
        spare = self._within - self._swept.sum(axis=1, keepdims=True) + widths * self.inside
        first, squares = widths * self._between, widths**2 + self._between**2 - 5
        root = np.sqrt(
            np.divide(
                first**2 - 4, squares, np.ones(first.shape), where=(squares > 0) & (first > 0)
            )
        )
        second = (spare - (widths - self._between + 1) / 2) * root - first / 2 + 1
        gain = np.where(self.inside, ratios, 1 / ratios) ** (1 / root) - 1
        F = np.maximum(gain, 0) * second * reciprocal(first) * (spare >= widths)
        p_values = partial(fdtrc, np.maximum(first, 1), np.maximum(second, 1), F)
        return Moves(self.values[:, None] * ratios, F, p_values)

    def move(self, going_on: Bools, terms: Ints) -> None:
        if not going_on.all():
            self._matrices, self._within = self._matrices[going_on], self._within[going_on]
            self._swept, self.inside = self._swept[going_on], self.inside[going_on]
            self.values = self.values[going_on]
        each, widths = np.arange(len(terms)), self._terms.widths[terms]
        leaving = self.inside[each, terms]
        for j in range(widths.max()):
            columns = self._terms.starts[terms] + np.minimum(j, widths - 1)
            within, total = self._matrices[each, :, columns, columns].T
            moving = (j < widths) & np.where(
                leaving, self._swept[each, columns], within > TOLERANCE
            )
            self.values[moving] *= within[moving] / total[moving]
            self._swept[each, columns] ^= moving
            _sweep(self._matrices, columns, moving)
        self.inside[each, terms] = ~leaving
