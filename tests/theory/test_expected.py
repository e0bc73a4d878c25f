import doctest
from importlib import import_module

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtr
from theory.gaussian_trials import linear_rule_trials, standard_error

from misclass import DataError
from misclass.theory import expected_error, optimal_error, required_size


@pytest.mark.parametrize("module", ["expected", "omission", "parametric", "quadratic"])
def test_docstring_examples(module):
    outcome = doctest.testmod(import_module(f"misclass.theory.{module}"))
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.mark.parametrize("prevalence", [0.5, 0.1, 0.8])
def test_optimal_error_is_the_overlap_of_the_densities(prevalence):
    x = np.linspace(-9, 11, 200_001)
    overlap = np.minimum(prevalence * stats.norm.pdf(x), (1 - prevalence) * stats.norm.pdf(x, 1.5))
    assert optimal_error([1.5, 0], prevalence=prevalence) == pytest.approx(
        [integrate.trapezoid(overlap, x), min(prevalence, 1 - prevalence)], abs=1e-8
    )


@pytest.mark.parametrize(
    ("delta", "sizes", "p"),
    [(2.0, (20, 30), 4), (1.0, (8, 6), 5), (2.0, (3, 9), 2), (3.0, (3, 2), 3), (1.0, (4, 9), 1)],
)
@pytest.mark.parametrize("kind", ["actual", "apparent"])
def test_estimated_covariance_against_simulation(delta, sizes, p, kind):
    errors = getattr(linear_rule_trials(delta, sizes, p), kind)
    exact = [
        expected_error(sizes, ndtr(-delta / 2), p, kind=kind, prevalence=share) for share in (1, 0)
    ]
    assert np.all(np.abs(errors.mean(axis=0) - exact) < 4 * standard_error(errors))


def test_one_variable_against_johns_bivariate_normal():
    n0, n1, var0, var1, gap = 6, 11, 0.5, 1.5, 1.2
    spread = var0 / n0 + var1 / n1
    law = stats.multivariate_normal
    for kind, own, covariance in [
        ("actual", 4 + 1 / n0, var0 / n0 - var1 / n1),
        ("apparent", 4 - 3 / n0, -spread),
    ]:
        matrix = [[spread, covariance], [covariance, own * var0 + var1 / n1]]
        john = law.cdf([gap, -gap], cov=matrix) + law.cdf([-gap, gap], cov=matrix)
        error = expected_error(
            (n0, n1), ndtr(-gap / 2), 1, kind=kind, prevalence=1, variance_ratio=3
        )
        assert error == pytest.approx(john, abs=1e-8)


@pytest.mark.parametrize("p", [2, 3, 40])
def test_okamoto_is_the_first_order_term(p):
    sizes, bayes_error = (20_000, 50_000), 0.2
    exact, expansion = (
        expected_error(sizes, bayes_error, p, method=method, prevalence=1) - bayes_error
        for method in ("exact", "okamoto")
    )
    assert expansion == pytest.approx(exact, rel=2e-3)


def test_mixture_sampling_averages_over_the_splits():
    chances = stats.binom.pmf([1, 2, 3, 4, 5], 6, 0.3)
    errors = [expected_error((n0, 6 - n0), 0.1, 2, prevalence=0.3) for n0 in range(1, 6)]
    assert expected_error(6, 0.1, 2, prevalence=0.3) == pytest.approx(
        np.average(errors, weights=chances)
    )


@pytest.mark.parametrize(("p", "covariance"), [(5, "estimated"), (1, "estimated"), (300, "known")])
def test_required_size_is_the_first_that_meets_the_margin(p, covariance):
    n, _ = required_size(0.005, 0.2, p, covariance=covariance)
    errors = [expected_error((size, size), 0.2, p, covariance=covariance) for size in (n, n - 1)]
    assert errors[0] <= 0.205 < errors[1]


def test_required_size_is_never_too_small_to_fit():
    assert required_size(0.2, 0.4, 9) == (6, 6)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (((20, 20), 2.0, 3), {}, "optimal_error"),
        (((20, 20), np.nan, 3), {}, "bayes_error"),
        (((20, 20), 0, 3), {}, "too near 0"),
        (((20, 20, 20), 0.1, 3), {}, "two classes"),
        ((10**9, 0.1, 3), {}, "too many"),
        ((40, 0.1, 3), {"prevalence": 1}, "prevalence"),
        (((20, 20), 0.1, 3), {"prevalence": 30}, "prevalence"),
        (((20, 20), 0.1, 3), {"variance_ratio": 2}, "one variable only"),
        (((20, 20), 0.1, 1), {"variance_ratio": 0}, "variance_ratio"),
        (((20, 20), 0.1, 3), {"kind": "bootstrap"}, "covariance='known'"),
        (((20, 20), 0.1, 3), {"method": "imhof_pearson"}, "covariance='known'"),
        (((20, 20), 0.1, 3), {"method": "okamoto", "kind": "apparent"}, "actual error"),
        (((20, 20), 0.49, 3), {"method": "okamoto"}, "breaks down"),
        (((3, 3), 0.1, 5), {}, "at least 7 rows"),
    ],
)
def test_bad_arguments(arguments, options, message):
    with pytest.raises(DataError, match=message):
        expected_error(*arguments, **options)


def test_bad_margins():
    with pytest.raises(DataError, match="percentage point"):
        required_size(1, 0.1, 3)
    with pytest.raises(DataError, match="wider"):
        required_size(1e-6, 0.3, 500, covariance="known")
