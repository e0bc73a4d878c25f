"""Describe a two-class circular rule, or W_c on one, to the kernel that is made for it."""

from functools import lru_cache
from math import sqrt
from typing import NamedTuple

import numpy as np

from misclass._arrays import Bools, Floats, Ints
from misclass._core import kernels
from misclass._core.design import Design, Ring, RingBlock, Structure
from misclass.rules.circular import hartley, pool_mirrored

ALLOWANCE = 1.0
"""Multiplies the kernel's bounds on its errors. Tests lower it, to show that they have room."""
_LARGEST_TABLE = 2**22
_OUTPUTS, _SPARE_LINES, _RUN = 8, 4, 4  # the kernel's OUTPUTS, DOWN and RUN


class _Geometry(NamedTuple):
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


def ring_design(design: Design, block: Bools | None) -> Ring | None:
    """`design` is the rule's, or W_x's. Every row must be complete, or lack just the `block`.

    None if the sample is too large or too ill-conditioned for the kernel to settle much.
    """
    if design.structure != Structure.CANONICAL or len(design.centres) != 2:
        return None
    p, bounds = design.rows.shape[1], design.bounds.tolist()
    h, n, n_complete = p // 2 + 1, bounds[-1], bounds[2]
    geometry = None if block is None else _geometry(block.tobytes())
    own = width = 1 + p + h
    if geometry is not None:
        width += geometry.factors.shape[1] + geometry.to_kept.shape[1] + 1
    if n * width > _LARGEST_TABLE or not 0 < bounds[1] < n_complete:
        return None

    classes = design.rows[: bounds[1]], design.rows[bounds[1] : n_complete]
    means = [rows.mean(axis=0) for rows in classes]
    residuals = np.concatenate([classes[0] - means[0], classes[1] - means[1]])
    variances = pool_mirrored(np.einsum("np,np->p", residuals, residuals) / n_complete)
    scale = float(variances.mean())
    if not variances.min() > max(1e-6 * scale, design.floors[0]):
        return None
    table = np.zeros((n + kernels.SPARE_ROWS, width))
    standard = (design.rows[:n] - (means[0] + means[1]) / 2) / np.sqrt(variances)
    squares = np.square(standard)
    table[:n, 0], table[:n, 1 : 1 + p] = 1, standard
    table[:n, 1 + p : own] = pool_mirrored(squares)[:, :h]
    sizes, units = squares.mean(axis=1), variances / scale

    to_kept = from_kept = None
    if geometry is not None:
        to_kept = np.sqrt(units)[:, None] * geometry.to_kept
        kept, k = standard @ to_kept, to_kept.shape[1]
        table[:n, -1], table[:n, -1 - k : -1] = 1, kept
        first = 0 if design.quadratic else n_complete
        left, right = (kept[first:].take(side, axis=1) for side in geometry.factors)
        table[first:n, own : -1 - k] = left * right
        table[n_complete:, :own] = sizes[n_complete:] = 0
        solved = kept @ np.linalg.inv(to_kept.T @ to_kept)
        sizes = np.maximum(sizes, np.einsum("nk,nk->n", solved, kept) / k)
        to_kept, from_kept = _padded(to_kept), _padded(to_kept.T)
    if not sizes.max() < 1e6:
        return None
    closeness = np.maximum(sizes, 1) ** (-1 if design.quadratic else -0.5)
    longest = (np.sqrt(np.einsum("nf,nf->n", table[:n], table[:n])) * closeness).max()
    return Ring(
        p,
        design.quadratic,
        design.shrinkage,
        [*bounds, n, n][:5],
        table,
        closeness,
        float(longest),
        units[:h],
        design.floors[0] / scale,
        ALLOWANCE,
        None if geometry is None else geometry.block,
        to_kept,
        from_kept,
        1.0 if block is None else _relaxation(1 - n_complete / n, float(block.mean())),
    )


def _relaxation(rows_lacking: float, columns_lacking: float) -> float:
    """The factor that would take EM to its end in one step, were the columns independent."""
    missing_information = rows_lacking * (1 - (1 - columns_lacking) ** 2)
    return min(1 / (1 - missing_information), 1.8)


