"""Describe a two-class circular rule, or W_c on one, to the kernel that is made for it."""

import numpy as np

from misclass._arrays import Bools
from misclass._core import kernels
from misclass._core.design import Design, Ring, Structure
from misclass.resampling.ring_geometry import block_geometry, padded

ALLOWANCE = 1.0
"""Multiplies the kernel's bounds on its errors. Tests lower it, to show that they have room."""
_LARGEST_TABLE = 2**22


def ring_design(design: Design, block: Bools | None) -> Ring | None:
    """`design` is the rule's, or W_x's. Every row must be complete, or lack just the `block`.

    None if the sample is too large or too ill-conditioned for the kernel to settle much.
    """
    if design.structure != Structure.CANONICAL or len(design.centres) != 2:
        return None
    p, bounds = design.rows.shape[1], design.bounds.tolist()
    h, n, n_complete = p // 2 + 1, bounds[-1], bounds[2]
    geometry = None if block is None else block_geometry(block.tobytes())
    own = width = 1 + p + h
    if geometry is not None:
        width += geometry.factors.shape[1] + geometry.to_kept.shape[1] + 1
    if n * width > _LARGEST_TABLE or not 0 < bounds[1] < n_complete:
        return None

    table, variances, sizes = np.zeros((n + kernels.SPARE_ROWS, width)), np.empty(p), np.empty(n)
    kernels.standardise(design.rows, bounds[1], n_complete, table, variances, sizes)
    scale = float(variances.sum()) / p
    if not variances.min() > max(1e-6 * scale, design.floors[0]):
        return None
    units = variances / scale

    to_kept = from_kept = None
    if geometry is not None:
        to_kept = np.sqrt(units)[:, None] * geometry.to_kept
        kept, k = table[:n, 1 : 1 + p] @ to_kept, to_kept.shape[1]
        table[:n, -1], table[:n, -1 - k : -1] = 1, kept
        first = 0 if design.quadratic else n_complete
        left, right = (kept[first:].take(side, axis=1) for side in geometry.factors)
        table[first:n, own : -1 - k] = left * right
        table[n_complete:, :own] = sizes[n_complete:] = 0
        solved = kept @ np.linalg.inv(to_kept.T @ to_kept)
        sizes = np.maximum(sizes, np.einsum("nk,nk->n", solved, kept) / k)
        to_kept, from_kept = padded(to_kept), padded(to_kept.T)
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
