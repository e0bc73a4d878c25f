"""Samples, ordinary and awkward, and the comparison of the kernels with plain refitting."""

from contextlib import ExitStack, contextmanager
from unittest.mock import Mock, patch

import numpy as np

from misclass import _core
from misclass.data.prepare import prepare
from misclass.measures import agreement, auc, calibration, error, measure, net_benefit
from misclass.plans import bootstrap
from misclass.plans.scheme import Scheme
from misclass.rules import scores as scoring
from misclass.rules.adapter.refitter import AdaptedRefitter
from misclass.rules.gaussian import refitter, scattered
from misclass.rules.lasso import paths
from misclass.rules.logistic import batches
from misclass.rules.refitter import omitting
from misclass.rules.scores import Needs, Scores, Status

SEED = np.arange(4, dtype=np.uint64)
KERNEL_USERS = {
    "sampling": [bootstrap],
    "gaussian": [refitter],
    "incomplete": [scattered],
    "lasso": [paths],
    "logistic": [batches],
    "measures": [agreement, auc, calibration, error, measure, net_benefit, scoring],
}


@contextmanager
def variant(name):
    """Run on one build of the kernels."""
    with ExitStack() as stack:
        for folder, users in KERNEL_USERS.items():
            for user in users:
                stack.enter_context(patch.object(user, "kernel", _core.load_kernel(folder, name)))
        yield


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
    scheme = Scheme.of(sample)
    return (scheme.unstratified() if mixture else scheme).bootstrap(width, False, seed).counts()


def scores_of(classes, valid):
    return Scores(classes, np.where(valid, Status.FITTED, Status.FAILED))


def assert_same(found, expected, context=""):
    np.testing.assert_array_equal(found.valid, expected.valid, context)
    np.testing.assert_array_equal(
        found.classes[:, found.valid], expected.classes[:, found.valid], context
    )


def compare_paths(rule, X, y, width=9, mixture=False, n_omitted=3, tolerance=1e-9):
    """Check every build against `fit` and `predict`, on bootstraps, folds and omitted rows.

    The bootstrap's probabilities must agree to the tolerance, if there is one. Returns its scores,
    and the share of all refits that the kernel handed back.
    """
    sample = sample_of(X, y)
    plain, n = AdaptedRefitter(rule, sample, 0), len(sample.y)
    resamples, held_out = drawn(sample, width, mixture), Scheme.of(sample).folds(3, 1, 0).counts()
    picked = np.unique(np.linspace(0, n - 1, min(n, n_omitted)).astype(int))
    expected = [
        plain.refit(resamples, SEED, needs=Needs.PROBABILITIES),
        plain.refit(held_out, SEED, keep_priors=True),
        plain.refit(omitting(n, picked), SEED, keep_priors=True),
    ]
    for name in _core.AVAILABLE:
        with variant(name):
            fast = rule._refitter(sample)
            fast._fit_with_care = careful = Mock(wraps=fast._fit_with_care)
            np.testing.assert_array_equal(fast.predicted, plain.predicted, name)
            found = fast.refit(resamples, SEED, needs=Needs.PROBABILITIES)
            assert_same(fast.refit(held_out, SEED, keep_priors=True), expected[1], f"{name}, folds")
            every, own = (fast.omit(np.arange(n), SEED, own) for own in (False, True))
        assert_same(found, expected[0], f"{name}, bootstrap")
        if tolerance is not None:
            ours, theirs = (s.probabilities()[:, :, found.valid] for s in (found, expected[0]))
            np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance, err_msg=name)
        chosen = scores_of(every.classes[:, picked], every.valid[picked])
        assert_same(chosen, expected[2], f"{name}, omitted rows")
        diagonal = scores_of(np.diagonal(every.classes)[None], every.valid)
        assert_same(own, diagonal, f"{name}, leave-one-out")
    handed_back = sum(call.args[0].shape[1] for call in careful.call_args_list)
    return expected[0], handed_back / (width + 3 + 2 * n)
