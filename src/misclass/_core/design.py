"""The arrays that describe a rule and a sample to the kernels. layout.pxi explains each."""

from enum import IntEnum
from typing import NamedTuple

from misclass._arrays import Bools, Floats, Ints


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


class Layout(NamedTuple):
    """A rule: one design, or W_x and W_y."""

    designs: tuple[Design, ...]
    order: Ints
    has_block: Bools
    weight: float
    cutoff: float
    tie: float
