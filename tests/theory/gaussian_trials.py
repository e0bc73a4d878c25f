"""Training samples from two Gaussian classes and the linear rule on each, in plain NumPy."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr


class Trials(NamedTuple):
    distance: np.ndarray  # D
    actual: np.ndarray  # [trial, class]
    apparent: np.ndarray


@cache
def linear_rule_trials(delta, sizes, p, n_trials=20_000, cutoff=0.0):
    rng = np.random.default_rng(0)
    blocks = [_block(rng, delta, sizes, p, cutoff) for _ in range(n_trials // 1000)]
    return Trials(*map(np.concatenate, zip(*blocks, strict=True)))


def _block(rng, delta, sizes, p, cutoff):
    centre = np.eye(p)[0] * delta / 2
    first = rng.standard_normal((1000, sizes[0], p)) + centre
    second = rng.standard_normal((1000, sizes[1], p)) - centre
    mean1, mean2 = first.mean(axis=1, keepdims=True), second.mean(axis=1, keepdims=True)
    residuals = np.concatenate([first - mean1, second - mean2], axis=1)
    pooled = residuals.mT @ residuals / (sum(sizes) - 2)
    direction = np.linalg.solve(pooled, (mean1 - mean2).mT)

    def margin(rows):
        return ((rows - (mean1 + mean2) / 2) @ direction)[..., 0] - cutoff

    length = np.linalg.norm(direction, axis=1)
    return (
        np.sqrt((mean1 - mean2) @ direction).ravel(),
        ndtr(np.hstack([-margin(centre), margin(-centre)]) / length),
        np.column_stack([(margin(first) <= 0).mean(axis=1), (margin(second) > 0).mean(axis=1)]),
    )


def standard_error(values):
    return values.std(axis=0) / np.sqrt(len(values))
