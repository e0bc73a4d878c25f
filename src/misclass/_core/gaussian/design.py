"""The arrays that pass between Python and the Gaussian kernel.

The kernel's rows are sorted by missing pattern and then by class. A cell is one class in one
pattern. A pool is the classes that share a covariance. discriminant.pxd repeats the enumerations.
"""

from enum import IntEnum
from typing import NamedTuple

from misclass._arrays import Bools, Floats, Ints


class Structure(IntEnum):
    FULL = 0
    DIAGONAL = 1
    CANONICAL = 2
    """Circular, on rotated rows: diagonal, with the variances of columns j and p − j pooled."""
    CIRCULANT = 3
    """Circular, on rows that cannot be rotated because they lack values."""
    KNOWN = 4


class Algorithm(IntEnum):
    MOMENTS = 0
    MONOTONE = 1
    EM = 2


class Design(NamedTuple):
    """One discriminant. In its arrays a missing value is zero."""

    structure: Structure
    method: Algorithm
    quadratic: bool
    shrinkage: float
    """Negative if each resample is to find its own."""
    limits: tuple[float, float, float, int]
    """The smallest eigenvalue kept, and EM's tolerance, ridge and most iterations."""
    rows: Floats
    """(n + SPARE_ROWS) × p, less an origin near the data. These are scored."""
    columns: Floats
    """(1 + p) × (n + SPARE_ROWS): ones, then the values less their class's centre, to be summed."""
    centres: Floats
    """Classes × p, less the origin."""
    floors: Floats
    """For each column, a variance so small that it may be mere rounding."""
    known: Floats | None
    start: tuple[Floats, Floats] | None
    """Means less the centres, and covariances, from which EM may start."""
    bounds: Ints
    """Where each cell starts and ends."""
    observed: Bools
    """Patterns × p. A pattern that stays out of the fit has none."""
    trained: Bools
    """Whether each pattern enters the fit."""
    views: Bools
    """Views × p: the sets of columns that rows are scored on, the fullest first."""
    view_of_pattern: Ints


class Layout(NamedTuple):
    """A rule: one design, or those of Chung and Han's W_x and W_y."""

    designs: tuple[Design, ...]
    order: Ints
    """Where each sorted row stands in the sample."""
    has_block: Bools
    """Whether W_x has a say in each pattern's scores."""
    weight: float | None
    cutoff: float
    tie: float


class Results(NamedTuple):
    """What the kernel writes. The last axis is the resamples, padded to whole strips."""

    classes: Ints
    """Rows × resamples."""
    scores: Floats | None
    """Classes × rows × resamples: log posteriors, up to a constant for each row and resample.

    Two classes have one line, the second's less the first's. None if scores are not wanted.
    """
    status: Ints
    """Values of `rules.scores.Status`."""
    squared_distance: Floats
    rank: Ints
