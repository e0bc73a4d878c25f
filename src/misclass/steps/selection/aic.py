"""AIC for a stepwise search, from a plain logistic regression for every possible move."""

from functools import partial

import numpy as np
from scipy.special import chdtrc

from misclass._arrays import Bools, Floats, Ints
from misclass.rules.gaussian.covariance import reciprocal
from misclass.rules.logistic.batches import regressions_on
from misclass.rules.resamples import Resamples, column_lists
from misclass.steps.selection.search import Moves

_CLOSE = 1e-3  # The error in a deviance is about the fourth power of the last step.


class Aic:
    headings = "chi2_per_df", "aic"

    @staticmethod
    def entries_each(batch: Resamples) -> int:
        """The size of a resample's largest array."""
        return (len(batch.sample.classes) - 1) * batch.n_columns * len(batch.sample.terms)

    def __init__(self, batch: Resamples, start: Bools) -> None:
        self._batch, self._terms = batch, batch.sample.terms
        self._regressions = regressions_on(batch, None, close=_CLOSE)
        self._resamples, self.inside = np.arange(len(batch)), np.tile(start, (len(batch), 1))
        self._deviance, self._size, self._coefficients = self._fit(
            self._resamples, self.inside, None
        )

    @property
    def values(self) -> Floats:
        return self._deviance + 2 * self._size

    def _fit(
        self, resamples: Ints, inside: Bools, start: Floats | None
    ) -> tuple[Floats, Floats, Floats]:
        """Each fit's deviance, number of parameters, and coefficients.

        Like `start`, those have a place for the constant, for every column, and for no column.
        """
        columns = column_lists(inside[:, self._terms.of_column])
        places = np.column_stack(
            [np.zeros(len(columns), int), np.where(columns < 0, -1, columns + 1)]
        )
        warm = None if start is None else np.take_along_axis(start, places[:, None], axis=2)
        in_store = self._batch.in_store(columns, resamples)
        fits = self._regressions.fit(self._batch.counts, resamples, in_store, warm)
        coefficients = np.zeros((*fits.coefficients.shape[:2], len(self._terms.of_column) + 2))
        # Coefficients on their way to infinity would be a poor start for the next fit.
        finite = fits.coefficients * ~fits.separated[:, None, None]
        np.put_along_axis(coefficients, places[:, None], finite, axis=2)
        return fits.deviance, fits.n_parameters, coefficients

    def moves(self, allowed: Bools) -> Moves:
        searching, terms = np.nonzero(allowed)
        inside = self.inside[searching]
        inside[np.arange(len(terms)), terms] ^= True
        self._tried = self._fit(self._resamples[searching], inside, self._coefficients[searching])
        self._number = np.zeros(allowed.shape, np.intp)
        self._number[allowed] = np.arange(len(terms))
        deviance, size = np.zeros((2, *allowed.shape))
        deviance[allowed], size[allowed] = self._tried[:2]
        chi2, degrees = (
            np.abs(deviance - self._deviance[:, None]),
            np.abs(size - self._size[:, None]),
        )
        values = deviance + 2 * size
        # As in R, a term that adds no parameter leaves before any other, and the last such first.
        idle = allowed & self.inside & (degrees == 0)
        values[idle] = -1 - np.nonzero(idle)[1]
        p_values = partial(chdtrc, np.maximum(degrees, 1), chi2 * (degrees > 0))
        return Moves(values, chi2 * reciprocal(degrees), p_values)

    def move(self, going_on: Bools, terms: Ints) -> None:
        taken = self._number[going_on, terms]
        self._deviance, self._size, self._coefficients = (tried[taken] for tried in self._tried)
        self._resamples, self.inside = self._resamples[going_on], self.inside[going_on]
        self.inside[np.arange(len(terms)), terms] ^= True
