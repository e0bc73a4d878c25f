"""Refinement and downdates give the classes that refitting gives, or else stand aside."""

import pickle

import numpy as np
import pytest
from resampling.cases import (
    SEED,
    assert_same,
    compare_paths,
    drawn,
    gaussian,
    sample_of,
    variant,
    with_gaps,
)
from sklearn.base import clone

from misclass import LDA, QDA, ChungHan, DataError, _core, error_rate
from misclass.resampling import builtin, folds
from misclass.resampling.builtin import BuiltinRefitter

pytestmark = pytest.mark.filterwarnings("ignore::misclass.DataWarning")


@pytest.fixture(params=["avx2", "avx512"])
def refining_build(request):
    if request.param not in _core.AVAILABLE:
        pytest.skip(f"this processor has no {request.param}")
    with variant(request.param):
        yield


def refined_share(rule, X, y, counts=None, mixture=False):
    """Check refinement against the careful path, and return the share that it settled."""
    refitter = BuiltinRefitter(rule, sample_of(X, y))
    counts = drawn(refitter.sample, 75, mixture) if counts is None else counts
    found = refitter.refit(counts, SEED)
    careful = refitter.recipe.fit(X, y, counts.T.astype(float))
    assert_same(found, type(found)(careful.predict(X).T, careful.valid))
    fit, valid = careful.gaussians[0], found.valid
    np.testing.assert_array_equal(found.rank[valid], fit.rank[valid])
    results = builtin._undecided(counts.shape[1])
    settled, *_ = refitter._loaded.refit(
        counts, refitter.recipe.priors, found.predicted, results, refitter._whitening
    )
    if settled == counts.shape[1]:
        distances = fit.squared_distance(np.ones(X.shape[1], bool))
        np.testing.assert_allclose(found.squared_distance, distances, rtol=2e-8)
    return settled / counts.shape[1]


@pytest.mark.parametrize(
    ("sizes", "p"),
    [((40, 51), 8), ((255, 257), 12), ((30, 513), 13), ((150, 170), 30), ((400, 401), 61)],
)
@pytest.mark.parametrize("mixture", [False, True])
def test_ordinary_samples_are_refined(refining_build, sizes, p, mixture):
    assert refined_share(LDA(), *gaussian(sizes, p), mixture=mixture) == 1


@pytest.mark.parametrize("rule", [LDA(priors=[0.1, 0.9]), ChungHan(cutoff=0.7)], ids=str)
def test_priors_and_cutoffs_are_refined(refining_build, rule):
    assert refined_share(rule, *gaussian((80, 120), 14)) == 1


def _changed(change):
    X, y = gaussian((150, 150), 12)
    return change(X, y, np.random.default_rng(3)), y


def _last_column(values):
    return lambda X, y, rng: np.column_stack([X[:, :-1], values(X, y, rng)])


@pytest.mark.parametrize(
    ("change", "refined"),
    [
        (lambda X, y, rng: X + 1e9, True),
        (lambda X, y, rng: X * np.logspace(-40, 40, 12), True),
        (lambda X, y, rng: X + 1e4 * y[:, None], True),
        (lambda X, y, rng: 1.0 * (X > 0), True),
        (lambda X, y, rng: X / np.sqrt(rng.chisquare(5, (len(X), 1))), True),
        (_last_column(lambda X, y, rng: X[:, 0] + 1e-2 * rng.standard_normal(len(X))), True),
        (_last_column(lambda X, y, rng: X[:, 0] + 2.3e-4 * rng.standard_normal(len(X))), False),
        (_last_column(lambda X, y, rng: X[:, 0] - X[:, 1]), False),
        (_last_column(lambda X, y, rng: np.arange(len(X)) == 5), False),
        (_last_column(lambda X, y, rng: X[:, 0] + (np.arange(len(X)) == 5)), False),
        (_last_column(lambda X, y, rng: X[:, -1] + 1e7 * (np.arange(len(X)) == 5)), False),
        (_last_column(lambda X, y, rng: 1 + 1e-14 * X[:, -1]), False),
    ],
)
def test_awkward_samples(refining_build, change, refined):
    assert refined_share(LDA(), *_changed(change)) == refined


