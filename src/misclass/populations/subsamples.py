"""A real table as a population: train on a few of its rows, and test on all the others.

See Vu, Sima, Braga-Neto and Dougherty, "Unbiased bootstrap error estimation for linear discriminant
analysis", whose gene-expression experiment does this.
"""

from typing import Any

import numpy as np

from misclass._arrays import Bools, Ints
from misclass._errors import DataError, warn
from misclass.data.prepare import prepare


class Subsamples:
    """The rows of a table, for `simulate` to draw from without replacement.

    The rows that a trial did not draw give its true error, so the table should have ten times as
    many rows as a sample, or that figure is itself noisy.

    Parameters
    ----------
    data, target : as for `assess`
        The columns are coded once, from the whole table. Its gaps stay.

    Attributes
    ----------
    classes : the labels, sorted: the order of `sizes`
    priors : their shares of the table

    Examples
    --------
    >>> import misclass as mc
    >>> mc.Subsamples(mc.datasets.load("iris"), "species")
    <Subsamples: 3 classes, 4 variables, 150 rows>
    """

    def __init__(self, data: Any, target: Any) -> None:
        self._whole = whole = prepare(data, target, keep_columns=True)
        self.classes, self.priors = whole.classes.copy(), whole.sizes / len(whole.y)
        for note in whole.notes:
            warn(note)
        for why, count in whole.dropped.items():
            warn(f"Rows {why} were left out: {count:,}.")

    def __repr__(self) -> str:
        n, p = self._whole.X.shape
        return f"<Subsamples: {len(self.classes)} classes, {p} variables, {n:,} rows>"

    def _require_room(self, sizes: int | tuple[int, ...]) -> None:
        having = self._whole.sizes
        if np.any(sizes >= (having.sum() if isinstance(sizes, int) else having)):
            raise DataError(
                f"sizes={sizes} leaves no rows to test on: the classes have {having.tolist()}. "
                "Draw far fewer rows than the table has."
            )

    def _split(self, sizes: int | tuple[int, ...], rng: np.random.Generator) -> tuple[Ints, Bools]:
        """The rows drawn, and a mask of the others."""
        y = self._whole.y
        if isinstance(sizes, int):
            drawn = rng.choice(len(y), sizes, replace=False)
        else:
            drawn = np.concatenate(
                [rng.choice(np.flatnonzero(y == k), n, replace=False) for k, n in enumerate(sizes)]
            )
        others = np.ones(len(y), bool)
        others[drawn] = False
        return drawn, others
