"""Where a missing block lies on the circle, in the tables that ring_gaps.pxi works from."""

from functools import lru_cache
from math import sqrt
from typing import NamedTuple

import numpy as np

from misclass._arrays import Bools, Floats, Ints
from misclass._core.design import RingBlock
from misclass.rules.circular import hartley

_OUTPUTS, _SPARE_LINES, _RUN = 8, 4, 4  # the kernel's OUTPUTS, DOWN and RUN


class Geometry(NamedTuple):
    """What the block's place on the circle decides."""

    block: RingBlock
    to_kept: Floats
    """From canonical coordinates to Y's, sector by sector."""
    factors: Ints
    """2 × products: the coordinates of Y in each."""


class _Sector(NamedTuple):
    """Its coordinates are the sums, or the differences, of columns and their images."""

    columns: Ints
    """Y's, then the block's."""
    images: Ints
    sign: int
    """0 if no reflection maps the block to itself."""


def padded(matrix: Floats) -> Floats:
    wider = np.zeros((len(matrix), -(-matrix.shape[1] // _OUTPUTS) * _OUTPUTS))
    wider[:, : matrix.shape[1]] = matrix
    return wider


def _sectors(block: Bools) -> list[_Sector]:
    p, columns = len(block), np.argsort(block, kind="stable")
    for axis in range(p):
        images = (axis - columns) % p
        if (block[images] == block[columns]).all():
            even, odd = columns <= images, columns < images
            return [_Sector(columns[even], images[even], 1), _Sector(columns[odd], images[odd], -1)]
    return [_Sector(columns, columns, 0)]


def _lags(first: Ints, second: Ints, p: int) -> Ints:
    gaps = np.abs(first - second)
    return np.minimum(gaps, p - gaps)


@lru_cache(maxsize=8)
def block_geometry(block_bytes: bytes) -> Geometry:
    block = np.frombuffer(block_bytes, bool)
    p, h, sectors = len(block), len(block) // 2 + 1, _sectors(block)
    stack = _Stack(sectors, block)
    cosines = np.cos(2 * np.pi / p * np.outer(np.arange(h), np.arange(h))) / p
    repeats = np.bincount(_lags(np.zeros(1, int), np.arange(p), p))
    entries, n_with_block = stack.precision_entries()
    described = RingBlock(
        stack.shapes,
        stack.stride,
        padded(repeats[:, None] * cosines),
        padded(cosines),
        entries,
        n_with_block,
        *stack.scatter_entries(),
    )
    bases, factors, k = [], [], 0
    for (columns, images, sign), (n_kept, _) in zip(sectors, stack.shapes, strict=True):
        basis = np.eye(p)[columns[:n_kept]] + sign * np.eye(p)[images[:n_kept]]
        bases.append(basis * sqrt(1 + abs(sign)) / np.square(basis).sum(axis=1, keepdims=True))
        factors.append(k + np.array(np.tril_indices(n_kept)))
        k += n_kept
    return Geometry(described, hartley(np.concatenate(bases)).T, np.concatenate(factors, axis=1))


class _Stack:
    """Where the kernel keeps each entry of the sectors' matrices, one matrix below the other.

    A circulant's entry is the value at one lag, plus or minus that at another. Lag h is a zero.
    """

    def __init__(self, sectors: list[_Sector], block: Bools) -> None:
        self._sectors, self._block, self._h = sectors, block, len(block) // 2 + 1
        self.stride = (len(sectors[0].columns) + 1) | 1
        self.shapes = [
            (int(np.sum(~block[columns])), int(np.sum(block[columns]))) for columns, *_ in sectors
        ]
        ends = np.cumsum([0] + [sum(shape) + _SPARE_LINES for shape in self.shapes]) * self.stride
        self._starts, self._spare = ends[:-1], int(ends[-1]) - 1

    def precision_entries(self) -> tuple[Ints, int]:
        """Those with the block, then those among Y; and the number of the first."""
        columns, n_kept = self._sectors[0].columns, self.shapes[0][0]
        rows, across = np.indices((len(columns),) * 2).reshape(2, -1)
        odd = np.full(len(rows), self._spare)
        if len(self._sectors) == 2:  # a column that is its own image has no odd coordinate
            paired = columns != self._sectors[0].images
            number, both = np.cumsum(paired) - 1, paired[rows] & paired[across]
            odd[both] = self._places(1, number[rows[both]], number[across[both]])
        even = self._places(0, rows, across)
        entries = np.column_stack([even, odd, *self._lags(0, rows, across)])
        with_block = (across >= n_kept) & ((rows < n_kept) | (rows >= across))
        among_kept, idle = np.maximum(rows, across) < n_kept, [self._spare] * 2 + [self._h] * 2
        first, second = (_in_runs(entries[wanted], idle) for wanted in (with_block, among_kept))
        return np.concatenate([first, second]), len(first)

    def scatter_entries(self) -> tuple[Ints, Ints, Floats]:
        """What sums a scatter's lower half by lag, among Y and then with the block.

        Returns where each of those 2h sums starts and ends, and its terms' places and weights.
        """
        weights = np.zeros((2, self._h + 1, self._spare + 1))
        for s, (n_kept, n_lacking) in enumerate(self.shapes):
            rows, across = np.tril_indices(n_kept + n_lacking)
            half, places = (rows >= n_kept).astype(int), self._places(s, rows, across)
            # The kernel's regression lacks a minus sign, so entries between Y and Z get it here.
            counted = np.where(rows == across, 1, 2) * np.where(half & (across < n_kept), -1, 1)
            direct, reflected = self._lags(s, rows, across)
            weights[half, direct, places] += counted
            weights[half, reflected, places] += counted * self._sectors[s].sign
        by_lag = weights[:, :-1].reshape(2 * self._h, -1)
        terms = [_in_runs(np.flatnonzero(line), self._spare) for line in by_lag]
        return (
            np.cumsum([0, *map(len, terms)], dtype=np.int32),
            np.concatenate(terms),
            np.concatenate([line[own] for line, own in zip(by_lag, terms, strict=True)]),
        )

    def _places(self, sector: int, rows: Ints, across: Ints) -> Ints:
        return self._starts[sector] + rows * self.stride + across

    def _lags(self, sector: int, rows: Ints, across: Ints) -> tuple[Ints, Ints]:
        (columns, images, sign), p = self._sectors[sector], len(self._block)
        direct = _lags(columns[rows], columns[across], p)
        reflected = _lags(columns[rows], images[across], p)
        return direct, reflected if sign else np.full_like(direct, self._h)


def _in_runs(entries: Ints, idle: int | list[int]) -> Ints:
    filling = np.full((-len(entries) % _RUN, *entries.shape[1:]), idle)
    return np.concatenate([entries, filling]).astype(np.int32)
