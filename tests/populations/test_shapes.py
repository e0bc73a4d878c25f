import numpy as np
import pytest
from scipy import stats

import misclass as mc

MEANS, COVARIANCE = np.array([[0, 0], [1, -2]]), np.array([[2, 0.6], [0.6, 1]])


def test_t_rows_have_the_multivariate_law():
    X, y = mc.StudentT(MEANS, COVARIANCE, df=5).sample((4000, 4000), rng=1)
    residuals = X - MEANS[y]
    squares = np.sum(residuals @ np.linalg.inv(COVARIANCE * 3 / 5) * residuals, axis=1)
    assert stats.kstest(squares / 2, stats.f(2, 5).cdf).pvalue > 0.01


def test_log_normal_rows_are_gaussian_in_their_logarithms():
    X, y = mc.LogNormal(MEANS, COVARIANCE, priors=[0.7, 0.3]).sample(8000, rng=1)
    assert y.mean() == pytest.approx(0.3, abs=0.02)
    assert stats.kstest(X[y == 1, 0], stats.lognorm(2**0.5, scale=np.e).cdf).pvalue > 0.01


def test_bad_shapes_are_refused():
    with pytest.raises(mc.DataError, match="over 2"):
        mc.StudentT(MEANS, COVARIANCE, df=2)
    with pytest.raises(mc.DataError, match="logarithms"):
        mc.LogNormal([1000, 2000], [[1]]).sample((2, 2))
