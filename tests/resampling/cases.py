"""Samples, ordinary and awkward, and the comparison of the kernels with plain refitting."""

from contextlib import ExitStack, contextmanager
from importlib import import_module
from unittest.mock import Mock, patch

import numpy as np
from sklearn.base import clone

from misclass import _core
from misclass.data.prepare import prepare
from misclass.resampling import bootstrap, builtin, folds, layout, tally
from misclass.resampling.plain import PlainRefitter

SEED = np.arange(4, dtype=np.uint64)


@contextmanager
def variant(name):
    """Run on one build of the kernels."""
    kernels = import_module(f"misclass._core._{name}")
    with ExitStack() as stack:
        for user in (bootstrap, builtin, layout, tally):
            stack.enter_context(patch.object(user, "kernels", kernels))
        yield kernels


def gaussian(sizes, p, seed=0):
    """Overlapping classes with correlated columns, in no particular order."""
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    noise = rng.standard_normal((len(y), p)) * (1 + 0.3 * y[:, None])
    means = rng.standard_normal((len(sizes), p)) / np.sqrt(p)
    return noise + 0.5 * np.roll(noise, 1, axis=1) * (p > 1) + means[y], y


def with_gaps(X, pattern, seed=0):
    X, chance = X.copy(), np.random.default_rng(seed).random(X.shape)
    if pattern in ("block", "monotone", "stragglers"):
        X[chance[:, 0] < 0.3, 1:3] = np.nan
    if pattern == "monotone":
        X[chance[:, 0] < 0.1, -1] = np.nan
    if pattern == "stragglers":
        X[[3, 11], 0] = X[[5, 11], 2] = np.nan
    if pattern == "scattered":
        X[:, 1:][chance[:, 1:] < 0.06] = np.nan
    return X


def sample_of(X, y):
    return prepare(X, y, keep_columns=True)


def drawn(sample, width, mixture=False, seed=0):
    strata = bootstrap.members(0 * sample.y) if mixture else bootstrap.separate_strata(sample)
    return joined(bootstrap.bootstrap_plan(strata, width, False, seed))


def joined(plan):
    return np.ascontiguousarray(np.hstack([block.counts() for block in plan.blocks()]))


def assert_same(found, expected, context=""):
    np.testing.assert_array_equal(found.valid, expected.valid, context)
    np.testing.assert_array_equal(
        found.predicted[:, found.valid], expected.predicted[:, found.valid], context
    )


def compare_paths(rule, X, y, width=9, mixture=False, n_omitted=3):
    """Check every build against `fit` and `predict`, on bootstraps, folds and omitted rows.

    Returns the bootstrap refits, and the share of all refits that the kernels handed back.
    """
    sample = sample_of(X, y)
    fast, plain = builtin.BuiltinRefitter(clone(rule), sample), PlainRefitter(rule, sample, 0)
    n, order = len(sample.y), fast.omission_order
    resamples = drawn(sample, width, mixture)
    held_out = joined(folds.fold_plan(bootstrap.members(sample.y), 3, 1, 0))
    picked = np.unique(np.linspace(0, n - 1, min(n, n_omitted)).astype(int))
    expected = [
        plain.refit(resamples, SEED),
        plain.refit(held_out, SEED, keep_priors=True),
        plain.refit(folds.omitting(n, order[picked]), SEED, keep_priors=True),
    ]
    for name in _core.AVAILABLE:
        with variant(name):
            fast = builtin.BuiltinRefitter(clone(rule), sample)
            fast._redo = redo = Mock(wraps=fast._redo)
            np.testing.assert_array_equal(fast.predicted, plain.predicted, name)
            assert fast.notes == fast._careful_notes
            assert_same(fast.refit(resamples, SEED), expected[0], f"{name}, bootstrap")
            assert_same(fast.refit(held_out, SEED, keep_priors=True), expected[1], f"{name}, folds")
            every, own = (fast.omit(range(n), SEED, own) for own in (False, True))
        chosen = type(every)(every.predicted[:, picked], every.valid[picked])
        assert_same(chosen, expected[2], f"{name}, omitted rows")
        diagonal = type(every)(every.predicted[order, np.arange(n)][None], every.valid)
        assert_same(own, diagonal, f"{name}, leave-one-out")
    handed_back = sum(len(call.args[2]) for call in redo.call_args_list)
    return expected[0], handed_back / (width + 3 + 2 * n)
