"""The coded, labelled rows that every analysis starts from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from misclass._arrays import Bools, Floats, Ints
from misclass.data.coder import TableCoder
from misclass.data.patterns import Patterns
from misclass.data.term_sets import Terms


class Coder(Protocol):
    """Gives new rows the columns of a `Sample`."""

    def transform(self, new: Any) -> Any:
        """New rows in the form of `Sample.inputs`, matched by column name."""

    def coded_names(self, name: object) -> tuple[str, ...]:
        """The coded columns that come from a raw column; none if it is not used."""


class Uncoded(NamedTuple):
    """The coder of columns that are numbers already: an array's, or those that a step makes."""

    terms: Terms | None = None
    """By default each column is a term."""

    def transform(self, new: Any) -> Floats:
        return np.asarray(new, float)

    def coded_names(self, name: object) -> tuple[str, ...]:
        return ()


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
    group_labels: Ints | None = None
    """A number for each row's subject, site or batch, if the user named any."""
    group_name: str | None = None
    index: pd.Index | None = None
    """That of the user's whole table, if it had one."""
    raw: Any = None
    """The user's own columns, a DataFrame or an array, if the rule gets those and not X. In X a
    column of anything but numbers is then numbered by its distinct values."""
    numeric: bool = True
    """Whether X holds the rule's variables as they are, so that other such rows can be made up."""
    positive: int = 1
    costs: Floats | None = None
    """These two are the user's, for a rule that tunes itself by a measure."""

    @classmethod
    def of_arrays(
        cls, X: Floats, y: Ints, classes: NDArray[Any], columns: tuple[Any, ...], **rest: Any
    ) -> "Sample":
        return cls(X, y, classes, columns, Uncoded(), np.arange(len(y)), len(y), **rest)

    @property
    def inputs(self) -> Any:
        """The rows as the rule takes them."""
        return self.X if self.raw is None else self.raw

    @property
    def row_names(self) -> pd.Index:
        return pd.Index(self.rows) if self.index is None else self.index[self.rows]

    @cached_property
    def groups(self) -> Ints | None:
        """Each row's group, numbered by first appearance. None if the rows are independent."""
        if self.group_labels is None:
            return None
        codes, distinct = pd.factorize(self.group_labels)
        return None if len(distinct) == len(codes) else codes

    @cached_property
    def classes_in_groups(self) -> Bools:
        """Groups × classes: whether the group has a row of the class."""
        assert self.groups is not None
        has_class = np.zeros((self.groups.max() + 1, len(self.classes)), bool)
        has_class[self.groups, self.y] = True
        return has_class

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.y, minlength=len(self.classes))

    @cached_property
    def terms(self) -> Terms:
        if isinstance(self.coder, TableCoder):
            return Terms.of_coder(self.coder)
        terms = getattr(self.coder, "terms", None)
        return Terms.of_columns(self.columns) if terms is None else terms

    @property
    def definitions(self) -> list[str]:
        return self.coder.definitions() if isinstance(self.coder, TableCoder) else []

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
        return replace(self.take(np.flatnonzero(wanted)), dropped={**self.dropped, reason: lost})

    def with_stakes(self, positive: int, costs: Floats | None) -> "Sample":
        same = positive == self.positive and costs is self.costs
        return self if same else replace(self, positive=positive, costs=costs)

    def with_columns(self, wanted: Bools) -> "Sample":
        """The same rows with only these columns. Its coder asks no others of new rows."""
        coder: Coder
        if isinstance(self.coder, TableCoder):
            kept = self.coder.kept.copy()
            kept[self.coder.kept] = wanted
            coder = replace(self.coder, kept=kept)
        else:
            coder = Uncoded(self.terms.of_only(wanted))
        columns = tuple(self.columns[j] for j in np.flatnonzero(wanted))
        return replace(self, X=self.X.compress(wanted, axis=1), columns=columns, coder=coder)

    def ungrouped(self) -> "Sample":
        return replace(self, group_labels=None)

    def without_rows(self) -> "Sample":
        """Its classes, columns and coding. Notes may quote values, so they go too."""
        return replace(self.take(np.zeros(0, np.intp)), group_labels=None, notes=(), index=None)

    def take(self, rows: Ints) -> "Sample":
        """These rows, which may repeat."""
        return replace(
            self,
            X=self.X[rows],
            y=self.y[rows],
            rows=self.rows[rows],
            group_labels=None if self.group_labels is None else self.group_labels[rows],
            raw=None if self.raw is None else take_rows(self.raw, rows),
        )


def take_rows(inputs: Any, rows: Ints) -> Any:
    """A copy of some rows of a DataFrame, a Series or an array."""
    return inputs.take(rows, axis=0)
