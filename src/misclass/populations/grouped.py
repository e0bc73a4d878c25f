"""A population whose rows come in groups, as repeated measurements of subjects do."""

from typing import Any

import numpy as np

from misclass._arrays import Floats, Ints
from misclass._errors import DataError
from misclass.data.limits import require_room
from misclass.populations.gaussian import Gaussian, generator_of
from misclass.populations.shapes import LogNormal, StudentT
from misclass.theory.checks import is_number, whole_number


class Grouped:
    """Rows that share part of their noise within each group. `sizes` then counts groups.

    A single row is distributed as in `population`, which therefore gives a rule's true error on new
    groups. `simulate` hands the groups to every estimator.

    Parameters
    ----------
    population : Gaussian, StudentT or LogNormal
    rows : int, or several
        The rows in a group. Of several numbers, each group takes one at random.
    correlation : float from 0 to 1
        Between two rows of a group, in each of the underlying Gaussian variables.
    crossed : bool
        Whether each row's class is drawn by itself, so that a group has several classes. `sizes`
        must then be one number. By default all the rows of a group have one class.

    Attributes
    ----------
    population, priors : those given

    Examples
    --------
    >>> import misclass as mc
    >>> subjects = mc.Grouped(mc.Gaussian.from_distance(2.0, 3), rows=2, correlation=0.7)
    >>> X, y, groups = subjects.sample((2, 1), rng=1)
    >>> y.tolist(), groups.tolist()
    ([0, 0, 0, 0, 1, 1], [0, 0, 1, 1, 2, 2])
    """

    def __init__(
        self, population: Any, rows: Any, correlation: float, *, crossed: bool = False
    ) -> None:
        if not isinstance(population, Gaussian | StudentT | LogNormal):
            raise DataError(
                f"Grouped takes a Gaussian, StudentT or LogNormal, not {population!r:.40}. "
                "For a table, use Subsamples(data, target, groups=...)."
            )
        if not (is_number(correlation) and 0 <= correlation <= 1):
            raise DataError(f"correlation={correlation!r} must be a number from 0 to 1.")
        choices = list(rows) if np.iterable(rows) and not isinstance(rows, str) else [rows]
        self._rows = [whole_number("rows", count) for count in choices or [rows]]
        self.population: Any = population
        self.priors = population.priors
        self._correlation, self._crossed = float(correlation), bool(crossed)

    def __repr__(self) -> str:
        least, most = min(self._rows), max(self._rows)
        return (
            f"{repr(self.population)[:-1]}, in {'crossed' if self._crossed else 'nested'} groups "
            f"of {least if least == most else f'{least} to {most}'} rows with correlation "
            f"{self._correlation:g}>"
        )

    def sample(self, sizes: Any, *, rng: Any = None) -> tuple[Floats, Ints, Ints]:
        """Draw rows X, their labels y and their groups.

        Parameters
        ----------
        sizes : a number of groups for each class, or one number
        rng : seed or Generator, optional
        """
        if self._crossed and np.iterable(sizes):
            raise DataError("Crossed groups have no class of their own. Give sizes as one number.")
        generator, shaped = generator_of(rng), not isinstance(self.population, Gaussian)
        normal = self.population._normal if shaped else self.population
        labels, p = normal._labels(sizes, generator), normal.means.shape[1]
        require_room(len(labels) * max(self._rows), p)
        groups = np.arange(len(labels)).repeat(generator.choice(self._rows, len(labels)))
        y = normal._labels(len(groups), generator) if self._crossed else labels[groups]
        shared, apart = (generator.standard_normal((n, p)) for n in (len(labels), len(y)))
        noise = np.sqrt(self._correlation) * shared[groups] + np.sqrt(1 - self._correlation) * apart
        X = normal._rows(noise, y)
        return self.population._reshape(X, y, generator) if shaped else X, y, groups
