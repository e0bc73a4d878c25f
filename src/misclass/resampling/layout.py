"""Describe a built-in rule and a sample to the kernels."""

from functools import lru_cache

import numpy as np

from misclass._arrays import Bools, Floats, Ints
from misclass._core.design import Design, Layout, Method, Structure
from misclass.data.patterns import Patterns
from misclass.data.sample import Sample
from misclass.rules import likelihood
from misclass.rules.circular import hartley
from misclass.rules.covariance import SMALLEST_EIGENVALUE
from misclass.rules.gaussians import ROUNDING, Gaussians, class_centres
from misclass.rules.recipe import TIE, Fits, Part

_WIDEST_DENSE = 160  # beyond this, LAPACK's blocked routines beat the lanes
_MOST_MOMENTS = 2**20  # 256 bytes each, for each thread
_STRUCTURES = {
    "full": Structure.FULL,
    "diagonal": Structure.DIAGONAL,
    "circular": Structure.CIRCULANT,
    "known": Structure.KNOWN,
}


def kernel_layout(fits: Fits, sample: Sample) -> Layout | None:
    """None where the matrices are so large that batched BLAS is the better tool."""
    recipe, patterns = fits.recipe, sample.patterns
    cells = patterns.of_row * recipe.n_classes + sample.y
    order = np.argsort(cells, kind="stable").astype(np.int32)
    bounds = np.searchsorted(cells[order], np.arange(len(patterns) * recipe.n_classes + 1))
    has_block = (patterns.observed & recipe.block).any(axis=1)
    X, y = sample.X[order], sample.y[order]
    designs = []
    for part, whole in zip(recipe.parts, fits.gaussians, strict=True):
        used = np.ones(len(patterns), bool) if part is recipe.parts[-1] else has_block
        design = _design(part, whole, X, y, patterns, used, bounds.astype(np.int32))
        if design is None:
            return None
        designs.append(design)
    weight = -1.0 if recipe.weight is None else float(recipe.weight)
    return Layout(tuple(designs), order, has_block.view(np.uint8), weight, recipe.cutoff, TIE)


def _design(
    part: Part, whole: Gaussians, X: Floats, y: Ints, patterns: Patterns, used: Bools, bounds: Ints
) -> Design | None:
    """X and y are sorted by cell. `used` marks the patterns that this part classifies."""
    model, n_classes = part.model, whole.sizes.shape[1]
    trained = part.trains_on(patterns.observed)
    columns = np.flatnonzero(part.fitted)
    structure, method = _STRUCTURES[model.structure], Method.MOMENTS
    has_gaps = not patterns.observed[trained][:, columns].all()
    if has_gaps and structure != Structure.DIAGONAL:
        seen = patterns.observed[trained][:, columns]
        method = Method.EM
        if structure == Structure.FULL and (seen[:-1] >= seen[1:]).all():
            method, columns = Method.MONOTONE, columns[np.argsort(-seen.sum(axis=0), kind="stable")]
    views, view_of_pattern = _views(
        (patterns.observed & part.scored)[:, columns], used, part, columns
    )
    if structure == Structure.CIRCULANT and not has_gaps and views.all():
        structure = Structure.CANONICAL

    p, diagonal = len(columns), structure in (Structure.DIAGONAL, Structure.CANONICAL)
    if not diagonal and p > min(_WIDEST_DENSE, max(len(y), 32)):
        return None
    pairs = _pairs(p, diagonal)
    if len(pairs) * (len(bounds) - 1) > _MOST_MOMENTS:
        return None

    values = X if p == X.shape[1] and method != Method.MONOTONE else X[:, columns]
    centres, origin = class_centres(values, y, n_classes)
    rows, centred = values - origin, values - centres[y]
    floors = np.square(100 * ROUNDING * np.abs(centres).max(axis=0))
    centres = centres - origin
    if patterns.has_gaps:
        gaps = np.isnan(rows)
        rows[gaps] = centred[gaps] = 0
    if structure == Structure.CANONICAL:
        floors = np.maximum(
            floors.max(), np.full(p, np.square(100 * ROUNDING * np.abs(centred).max()))
        )
        rows, centred, centres = hartley(rows), hartley(centred), hartley(centres)
    products = np.ones((1 + p, len(y)))
    products[1:] = centred.T

    start = None
    if method == Method.EM:
        complete = np.diff(bounds[: n_classes + 1]) * patterns.observed[0, columns].all()
        start = _warm_start(part, whole, complete, centres + (origin - whole.origin))
    return Design(
        structure,
        method,
        model.quadratic,
        has_gaps,
        model.shrinkage,
        (
            SMALLEST_EIGENVALUE,
            likelihood.EM_TOLERANCE,
            likelihood.EM_RIDGE,
            likelihood.EM_ITERATIONS,
        ),
        products,
        np.ascontiguousarray(rows),
        centres,
        floors,
        model.known,
        start,
        bounds,
        pairs,
        (patterns.observed[:, columns] & trained[:, None]).astype(np.uint8, order="C"),
        trained.astype(np.uint8),
        views.astype(np.uint8),
        view_of_pattern,
    )


def _views(scored: Bools, used: Bools, part: Part, columns: Ints) -> tuple[Bools, Ints]:
    """The distinct sets of columns that rows are classified on, the part's own first."""
    numbers = {part.scored[columns].tobytes(): 0}
    of_pattern = [
        numbers.setdefault(view.tobytes(), len(numbers)) if wanted else 0
        for view, wanted in zip(scored, used, strict=True)
    ]
    return np.stack([np.frombuffer(key, bool) for key in numbers]), np.array(of_pattern, np.int32)


@lru_cache(maxsize=16)
def _pairs(p: int, diagonal: bool) -> Ints:
    """The two columns behind each moment; column 0 holds ones."""
    left, right = (np.arange(p), np.arange(p)) if diagonal else np.tril_indices(p)
    sums = np.column_stack([np.arange(p + 1), np.zeros(p + 1, int)])
    return np.vstack([sums, np.column_stack([left, right]) + 1]).astype(np.int32)


def _warm_start(
    part: Part, whole: Gaussians, complete: Ints, centres: Floats
) -> tuple[Floats, Floats] | None:
    """The whole sample's estimates, if resamples have enough complete rows to forget them.

    With fewer, the likelihood can be flat or have several peaks. EM would then keep something of
    its start, and so of the rows that a resample is about to be tested on.
    """
    model, p = part.model, centres.shape[1]
    fewest = complete.min() if model.quadratic else complete.sum()
    needed = 4 * (p + len(complete)) if model.structure == "full" else 8
    if fewest < needed or whole.rank[0] < p or model.shrinkage:
        return None
    matrices = np.stack([covariance.matrix()[0] for covariance in whole.covariances])
    return whole.means[0] - centres, matrices
