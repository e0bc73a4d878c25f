"""The kernel for two-class circular rules gives the careful path's classes, or stands aside."""

from unittest.mock import patch

import numpy as np
import pytest
from resampling.cases import SEED, assert_same, compare_paths, drawn, gaussian, sample_of, variant
from sklearn.base import clone

from misclass import LDA, QDA, ChungHan, _core, canonical, error_rate
from misclass.resampling import builtin, ring
from misclass.resampling.builtin import BuiltinRefitter
from misclass.resampling.refitter import Refits

pytestmark = pytest.mark.filterwarnings("ignore::misclass.DataWarning")
bases = pytest.mark.parametrize("base", [LDA, QDA])


def circular(base, block=(), **options):
    rule = base(covariance="circular", **options)
    return ChungHan(rule, block=list(block)) if len(block) else rule


def lacking(X, block, every=3):
    X = X.copy()
    X[::every, list(block)] = np.nan
    return X


def smooth(sizes, p, ratio):
    """Circular classes whose eigenvalues fall by this ratio from the lowest frequency."""
    X, y = gaussian(sizes, p)
    frequencies = np.minimum(np.arange(p), p - np.arange(p))
    return canonical(X * ratio ** (-frequencies / (p // 2) / 2)), y


def by_stage(rule, X, y, counts):
    """For each build: its refits, and how many it settled in single and in double precision."""
    for name in _core.AVAILABLE:
        with variant(name):
            refitter = BuiltinRefitter(clone(rule), sample_of(X, y))
            found = refitter.refit(counts, SEED)
            _, *settled = refitter._loaded.refit(
                counts,
                refitter.recipe.priors,
                np.empty_like(found.predicted),
                builtin._undecided(counts.shape[1]),
                None,
            )
        yield found, *settled


def careful_fits(rule, X, y, counts):
    recipe = BuiltinRefitter(clone(rule), sample_of(X, y)).recipe
    return recipe.fit(X, y, counts.T.astype(float))


def settled_share(rule, X, y, counts=None, width=41, mixture=False):
    """Check every build, and return the least share of resamples that the ring settled."""
    counts = drawn(sample_of(X, y), width, mixture) if counts is None else counts
    careful = careful_fits(rule, X, y, counts)
    expected, shares = Refits(careful.predict(X).T, careful.valid), []
    for found, rough, exact in by_stage(rule, X, y, counts):
        assert_same(found, expected)
        shares.append((rough + exact) / counts.shape[1])
    return min(shares)


@bases
@pytest.mark.parametrize(
    ("p", "block"),
    [
        (2, [0]),
        (3, [1]),
        (3, [0, 2]),
        (8, [7, 0, 1]),
        (8, [1, 5]),
        (9, [2, 3]),
        (9, [0, 1, 3]),  # no reflection maps it to itself
        (12, range(1, 12)),
        (13, range(4, 10)),
        (17, [0, 1, 3, 7, 12]),
        (24, range(16, 24)),
        (24, range(3, 14)),
        (33, [32]),
    ],
    ids=str,
)
def test_a_block_anywhere_on_the_circle(base, p, block):
    X, y = gaussian((90, 101), p)
    assert settled_share(circular(base, block), lacking(X, block), y) == 1


@bases
@pytest.mark.parametrize("p", [1, 2, 3, 8, 9, 24, 301])
def test_complete_data(base, p):
    assert settled_share(circular(base), *gaussian((40, 101), p), mixture=True) == 1


@pytest.mark.parametrize(
    "rule",
    [
        circular(LDA, [2, 3], shrinkage=0.4),
        circular(QDA, [2, 3], shrinkage=1),
        circular(QDA, [2, 3], priors=[0.2, 0.8]),
        ChungHan(circular(LDA), weight=0.3, cutoff=0.4),
        ChungHan(circular(QDA), weight=0.0, cutoff=-1.0),
        ChungHan(circular(QDA), weight=1.0),
    ],
    ids=str,
)
def test_options(rule):
    X, y = gaussian((70, 90), 7)
    assert settled_share(rule, lacking(X, [2, 3]), y, mixture=True) == 1


@bases
@pytest.mark.parametrize("classes", [[], [0], [1]], ids=str)
def test_a_class_with_no_incomplete_row(base, classes):
    X, y = gaussian((70, 90), 6)
    X = np.where(np.isin(y, classes)[:, None], lacking(X, [4, 5]), X)
    assert settled_share(circular(base, [4, 5]), X, y) == 1


@pytest.mark.parametrize("width", [1, 7, 32, 33, 64, 1030])
def test_any_number_of_resamples(width):
    X, y = gaussian((60, 60), 4)
    assert settled_share(circular(LDA, [3]), lacking(X, [3]), y, width=width) == 1


@bases
@pytest.mark.parametrize("block", [(), (1, 2)], ids=str)
@pytest.mark.parametrize(
    ("change", "settled"),
    [
        (lambda X, y: X + 1e9, True),
        (lambda X, y: X * 1e-40, True),
        (lambda X, y: X * 1e40, True),
        (lambda X, y: 0.1 * (X > 0), True),
        (lambda X, y: X + 30 * X[:, :1], True),
        (lambda X, y: X + 30 * y[:, None], True),
        (lambda X, y: X + 1e5 * y[:, None], False),
        (lambda X, y: X + 1e4 * X[:, :1], False),
        (lambda X, y: 1 + 1e-14 * X, False),
    ],
)
def test_awkward_samples(base, block, change, settled):
    X, y = gaussian((80, 80), 6)
    assert settled_share(circular(base, block), lacking(change(X, y), block), y, width=9) == settled


@bases
@pytest.mark.parametrize("block", [(), (1, 2)], ids=str)
@pytest.mark.parametrize(("row", "size"), [(3, 1e2), (4, 1e2), (3, 1e9), (4, 1e9)])
def test_an_outlier(base, block, row, size):
    X, y = gaussian((40, 40), 5)
    X[row] *= size
    compare_paths(circular(base, block), lacking(X, block), y, width=5, n_omitted=1)


@bases
def test_small_samples_pass_through_every_stage(base):
    """Some resamples have too few complete rows to fit, and some leave EM's peak in doubt."""
    X, y = gaussian((9, 9), 5)
    rule, X = circular(base, [0, 1]), lacking(X, [0, 1], every=2)
    counts = drawn(sample_of(X, y), 100, mixture=True)
    assert 0 < settled_share(rule, X, y, counts) < 1
    assert not careful_fits(rule, X, y, counts).valid.all()


def with_probes(rule, X, y, block, margins):
    """Add a row for each resample, which none draws, whose score in it is its margin."""
    counts = drawn(sample_of(X, y), len(margins))
    fits, own = careful_fits(rule, X, y, counts), np.arange(len(margins))
    complete = ~np.isnan(X).any(axis=1)
    order = np.argsort(np.diff(fits.scores(X[complete]))[:, :, 0], axis=1)
    ends = X[complete][order[:, [2, -3]]].swapaxes(0, 1)
    ends[:, 1::2, list(block)] = np.nan
    for _ in range(50):
        middle = ends.mean(axis=0)
        above = np.diff(fits.scores(middle))[own, own, 0] > margins
        ends[above * 1, own] = middle
    spare = np.zeros((len(own), len(own)), np.uint16)
    return np.vstack([X, ends[0]]), np.r_[y, own // 2 % 2], np.vstack([counts, spare])


@bases
@pytest.mark.parametrize("block", [(), range(8, 12)], ids=str)
@pytest.mark.parametrize("ratio", [1, 30, 1000])
def test_rows_next_to_the_boundary(base, block, ratio):
    """The allowances hold with room to spare, and some rows would be wrong without them."""
    X, y = smooth((80, 80), 12, ratio)
    rule = circular(base, block)
    margins = np.logspace(-1, -8, 128) * np.tile([1, 1, -1, -1], 32)
    X, y, counts = with_probes(rule, lacking(X, block), y, block, margins)
    expected = careful_fits(rule, X, y, counts).predict(X).T
    for allowance in (1, 1 / 4, 0):
        with patch.object(ring, "ALLOWANCE", allowance):
            for found, _, exact in by_stage(rule, X, y, counts):
                assert np.array_equal(found.predicted, expected) == (allowance > 0)
                assert exact or not allowance


@bases
@pytest.mark.parametrize("block", [(), range(16, 24)], ids=str)
def test_single_precision_settles_most_resamples(base, block):
    X, y = gaussian((100, 100), 24)
    X = lacking(X, block)
    for _, rough, exact in by_stage(circular(base, block), X, y, drawn(sample_of(X, y), 320)):
        assert rough > 240
        assert rough + exact == 320


@bases
@pytest.mark.parametrize("estimator", ["apparent", "loo", "jackknife", "kfold", "632+", "double"])
def test_estimates_equal_those_of_the_general_kernel(base, estimator):
    X, y = gaussian((40, 45), 6)
    arguments = lacking(X, [5, 0]), y
    options = {"rule": circular(base, [5, 0]), "estimator": estimator, "n_resamples": 300, "rng": 1}
    found = error_rate(*arguments, n_jobs=2, **options)
    with patch.object(ring, "_LARGEST_TABLE", 0):
        assert found == error_rate(*arguments, n_jobs=1, **options)
