"""How often does the ring kernel classify a resample otherwise than the general one?

    python studies/ring_agreement.py [SAMPLES]

The general kernel's EM takes the steps that `fit` takes, and the ring's does not. The samples
are made to give the likelihood several peaks: they are small, heavy-tailed, ill-conditioned or not
circular, and their incomplete rows may be spread differently from the rest.
"""

import sys
import warnings
from unittest.mock import patch

import numpy as np

import misclass as mc
from misclass._arrays import Floats, Ints
from misclass.data.prepare import prepare
from misclass.resampling import ring
from misclass.resampling.builtin import BuiltinRefitter
from misclass.resampling.passes import NO_SEED

RESAMPLES = 256


def awkward_sample(rng: np.random.Generator) -> tuple[Floats, Ints]:
    p = rng.choice([2, 3, 4, 5, 6, 8, 9, 12, 16])
    y = np.repeat([0, 1], rng.choice([8, 12, 20, 40, 100], 2))
    frequencies = np.minimum(np.arange(p), p - np.arange(p)) / (p // 2)
    spreads = rng.choice([1.0, 5, 50, 1000]) ** (-frequencies / 2)
    X = mc.canonical(rng.standard_t(rng.choice([2, 4, 100]), (len(y), p)) * spreads)
    X += X @ rng.standard_normal((p, p)) * rng.choice([0, 0.3, 1], p=[0.75, 0.125, 0.125])
    X[y == 1] *= rng.choice([1, 2])
    X[y == 1] += rng.standard_normal(p) * rng.choice([0.1, 0.5, 1]) * X.std()
    around = np.roll(np.arange(p), rng.integers(p)) if rng.random() < 0.6 else rng.permutation(p)
    incomplete = rng.random(len(y)) < rng.choice([0.1, 0.3, 0.5, 0.65])
    X[incomplete] *= rng.choice([1, 1, 1, 0.3, 1.5, 3])
    X[np.ix_(incomplete, around[: rng.integers(1, p)])] = np.nan
    return X, y


def differing(rng: np.random.Generator) -> int | None:
    """The number of a new sample's resamples that differ, if the ring takes that sample."""
    X, y = awkward_sample(rng)
    base = (mc.LDA, mc.QDA)[rng.integers(2)]
    rule = mc.ChungHan(base(covariance="circular", shrinkage=rng.choice([0, 0, 0.2])))
    try:
        sample = prepare(X, y, keep_columns=True)
        by_ring = BuiltinRefitter(rule, sample)
        with patch.object(ring, "_LARGEST_TABLE", 0):
            general = by_ring.with_sample(sample)
    except mc.DataError:
        return None
    if by_ring.layout is None or by_ring.layout.ring is None:
        return None
    assert general.layout.ring is None
    counts = np.ascontiguousarray(mc.resample(y, RESAMPLES, rng=rng).T, np.uint16)
    found, expected = by_ring.refit(counts, NO_SEED), general.refit(counts, NO_SEED)
    other_class = (found.predicted != expected.predicted).any(axis=0) & expected.valid
    return int(np.sum(other_class | (found.valid != expected.valid)))


def main(n_samples: int = 4000) -> None:
    warnings.simplefilter("ignore", mc.DataWarning)
    found = [differing(np.random.default_rng(seed)) for seed in range(n_samples)]
    taken = [count for count in found if count is not None]
    print(
        f"{sum(taken):,} of {len(taken) * RESAMPLES:,} resamples differ, "
        f"in {np.count_nonzero(taken):,} of {len(taken):,} samples."
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
