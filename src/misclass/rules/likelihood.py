"""Maximum likelihood for classes that share a covariance, from rows with gaps.

Anderson's factored likelihood gives a monotone pattern in closed form; any other takes EM.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from misclass._arrays import Bools, Floats, Ints
from misclass.data.patterns import Patterns
from misclass.rules.covariance import Dense, reciprocal

EM_TOLERANCE = 1e-11
"""On a step, in standard deviations. Far below the smallest eigenvalue kept, so that a covariance
on its way to singular has got there."""
EM_ITERATIONS = 10_000
EM_RIDGE = 1e-13
"""Relative. Lets the E step regress on collinear columns."""


@dataclass(frozen=True, eq=False)
class Pool:
    """Weighted rows of the classes that share one covariance."""

    values: Floats
    """(1 or resamples) × rows × columns, with zeros in the gaps."""
    classes: Ints
    n_classes: int
    counts: Floats
    """Resamples × rows."""
    patterns: Patterns

    def subset(self, resamples: Ints | Bools) -> "Pool":
        values = self.values if len(self.values) == 1 else self.values[resamples]
        return Pool(values, self.classes, self.n_classes, self.counts[resamples], self.patterns)

    def weights(self) -> Floats:
        """Resamples × classes × rows."""
        return self.counts[:, None, :] * (self.classes == np.arange(self.n_classes)[:, None])

    def centre(self, values: Floats, seen: Floats | None = None) -> tuple[Floats, Floats, Floats]:
        """Class sizes, class means, and residuals times the root of their counts.

        `seen` (rows × columns or rows × 1) is zero for the values to pass over.
        """
        weights = self.weights()
        if seen is None:
            sizes, root = weights.sum(axis=2, keepdims=True), np.sqrt(self.counts)[:, :, None]
        else:
            values = values * seen
            sizes, root = weights @ seen, np.sqrt(self.counts)[:, :, None] * seen
        means = weights @ values * reciprocal(sizes)
        residuals = means[:, self.classes]
        np.subtract(values, residuals, out=residuals)
        residuals *= root
        return sizes, means, residuals


def monotone_estimates(pool: Pool) -> tuple[Floats, Floats]:
    """Regress each block on the columns before it, in the rows that have it."""
    b, p = len(pool.counts), pool.values.shape[2]
    means, covariance = np.zeros((b, pool.n_classes, p)), np.zeros((b, p, p))
    old = np.zeros(0, np.intp)
    for level in reversed(range(len(pool.patterns))):
        observed = np.flatnonzero(pool.patterns.observed[level])
        new = np.setdiff1d(observed, old)
        having = (pool.patterns.of_row <= level).astype(float)[:, None]
        sizes, local_means, residuals = pool.centre(pool.values, having)
        local = residuals.mT @ residuals * reciprocal(sizes.sum(axis=1))[:, None]
        across = local[:, new[:, None], old]
        slopes = Dense(local[:, old[:, None], old]).metric().solve(across)
        shift = means[:, :, old] - local_means[:, :, old]
        means[:, :, new] = local_means[:, :, new] + shift @ slopes.mT
        cross = slopes @ covariance[:, old[:, None], old]
        covariance[:, new[:, None], old], covariance[:, old[:, None], new] = cross, cross.mT
        covariance[:, new[:, None], new] = (
            local[:, new[:, None], new] + (cross - across) @ slopes.mT
        )
        old = observed
    return means, covariance


def _expectations(
    pool: Pool, means: Floats, covariance: Floats
) -> Iterator[tuple[Ints, Ints, Floats, Floats]]:
    """For each pattern with gaps: rows, absent columns, their conditional means and covariance."""
    for observed, rows in pool.patterns:
        have, lack = np.flatnonzero(observed), np.flatnonzero(~observed)
        if not len(lack):
            continue
        inner = covariance[:, have[:, None], have]
        variances = np.diagonal(inner, axis1=1, axis2=2)
        scale = np.sqrt(reciprocal(variances))[:, :, None]
        correlation = inner * scale * scale.mT
        correlation[:, np.arange(len(have)), np.arange(len(have))] = 1 + EM_RIDGE
        across = covariance[:, have[:, None], lack]
        slopes = scale * np.linalg.solve(correlation, scale * across)
        centres = means[:, pool.classes[rows]]
        offsets = pool.values[:, rows[:, None], have] - centres[:, :, have]
        spread = covariance[:, lack[:, None], lack] - across.mT @ slopes
        yield rows, lack, centres[:, :, lack] + offsets @ slopes, (spread + spread.mT) / 2


def em_step(pool: Pool, means: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The means and the unstructured covariance after one step."""
    filled = np.broadcast_to(pool.values, (len(means), *pool.values.shape[1:])).copy()
    scatter = np.zeros_like(covariance)
    for rows, lack, expected, spread in _expectations(pool, means, covariance):
        filled[:, rows[:, None], lack] = expected
        scatter[:, lack[:, None], lack] += pool.counts[:, rows].sum(axis=1)[:, None, None] * spread
    sizes, means, residuals = pool.centre(filled)
    return means, (scatter + residuals.mT @ residuals) * reciprocal(sizes.sum(axis=1))[:, None]


def em_estimates(
    pool: Pool, means: Floats, variances: Floats, structure: Callable[[Floats], Floats]
) -> tuple[Floats, Floats, Bools]:
    """Iterate from the available-case moments. Also says which resamples converged."""
    means, covariance = means.copy(), structure(variances[:, :, None] * np.eye(variances.shape[1]))
    scale = np.sqrt(reciprocal(np.diagonal(covariance, axis1=1, axis2=2)))[:, None, :]
    moving = np.arange(len(means))
    for _ in range(EM_ITERATIONS):
        if not len(moving):
            break
        new_means, new_covariance = em_step(pool.subset(moving), means[moving], covariance[moving])
        new_covariance, unit = structure(new_covariance), scale[moving]
        step = np.maximum(
            np.abs((new_means - means[moving]) * unit).max(axis=(1, 2)),
            np.abs((new_covariance - covariance[moving]) * unit * unit.mT).max(axis=(1, 2)),
        )
        means[moving], covariance[moving] = new_means, new_covariance
        moving = moving[step > EM_TOLERANCE]
    return means, covariance, ~np.isin(np.arange(len(means)), moving)
