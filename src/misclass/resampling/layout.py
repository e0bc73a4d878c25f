"""Describe a built-in rule and a sample to the kernels."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from misclass._arrays import Bools, Floats, Ints
from misclass._core import kernels
from misclass._core.design import Design, Layout, Method, Structure
from misclass.data.patterns import Patterns
from misclass.data.sample import Sample
from misclass.resampling.ring import ring_design
from misclass.rules import likelihood
from misclass.rules.circular import hartley
from misclass.rules.covariance import SMALLEST_EIGENVALUE
from misclass.rules.gaussians import ROUNDING, Gaussians
from misclass.rules.recipe import TIE, Fits, Part, Recipe

_WIDEST_DENSE = 160  # beyond this, LAPACK's blocked routines beat the lanes
_WIDEST_PRODUCT = 64  # up to this, a matrix product is quicker than the FFT
_MOST_MOMENTS = 2**20  # 256 bytes each, for each thread
_MOST_GROWTH = 1.5  # found by trial: from about 1.8, some resamples reach another peak
_STRUCTURES = {
    "full": Structure.FULL,
    "diagonal": Structure.DIAGONAL,
    "circular": Structure.CIRCULANT,
    "known": Structure.KNOWN,
}


class _Shape(NamedTuple):
    """What the missing patterns decide."""

    structure: Structure
    method: Method
    has_gaps: bool
    columns: Ints | None
    """Those that are fitted, in the kernel's order; None for all, as they stand."""
    observed: Bools
    trained: Bools
    views: Bools
    view_of_pattern: Ints


def sorted_rows(keys: Ints, n_keys: int) -> tuple[Ints, Ints]:
    """The rows in a stable order of their keys, and where each key starts and ends in it."""
    order, bounds = np.empty(len(keys), np.int32), np.empty(n_keys + 1, np.int32)
    kernels.sort_rows(np.ascontiguousarray(keys, np.intp), order, bounds)
    return order, bounds


def kernel_layout(recipe: Recipe, sample: Sample, fits: Callable[[], Fits]) -> Layout | None:
    """None where the matrices are so large that batched BLAS is the better tool.

    `fits` gives the whole sample's, and is called only if EM is to start from them.
    """
    patterns, g = sample.patterns, recipe.n_classes
    by_class = by_cell = sorted_rows(sample.y, g)
    if len(patterns) > 1:
        by_cell = sorted_rows(patterns.of_row * g + sample.y, len(patterns) * g)
    has_block = np.zeros(len(patterns), bool)
    if len(recipe.parts) > 1:
        has_block = patterns.observed @ recipe.block
    designs = []
    for number, part in enumerate(recipe.parts):
        if len(recipe.parts) == 1 and not patterns.has_gaps:
            shape = _complete_shape(part.model.structure, len(part.fitted))
        else:
            shape = _shape(part, patterns, has_block | (part is recipe.parts[-1]))
        if not _fits_in_lanes(shape, len(sample.y), g):
            return None
        # A circulant's likelihood can have several peaks, so its EM must start where `fit`'s does.
        warm = shape.method == Method.EM and shape.structure != Structure.CIRCULANT
        whole = fits().gaussians[number] if warm else None
        design = _design(part, whole, shape, sample, by_class, by_cell)
        if design is None:
            return None
        designs.append(design)
    weight = -1.0 if recipe.weight is None else float(recipe.weight)
    shared = None
    if len(designs) == 2 and recipe.model.structure != "circular":
        shared = np.flatnonzero(recipe.parts[1].fitted).astype(np.int32)
    ring = None
    if recipe.model.structure == "circular" and lacks_only_block(recipe, patterns):
        ring = ring_design(designs[0], recipe.block if len(designs) == 2 else None)
    return Layout(tuple(designs), shared, by_cell[0], has_block, weight, recipe.cutoff, TIE, ring)


def lacks_only_block(recipe: Recipe, patterns: Patterns) -> bool:
    """Whether some rows are complete, and any others lack W_c's block and nothing else."""
    if not patterns.has_gaps:
        return True
    return patterns.block is not None and bool((patterns.block == recipe.block).all())


@lru_cache(maxsize=64)
def _complete_shape(name: str, p: int) -> _Shape:
    structure = Structure.CANONICAL if name == "circular" else _STRUCTURES[name]
    every, first = np.ones((1, p), bool), np.zeros(1, np.int32)
    return _Shape(structure, Method.MOMENTS, False, None, every, every[:, 0], every, first)


def _shape(part: Part, patterns: Patterns, used: Bools) -> _Shape:
    """`used` marks the patterns that this part classifies."""
    trained = part.trains_on(patterns.observed)
    columns = np.flatnonzero(part.fitted)
    structure, method = _STRUCTURES[part.model.structure], Method.MOMENTS
    seen = patterns.observed[trained][:, columns]
    has_gaps = not seen.all()
    if has_gaps and structure != Structure.DIAGONAL:
        method = Method.EM
        if structure == Structure.FULL and (seen[:-1] >= seen[1:]).all():
            method, columns = Method.MONOTONE, columns[np.argsort(-seen.sum(axis=0), kind="stable")]
    views, view_of_pattern = _views(
        (patterns.observed & part.scored)[:, columns], used, part, columns
    )
    if structure == Structure.CIRCULANT and not has_gaps and views.all():
        structure = Structure.CANONICAL
    observed = patterns.observed[:, columns] & trained[:, None]
    return _Shape(structure, method, has_gaps, columns, observed, trained, views, view_of_pattern)