@pytest.mark.parametrize("margin", [1e-5, 1e-7, 5e-9, 0])
def test_rows_next_to_the_boundary(refining_build, margin):
    """Coarse sums alone would put about half of these on the wrong side."""
    X, y = gaussian((150, 150), 12)
    counts = drawn(sample_of(X, y), 32)
    probes = []
    for column, side in zip(counts.T, [-1, 1] * 16, strict=True):
        fit = LDA().fit(X.repeat(column, axis=0), y.repeat(column))
        start, gap = X[len(probes)], fit.means_[1] - fit.means_[0]
        here, further = np.diff(fit._scores(np.array([start, start + gap])))[:, 0]
        probes.append(start + gap * (side * margin - here) / (further - here))
    X, y = np.vstack([X, probes]), np.r_[y, [0] * 32]
    counts = np.vstack([counts, np.zeros((32, 32), np.uint16)])
    assert refined_share(LDA(), X, y, counts) == 1
    found = np.diagonal(BuiltinRefitter(LDA(), sample_of(X, y)).refit(counts, SEED).predicted[300:])
    assert found.tolist() == [0, int(margin > 0)] * 16


@pytest.mark.parametrize(("count", "refined"), [(255, True), (256, False), (65_535, False)])
def test_large_counts(refining_build, count, refined):
    X, y = gaussian((300, 300), 12)
    assert refined_share(LDA(), X, y, np.full((600, 32), count, np.uint16)) == refined


def test_a_resample_without_a_class_fails(refining_build):
    X, y = gaussian((2, 200), 12)
    assert refined_share(LDA(), X, y, mixture=True) < 1


@pytest.mark.parametrize("name", _core.AVAILABLE)
@pytest.mark.parametrize("base", [LDA, QDA])
@pytest.mark.parametrize(("sizes", "p"), [((9, 11), 6), ((13, 10, 14, 9), 5), ((70, 90), 21)])
@pytest.mark.parametrize("outlier", [1, 30, 1e6])
def test_leave_one_out_of_every_row(name, base, sizes, p, outlier):
    X, y = gaussian(sizes, p)
    X[3, 1] *= outlier
    with variant(name):
        refitter = BuiltinRefitter(base(), sample_of(X, y))
        spans = range(7), range(7, len(y))
        found = np.hstack([refitter.omit(span, SEED, own=True).predicted[0] for span in spans])
    rows, recipe = refitter.omission_order, refitter.recipe.with_priors(refitter.fits.priors[0])
    careful = recipe.fit(X, y, folds.omitting(len(y), rows).T.astype(float))
    np.testing.assert_array_equal(found, np.diagonal(careful.predict(X[rows])))


@pytest.mark.parametrize("rule", [LDA(), ChungHan(), ChungHan(QDA(covariance="circular"))], ids=str)
def test_a_sound_sample_is_not_fitted_with_care_until_that_is_wanted(rule):
    X, y = gaussian((20, 20), 4)
    X = with_gaps(X, "block" if isinstance(rule, ChungHan) else None)
    refitter = BuiltinRefitter(clone(rule), sample_of(X, y))
    refitter.omit(range(40), SEED, own=True)
    assert not hasattr(refitter._rule, "classes_")
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(refitter)).rule.predict(X), clone(rule).fit(X, y).predict(X)
    )


@pytest.mark.parametrize(
    ("rule", "sizes", "scale", "message"),
    [
        (LDA(), (9, 9), 1e120, "reach beyond"),
        (LDA(), (9, 9), 1e-120, "stay below"),
        (QDA(), (3, 9), 1, "full rank"),
        (QDA(), (1, 9), 1, "needs at least 2"),
        (LDA(), (1, 1), 1, "more than one sample"),
    ],
)
def test_what_the_careful_fit_refuses_is_still_refused(rule, sizes, scale, message):
    X, y = gaussian(sizes, 3)
    with pytest.raises(DataError, match=message):
        error_rate(X * scale, y, rule=rule, estimator="apparent")


@pytest.mark.parametrize(
    ("base", "n_complete", "message"),
    [
        (QDA(), 3, "full rank"),
        (QDA(covariance="circular"), 1, "needs at least 2"),
        (LDA(), 0, "0 rows"),
    ],
    ids=str,
)
def test_too_few_complete_rows_are_still_refused(base, n_complete, message):
    X, y = gaussian((12, 12), 4)
    X[np.flatnonzero(y)[n_complete:], 2:] = np.nan
    with pytest.raises(DataError, match=message):
        error_rate(X, y, rule=ChungHan(base), estimator="apparent")


def test_many_rows_in_a_class():
    compare_paths(LDA(), *gaussian((1100, 300), 13), width=33)
