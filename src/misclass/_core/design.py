"""The arrays that describe a rule and a sample to the kernels. layout.pxi explains each."""

from enum import IntEnum
from typing import NamedTuple

from misclass._arrays import Bools, Floats, Ints

Results = tuple[Ints, Floats, Ints]
"""Each resample's status, D² and rank."""


class Structure(IntEnum):
    FULL = 0
    DIAGONAL = 1
    CANONICAL = 2
    CIRCULANT = 3
    KNOWN = 4


class Method(IntEnum):
    MOMENTS = 0
    MONOTONE = 1
    EM = 2


class Status(IntEnum):
    FITTED = 0
    FAILED = 1
    DOUBTFUL = 2
    NOT_CONVERGED = 3


class Design(NamedTuple):
    """One discriminant."""

    structure: Structure
    method: Method
    quadratic: bool
    has_gaps: bool
    shrinkage: float
    limits: tuple[float, float, float, int]
    """The smallest eigenvalue kept; EM's tolerance, ridge and most iterations."""
    columns: Floats
    rows: Floats
    centres: Floats
    largest: list[float]
    """Each raw column's largest magnitude."""
    floors: Floats
    known: Floats | None
    start: tuple[Floats, Floats] | None
    bounds: Ints
    observed: Bools
    trained: Bools
    views: Bools
    view_of_pattern: Ints


class RingBlock(NamedTuple):
    """A block's place on the circle. ring_layout.pxi explains this and `Ring`."""

    sectors: list[tuple[int, int]]
    stride: int
    to_lags: Floats
    from_lags: Floats
    entries: Ints
    n_with_block: int
    lag_bounds: Ints
    lag_entries: Ints
    lag_weights: Floats


class Ring(NamedTuple):
    """A two-class circular rule, or W_c on one."""

    n_columns: int
    quadratic: bool
    shrinkage: float
    bounds: list[int]
    table: Floats
    closeness: Floats
    length: float
    """Of the table's longest row, times its closeness."""
    units: Floats
    floor: float
    allowance: float
    block: RingBlock | None
    to_kept: Floats | None
    from_kept: Floats | None
    relaxation: float


class Layout(NamedTuple):
    """A rule: one design, or W_x and W_y."""

    designs: tuple[Design, ...]
    shared: Ints | None
    """The places of W_y's columns among W_x's, if both take them as they are."""
    order: Ints
    has_block: Bools
    weight: float
    cutoff: float
    tie: float
    ring: Ring | None


class Span(NamedTuple):
    """Consecutive blocks of a bootstrap plan, not yet drawn. plans.pxi explains the strata."""

    rows: Ints
    bounds: Ints
    copies: Ints | None
    """Of each row, in all these blocks; None unless the plan is balanced."""
    widths: list[int]
    seeds: Ints
    """Two for each block and one for each halving of the copies, in the order of their use."""