def _fits_in_lanes(shape: _Shape, n: int, n_classes: int) -> bool:
    n_patterns, p = shape.observed.shape
    if shape.structure in (Structure.DIAGONAL, Structure.CANONICAL):
        return (1 + 2 * p) * n_patterns * n_classes <= _MOST_MOMENTS
    n_moments = (p + 1) * (p + 2) // 2 * n_patterns * n_classes
    return p <= min(_WIDEST_DENSE, max(n, 32)) and n_moments <= _MOST_MOMENTS


def _design(
    part: Part,
    whole: Gaussians | None,
    shape: _Shape,
    sample: Sample,
    by_class: tuple[Ints, Ints],
    by_cell: tuple[Ints, Ints],
) -> Design | None:
    X = sample.X if shape.columns is None else sample.X.take(shape.columns, axis=1)
    model, g, p, length = part.model, len(sample.classes), X.shape[1], len(X) + kernels.SPARE_ROWS
    rows, columns, facts = np.empty((length, p)), np.empty((1 + p, length)), np.empty((g + 3, p))
    kernels.arrange(X, by_class, by_cell, 100 * ROUNDING, rows, columns, facts)
    largest = facts[g + 1].tolist()
    if max(largest) > 1e150:  # the careful fit will refuse it, and the lines below could overflow
        return None
    centres, floors = facts[:g], facts[g + 2]
    if shape.structure == Structure.CANONICAL:
        floors = np.full(p, max(floors.max(), np.square(100 * ROUNDING * abs(columns[1:]).max())))
        for values in (rows, centres, columns[1:].T):
            values[:] = values @ _hartley_matrix(p) if p <= _WIDEST_PRODUCT else hartley(values)
    start = None
    if whole is not None:
        ends = by_cell[1][: g + 1] * sample.patterns.observed[0, shape.columns].all()
        complete = np.split(rows[: ends[-1]], ends[1:-1])
        start = _warm_start(part, whole, complete, centres + (facts[g] - whole.origin))
    em_limits = likelihood.EM_TOLERANCE, likelihood.EM_RIDGE, likelihood.EM_ITERATIONS
    return Design(
        shape.structure,
        shape.method,
        model.quadratic,
        shape.has_gaps,
        model.shrinkage,
        (SMALLEST_EIGENVALUE, *em_limits),
        columns,
        rows,
        centres,
        largest,
        floors,
        model.known,
        start,
        by_cell[1],
        shape.observed,
        shape.trained,
        shape.views,
        shape.view_of_pattern,
    )


@lru_cache
def _hartley_matrix(p: int) -> Floats:
    return hartley(np.eye(p))


def _views(scored: Bools, used: Bools, part: Part, columns: Ints) -> tuple[Bools, Ints]:
    """The distinct sets of columns that rows are classified on, the part's own first."""
    numbers = {part.scored[columns].tobytes(): 0}
    of_pattern = [
        numbers.setdefault(view.tobytes(), len(numbers)) if wanted else 0
        for view, wanted in zip(scored, used, strict=True)
    ]
    return np.stack([np.frombuffer(key, bool) for key in numbers]), np.array(of_pattern, np.int32)


def _warm_start(
    part: Part, whole: Gaussians, complete: Sequence[Floats], centres: Floats
) -> tuple[Floats, Floats] | None:
    """The whole sample's estimates, if resamples will forget them.

    The likelihood can be flat or have several peaks if each class's `complete` rows are few, or
    at odds with the others. EM would then keep something of its start, and so of the rows that a
    resample is about to be tested on.
    """
    model, p = part.model, centres.shape[1]
    pools = [[complete[k] for k in members] for members in model.pools(len(complete))]
    needed = 4 * (p + len(complete)) if model.structure == "full" else 8
    if min(sum(map(len, pool)) for pool in pools) < needed or whole.rank[0] < p or model.shrinkage:
        return None
    matrices = np.stack([covariance.matrix()[0] for covariance in whole.covariances])
    if model.structure == "full" and not all(map(_is_borne_out, matrices, pools)):
        return None
    return whole.means[0] - centres, matrices


def _is_borne_out(covariance: Floats, classes: list[Floats]) -> bool:
    """Whether no direction has much more variance than these rows show in it."""
    residuals = np.concatenate([rows - rows.mean(axis=0) for rows in classes if len(rows)])
    spread = np.sqrt(np.diagonal(covariance))
    spare = _MOST_GROWTH * residuals.T @ residuals / len(residuals) - covariance
    return bool(np.linalg.eigvalsh(spare / np.outer(spread, spread))[0] > 0)
