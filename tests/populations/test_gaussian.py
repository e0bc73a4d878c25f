import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.naive_bayes import GaussianNB

import misclass as mc

UNEQUAL = mc.Gaussian([[0, 1], [2, -1]], [[[1, 0.5], [0.5, 2]], [[3, -1], [-1, 1]]], [0.2, 0.8])


def test_samples_have_the_given_moments_and_sizes():
    X, y = UNEQUAL.sample((40_000, 50_000), rng=1)
    assert_array_equal(np.bincount(y), [40_000, 50_000])
    for k in range(2):
        assert_allclose(X[y == k].mean(axis=0), UNEQUAL.means[k], atol=0.03)
        assert_allclose(np.cov(X[y == k].T), UNEQUAL.covariances[k], atol=0.07)


def test_one_size_draws_the_classes_by_their_priors():
    X, y = UNEQUAL.sample(20_000, rng=2)
    assert y.mean() == pytest.approx(0.8, abs=0.01)
    assert_array_equal(X, UNEQUAL.sample(20_000, rng=2)[0])


def test_one_variable_needs_no_matrices():
    population = mc.Gaussian([0, 1], [1, 4])
    assert_array_equal(population.covariances, [[[1]], [[4]]])
    assert_array_equal(mc.Gaussian([0, 1], 2).covariances, [[[2]], [[2]]])


def test_from_distance_has_that_distance():
    population = mc.Gaussian.from_distance(1.5, 4)
    gap = population.means[1] - population.means[0]
    assert gap @ np.linalg.solve(population.covariances[0], gap) == pytest.approx(1.5**2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mc.Gaussian([[0, 0]], np.eye(2)), "two or more classes"),
        (lambda: mc.Gaussian([[0, np.nan], [1, 1]], np.eye(2)), "finite"),
        (lambda: mc.Gaussian([[0, 0], [1]], np.eye(2)), "a row for each"),
        (lambda: mc.Gaussian([[0, 0], [1, 1]], np.eye(3)), "2 × 2"),
        (lambda: mc.Gaussian([[0, 0], [1, 1]], np.ones((2, 2))), "positive definite"),
        (lambda: mc.Gaussian([0, 1], 1, priors=[0.5, 0.6]), "sum to 1"),
        (lambda: mc.Gaussian.from_distance(-1, 2), "at least 0"),
        (lambda: mc.Gaussian.from_distance(1, 0), "n_features"),
        (lambda: UNEQUAL.sample((5, 5, 5)), "each of the 2 classes"),
        (lambda: UNEQUAL.sample((5, 2.5)), "whole number"),
        (lambda: UNEQUAL.sample({0: 5, 1: 5}), "sizes"),
        (lambda: UNEQUAL.sample(5, rng="seed"), "not a seed"),
        (lambda: UNEQUAL.error(mc.LDA()), "not fitted"),
        (lambda: UNEQUAL.error(GaussianNB()), "not for GaussianNB"),
        (lambda: UNEQUAL.error(mc.LDA(), "imhof"), "'exact'"),
        (lambda: UNEQUAL.error(mc.LDA().fit([[0], [1], [2], [4]], [0, 0, 1, 1])), "1 variables"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(mc.DataError, match=message):
        call()
