"""The expected out-of-bag error of the rule with a known covariance.

After Vu, Sima, Braga-Neto and Dougherty, "Unbiased bootstrap error estimation for linear
discriminant analysis".
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev

from misclass._arrays import Floats
from misclass._errors import DataError
from misclass.theory.counts import draws_from_class, occupied_splits
from misclass.theory.known_covariance import new_row_error
from misclass.theory.setting import Setting

_NEGLIGIBLE = 1e-13
_GRID = chebyshev.chebpts1(22)


def expected_out_of_bag(setting: Setting, method: str) -> float:
    """Return the expected error of a resample's rule on rows that are new to it.

    The classes' errors are weighted by prevalence, as in the paper's equation 28.
    """
    if not setting.mixture and min(setting.n0[0], setting.n1[0]) < 2:
        raise DataError(
            "A class of one row is never left out of a resample. Use two or more in each class."
        )
    s0, s1, weights = _resamples(setting)
    total = 0.0
    for share, s_true, s_other, variances in (
        (setting.prevalence, s0, s1, setting.variances),
        (1 - setting.prevalence, s1, s0, setting.variances[::-1]),
    ):
        error = partial(
            new_row_error,
            setting.distance,
            n_features=setting.n_features,
            variances=variances,
            method=method,
        )
        # The three-moment form is cheap, and has kinks that no polynomial follows.
        direct = method != "exact" or len(weights) <= len(_GRID) ** 2
        errors = error(s_true, s_other) if direct else _interpolated(error, s_true, s_other)
        total += share * float(weights @ errors)
    return total


def _resamples(setting: Setting) -> Floats:
    """Return s0, s1 and weights, over the samples and resamples that have both classes."""
    n, blocks = setting.n_rows, []
    for n0, chance in zip(setting.n0.astype(int).tolist(), setting.chances, strict=True):
        draws, given = occupied_splits(n, n0 / n) if setting.mixture else ([n0], np.ones(1))
        for m0, joint in zip(draws, chance * given, strict=True):
            if joint > _NEGLIGIBLE:
                (s0, w0), (s1, w1) = draws_from_class(n0, m0), draws_from_class(n - n0, n - m0)
                block = np.empty((3, len(s0), len(s1)))
                block[0], block[1], block[2] = s0[:, None], s1, joint * w0[:, None] * w1
                blocks.append(block.reshape(3, -1))
    table = np.concatenate(blocks, axis=1)
    table[2] /= table[2].sum()
    return table


def _interpolated(error: Callable[[Floats, Floats], Floats], s0: Floats, s1: Floats) -> Floats:
    """Evaluate `error` at many points from a Chebyshev grid, in logs so that tails stay exact."""
    grids, bases = [], []
    for logs in np.log([s0, s1]):
        middle, half = (logs.max() + logs.min()) / 2, np.ptp(logs) / 2
        grids.append(np.exp(middle + half * _GRID))
        bases.append(
            chebyshev.chebvander((logs - middle) / half, len(_GRID) - 1)
            @ np.linalg.inv(chebyshev.chebvander(_GRID, len(_GRID) - 1))
        )
    values = np.log(error(*np.meshgrid(*grids, indexing="ij")))
    return np.exp((bases[0] @ values * bases[1]).sum(axis=1))