def _padded(matrix: Floats) -> Floats:
    padded = np.zeros((len(matrix), -(-matrix.shape[1] // _OUTPUTS) * _OUTPUTS))
    padded[:, : matrix.shape[1]] = matrix
    return padded


def _sectors(block: Bools) -> list[_Sector]:
    p, columns = len(block), np.argsort(block, kind="stable")
    for axis in range(p):
        images = (axis - columns) % p
        if (block[images] == block[columns]).all():
            even, odd = columns <= images, columns < images
            return [_Sector(columns[even], images[even], 1), _Sector(columns[odd], images[odd], -1)]
    return [_Sector(columns, columns, 0)]


def _lags(first: Ints, second: Ints, p: int) -> Ints:
    gaps = np.abs(first[:, None] - second)
    return np.minimum(gaps, p - gaps)


@lru_cache(maxsize=8)
def _geometry(block_bytes: bytes) -> _Geometry:
    block = np.frombuffer(block_bytes, bool)
    p, h, sectors = len(block), len(block) // 2 + 1, _sectors(block)
    stride = (len(sectors[0].columns) + 1) | 1
    shapes, lags_of, shares, needs, bases, factors, k = [], [], [], [], [], [], 0
    for columns, images, sign in sectors:
        size, n_kept = len(columns), int(np.count_nonzero(~block[columns]))
        shapes.append((n_kept, size - n_kept))
        # An entry of a circulant is one lag's value, plus or minus another's.
        pairs = np.full((size + _SPARE_LINES, stride, 2), 2 * h, np.int32)
        pairs[:size, :size, 0] = _lags(columns, columns, p)
        if sign:
            pairs[:size, :size, 1] = _lags(columns, images, p) + h * (sign < 0)
        lags_of.append(pairs.reshape(-1, 2))
        shares.append(_shares(pairs.shape[:2], size, n_kept).reshape(2, -1))
        need = np.zeros((2, *pairs.shape[:2]), bool)
        need[0, :n_kept, n_kept:size] = need[1, :n_kept, :n_kept] = True
        need[0, n_kept:size, n_kept:size] = np.tri(size - n_kept)
        needs.append(need.reshape(2, -1))
        basis = np.eye(p)[columns[:n_kept]] + sign * np.eye(p)[images[:n_kept]]
        bases.append(basis * sqrt(1 + abs(sign)) / np.square(basis).sum(axis=1, keepdims=True))
        factors.append(k + np.array(np.tril_indices(n_kept)))
        k += n_kept
    stacked, counted = np.concatenate(lags_of), np.concatenate(shares, axis=1)
    signed = np.concatenate([np.eye(h), -np.eye(h), np.zeros((1, h))])
    by_lag = (counted[:, None] * signed[stacked].sum(axis=1).T).reshape(2 * h, -1)
    # The last place of the stack is spare, and counts for nothing.
    summed = [_in_runs(np.flatnonzero(weights), len(stacked) - 1) for weights in by_lag]
    filled = [_in_runs(np.flatnonzero(wanted), len(stacked) - 1) for wanted in np.hstack(needs)]
    places = np.concatenate(filled)
    cosines = np.cos(2 * np.pi / p * np.outer(np.arange(h), np.arange(h))) / p
    repeats = np.bincount(_lags(np.zeros(1, int), np.arange(p), p)[0])
    described = RingBlock(
        shapes,
        stride,
        _padded(repeats[:, None] * cosines),
        _padded(cosines),
        np.column_stack([places, stacked[places]]),
        len(filled[0]),
        np.cumsum([0, *map(len, summed)], dtype=np.int32),
        np.concatenate(summed),
        np.concatenate([weights[own] for weights, own in zip(by_lag, summed, strict=True)]),
    )
    return _Geometry(described, hartley(np.concatenate(bases)).T, np.concatenate(factors, axis=1))


def _in_runs(places: Ints, spare: int) -> Ints:
    return np.append(places, [spare] * (-len(places) % _RUN)).astype(np.int32)


def _shares(shape: tuple[int, ...], size: int, n_kept: int) -> Floats:
    """How often each entry of a scatter's lower half counts: those among Y, then the others.

    The kernel's regression lacks a minus sign, so the entries between Y and the block get it here.
    """
    shares = np.zeros((2, *shape))
    counted = 2 * np.tri(size) - np.eye(size)
    counted[n_kept:, :n_kept] *= -1
    shares[0, :n_kept, :size], shares[1, n_kept:size, :size] = counted[:n_kept], counted[n_kept:]
    return shares
