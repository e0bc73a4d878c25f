"""The coded, labelled rows that every analysis starts from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from misclass._arrays import Bools, Floats, Ints
from misclass.data.patterns import Patterns


class Coder(Protocol):
    """Turns raw rows into the coded columns of a `Sample`."""

    def transform(self, new: Any) -> Floats:
        """Code new rows, matched by column name. A missing value stays NaN."""

    def coded_names(self, name: object) -> tuple[str, ...]:
        """The coded columns that come from a raw column; none if it is not used."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Labelled rows in the user's order, with a record of what was left out."""

    X: Floats
    """Our own C-ordered copy, n × p. NaN marks a missing value; nothing is infinite."""
    y: Ints
    """Positions in `classes`."""
    classes: NDArray[Any]
    """The labels that occur, sorted as scikit-learn sorts them."""
    columns: tuple[str, ...]
    coder: Coder
    rows: Ints
    """Where each row stands in the user's table."""
    n_given: int
    target: str = "class"
    named: bool = False
    """Whether the user's table had column names."""
    declared_classes: tuple[Any, ...] | None = None
    """The labels in the order of their categorical type, if they had one."""
    dropped: Mapping[str, int] = field(default_factory=dict)
    """Rows left out, by a reason that follows a number: "without a label"."""
    notes: tuple[str, ...] = ()
    """Sentences on what was set aside or looks wrong. The caller warns of each."""

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.y, minlength=len(self.classes))

    @cached_property
    def patterns(self) -> Patterns:
        return Patterns.of(self.X)

    @property
    def patterns_by_class(self) -> Ints:
        """The number of rows: patterns × classes."""
        shape = len(self.patterns), len(self.classes)
        cells = np.ravel_multi_index((self.patterns.of_row, self.y), shape)
        return np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)

    def keep(self, wanted: Bools, reason: str) -> "Sample":
        """Leave out the other rows, and record why."""
        lost = int(np.count_nonzero(~wanted))
        if not lost:
            return self
        dropped = {**self.dropped, reason: lost}
        return replace(
            self, X=self.X[wanted], y=self.y[wanted], rows=self.rows[wanted], dropped=dropped
        )
