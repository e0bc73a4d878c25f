import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from scipy.special import ndtr

from misclass.theory.quadratic import quadratic_form_cdf


def one_term_cdf(square, linear, constant):
    """The chance of lying between, or outside, the roots."""
    discriminant = linear**2 - 4 * square * constant
    half = -(linear + np.copysign(np.sqrt(np.abs(discriminant)), linear)) / 2
    between = np.where(discriminant > 0, np.abs(ndtr(half / square) - ndtr(constant / half)), 0)
    return np.where(square > 0, between, 1 - between)


def assert_close(actual, expected):
    assert_allclose(actual, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("smallest_power", [-1, -18])
def test_one_term_at_any_mix_of_scales(smallest_power):
    rng = np.random.default_rng(0)
    a, b, c = rng.normal(size=(3, 3000)) * 10 ** rng.uniform(smallest_power, 2, (3, 3000))
    assert_close(quadratic_form_cdf(a[:, None], b[:, None], c), one_term_cdf(a, b, c))


@pytest.mark.parametrize("gap", [0, 1e-12, 1e-6, -1e-12])
def test_at_the_edge_of_the_support(gap):
    constant = 1 - gap  # (Z + 1)² − gap
    assert_close(quadratic_form_cdf([1], [2], constant), one_term_cdf(1.0, 2.0, constant))


@pytest.mark.parametrize("p", [1, 2, 3, 24, 200])
@pytest.mark.parametrize("shift", [0.0, 0.7, 20.0])
def test_noncentral_chi_square(p, shift):
    levels = np.array([1e-6, 0.01, 0.3, 0.5, 0.9, 1 - 1e-6])
    constants = p * shift**2 - stats.ncx2.ppf(levels, p, p * shift**2)
    assert_close(quadratic_form_cdf(np.ones(p), np.full(p, 2 * shift), constants), levels)
    assert_close(quadratic_form_cdf(-np.ones(p), np.full(p, 2 * shift), -constants), 1 - levels)


@pytest.mark.parametrize(("top", "bottom"), [(1, 1), (1, 4), (3, 2), (12, 12)])
def test_mixed_signs_give_the_f_distribution(top, bottom):
    for ratio in (1e-9, 0.2, 1, 7, 1e9):
        expected = stats.f.cdf(ratio * bottom / top, top, bottom)
        assert_close(quadratic_form_cdf([1] * top + [-ratio] * bottom, 0, 0), expected)
        assert_close(quadratic_form_cdf([1, -ratio], 0, 0, degrees=[top, bottom]), expected)


@pytest.mark.parametrize("tiny", [0, 1e-17, -1e-17])
@pytest.mark.parametrize("spread", [1e-3, 1, 30])
def test_exponential_plus_normal(tiny, spread):
    points = np.array([-40, -1, 0, 1e-3, 2, 50])
    expected = stats.exponnorm.cdf(points, 2 / spread, scale=spread)
    assert_close(quadratic_form_cdf([1, 1, tiny], [0, 0, spread], -points), expected)


def test_two_terms_against_a_single_integral():
    rng = np.random.default_rng(1)
    for _ in range(25):
        a1, a2, b1, b2, c = rng.normal(size=5) * 10 ** rng.uniform(-2, 1, 5)
        kinks = np.roots([a2, b2, c - b1**2 / (4 * a1)])
        expected, _ = integrate.quad(
            lambda z, a1=a1, a2=a2, b1=b1, b2=b2, c=c: (
                np.exp(-z * z / 2) * one_term_cdf(a1, b1, a2 * z * z + b2 * z + c)
            ),
            -9,
            9,
            points=[0, *(z.real for z in kinks if abs(z) < 9)],
            epsabs=1e-11,
            epsrel=1e-11,
            limit=500,
        )
        assert_close(quadratic_form_cdf([a1, a2], [b1, b2], c), expected / np.sqrt(2 * np.pi))


def test_many_terms_against_simulation():
    rng = np.random.default_rng(2)
    squares, linears = rng.normal(size=(2, 20, 24)) * rng.integers(2, size=(2, 20, 24))
    constant = rng.normal(size=20) * 4
    z = rng.standard_normal((100_000, 24))
    share = (z**2 @ squares.T + z @ linears.T + constant <= 0).mean(axis=0)
    exact = quadratic_form_cdf(squares, linears, constant)
    assert np.all(np.abs(share - exact) < 4 * np.sqrt(exact * (1 - exact) / len(z)))


def test_far_tails_keep_their_relative_accuracy():
    points = np.array([5.0, 20.0, 35.0])
    assert_allclose(quadratic_form_cdf([0, 0], [3, 4], 5 * points), ndtr(-points), rtol=1e-9)
    assert_allclose(quadratic_form_cdf([-1, -1], 0, 30 * points), np.exp(-15 * points), rtol=1e-9)
    assert quadratic_form_cdf([1, -1], [1, 1], [-1e300, 1e300]).tolist() == [1, 0]


@pytest.mark.parametrize("scale", [1e-250, 1e250])
def test_scale_does_not_matter(scale):
    squares, linears = np.array([1, -0.3]), np.array([0.5, 2])
    assert_close(
        quadratic_form_cdf(scale * squares, scale * linears, scale),
        quadratic_form_cdf(squares, linears, 1),
    )


def test_forms_that_are_not_random():
    assert quadratic_form_cdf([0, 0], [0, 0], [-1, 0, 1]).tolist() == [1, 1, 0]
    assert quadratic_form_cdf([], [], [-1, 1]).tolist() == [1, 0]
    assert quadratic_form_cdf([[1, 2], [-1, -2]], 0, [1, -1]).tolist() == [0, 1]


def test_shapes_and_missing_values():
    squares = np.ones((3, 1, 2))
    squares[0, 0, 0] = np.nan
    result = quadratic_form_cdf(squares, np.zeros(2), np.full(4, -2.0))
    assert result.shape == (3, 4)
    assert np.isnan(result[0]).all()
    assert_close(result[1:], 1 - np.exp(-1))
    assert quadratic_form_cdf(np.ones((0, 2)), np.ones((0, 2)), np.ones(0)).shape == (0,)
