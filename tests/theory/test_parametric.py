import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr
from scipy.stats import ncf, norm
from theory.gaussian_trials import linear_rule_trials

from misclass import DataError, DataWarning
from misclass.theory import expected_error, parametric_error
from misclass.theory.parametric import (
    EXTENDS_TO_CUTOFF,
    NAMES,
    class_errors,
    delta_correction,
    least_rows,
    shrunken_distance,
)

# Class 1 at D = 2 with 20 + 30 rows of 4 variables.
REFERENCE = {
    "D": 0.158655,
    "DS": 0.171951,
    "L": 0.186037,
    "LS": 0.200618,
    "O": 0.179324,
    "OS": 0.193786,
    "M": 0.197009,
}
SETTINGS = [(2.0, (20, 30), 4), (1.0, (50, 50), 5), (3.0, (40, 25), 3)]
NEARLY_UNBIASED = 0.003


@pytest.mark.parametrize("name", NAMES)
def test_reference_values(name):
    assert parametric_error(name, 2, (20, 30), 4)[0] == pytest.approx(REFERENCE[name], abs=5e-7)
    assert parametric_error(name, 2, (30, 20), 4)[1] == pytest.approx(REFERENCE[name], abs=5e-7)


@pytest.mark.parametrize(("delta", "sizes", "p"), SETTINGS)
def test_m_is_nearly_unbiased(delta, sizes, p):
    trials = linear_rule_trials(delta, sizes, p)

    def bias(name):
        return (class_errors(name, trials.distance, *sizes, p)[0] - trials.actual).mean(axis=0)

    assert np.all(np.abs(bias("M")) < NEARLY_UNBIASED)
    # M's formula is printed correctly. Without its correction, or with Okamoto's, it would fail.
    assert np.all(np.abs([bias("D"), bias("O")]) > NEARLY_UNBIASED)


def delta_biases(delta, sizes, p):
    """The exact biases, in class 1, of the formula and of its misprint."""
    n1, n2 = sizes
    df, precision = n1 + n2 - 2, n1 * n2 / (n1 + n2)
    ratio = ncf.ppf((np.arange(4000) + 0.5) / 4000, p, df - p + 1, precision * delta**2)
    d = np.sqrt(ratio * p * df / ((df - p + 1) * precision))
    actual, apparent = (
        expected_error(sizes, ndtr(-delta / 2), p, kind=kind, prevalence=1)
        for kind in ("actual", "apparent")
    )
    # The last term has slipped into the denominator.
    misprint = norm.pdf(d / 2) * (d / 4 + (p - 1) / d) / (n1 + (p - 1) * d / (2 * df))
    formulas = np.array([delta_correction(d, n1, n2, p)[0][:, 0].mean(), misprint.mean()])
    return np.abs(formulas - (actual - apparent))


@pytest.mark.parametrize(("delta", "sizes", "p"), SETTINGS)
def test_delta_removes_the_first_order_bias_and_its_misprint_does_not(delta, sizes, p):
    right, wrong = delta_biases(delta, sizes, p)
    right_later, wrong_later = delta_biases(delta, (4 * sizes[0], 4 * sizes[1]), p)
    # Four times the rows divide a second-order bias by 16, and a first-order one by 4.
    assert right / right_later > 12
    assert wrong / wrong_later < 6


@pytest.mark.parametrize(("delta", "sizes", "p"), SETTINGS)
def test_delta_removes_most_of_the_simulated_optimism(delta, sizes, p):
    trials = linear_rule_trials(delta, sizes, p)
    correction, _ = delta_correction(trials.distance, *sizes, p)
    optimism = (trials.actual - trials.apparent).mean(axis=0)
    # What is left is of relative order p/n: a tenth, at most, in these settings.
    assert_allclose(correction.mean(axis=0), optimism, rtol=0.1)


def test_os_multiplies_the_distance_where_atakans_tables_divide():
    distance = linear_rule_trials(2.0, (50, 50), 2).distance
    divided = distance**2 / shrunken_distance(distance, 50, 50, 2)
    assert class_errors("OS", distance, 50, 50, 2)[0].mean() == pytest.approx(0.1635, abs=1e-3)
    assert class_errors("O", divided, 50, 50, 2)[0].mean() == pytest.approx(0.1559, abs=1e-3)


def test_cutoff_enters_each_formula_as_it_enters_the_rule():
    delta, sizes, p, cutoff = 2.0, (30, 90), 3, np.log(3)
    trials = linear_rule_trials(delta, sizes, p, cutoff=cutoff)
    actual = trials.actual.mean(axis=0)
    # L at the true distance approximates the expected error.
    assert_allclose(parametric_error("L", delta, sizes, p, cutoff=cutoff), actual, atol=0.005)
    for name in EXTENDS_TO_CUTOFF:
        moved = np.mean(parametric_error(name, trials.distance, sizes, p, cutoff=cutoff), axis=1)
        ignored = np.mean(parametric_error(name, trials.distance, sizes, p), axis=1)
        assert np.all(np.abs(moved - actual) < 0.02), name
        assert np.all(np.abs(ignored - actual) > 0.05), name


@pytest.mark.parametrize(("name", "variance"), [("D", 1.0), ("DS", 48 / 43)])
def test_plug_in_is_the_fitted_rules_error_under_the_estimated_classes(name, variance):
    # With means at ±1 and S = 1, W = 2x passes 0.6 at x = 0.3.
    expected = norm.cdf(0.3, 1, np.sqrt(variance)), norm.sf(0.3, -1, np.sqrt(variance))
    assert_allclose(parametric_error(name, 2, (20, 30), 4, cutoff=0.6), expected)


@pytest.mark.parametrize("name", NAMES)
def test_probabilities_wherever_defined_and_nan_elsewhere(name):
    distances = [0, 1e-300, 1e-9, 0.1, 1, 5, 76, 1e200, np.inf]
    d, n1, n2, p = np.ix_(distances, [*range(12), 500], [1, 2, 9, 40], [1, 2, 7, 30])
    errors, held = class_errors(name, d, n1, n2, p)
    defined = np.broadcast_to((n1 > 0) & (n1 + n2 >= least_rows(name, p)), held.shape)
    assert np.all((errors[defined] >= 0) & (errors[defined] <= 1))
    assert np.isnan(errors[~defined]).all()
    assert not held[~defined].any()


@pytest.mark.parametrize("name", ["O", "OS", "M"])
@pytest.mark.parametrize("sizes", [(25, 25), (12, 60)])
def test_expansions_end_near_the_error_without_separation(name, sizes):
    with pytest.warns(DataWarning, match="held to a sensible range"):
        errors = parametric_error(name, 0, sizes, 6)
    truth = [expected_error(sizes, 0.5, 6, prevalence=share) for share in (1, 0)]
    assert_allclose(errors, truth, atol=0.01)
    assert class_errors(name, [0, 2], *sizes, 6)[1].tolist() == [True, False]


def test_delta_correction_ends_near_the_optimism_without_separation():
    correction, held = delta_correction([0, 2], 25, 25, 6)
    optimism = 0.5 - expected_error((25, 25), 0.5, 6, kind="apparent")
    assert_allclose(correction[0], optimism, atol=0.01)
    assert held.tolist() == [True, False]
    assert delta_correction(0, 25, 25, 1)[0].tolist() == [0, 0]


def test_no_distance_and_a_cutoff_puts_every_row_in_one_class():
    assert parametric_error("D", 0, (10, 20), 2, cutoff=0.7) == (1, 0)
    assert parametric_error("D", 0, (10, 20), 2) == (0.5, 0.5)


def test_all_arguments_broadcast():
    rows = [(1.5, 20, 30, 2, 0.4), (2.5, 40, 15, 5, -1.0)]
    together, _ = class_errors("LS", *np.transpose(rows))
    apart = [parametric_error("LS", d, (n1, n2), p, cutoff=k) for d, n1, n2, p, k in rows]
    assert_allclose(together, apart)
    assert_allclose(parametric_error("D", [[1, 2]], (9, 9), 2)[0], ndtr([[-0.5, -1]]))


@pytest.mark.parametrize("name", ["O", "OS", "M"])
def test_expansions_refuse_a_cutoff(name):
    with pytest.raises(DataError, match="needs priors='equal'"):
        parametric_error(name, 2, (20, 30), 4, cutoff=0.4)
    assert np.isnan(class_errors(name, 2, 20, 30, 4, [0, 0.4])[0][:, 0]).tolist() == [False, True]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("ds", 2, (20, 30), 4), "Did you mean 'DS'"),
        (("D", -1, (20, 30), 4), "distance"),
        (("D", [1, np.nan], (20, 30), 4), "distance"),
        (("D", "2", (20, 30), 4), "distance"),
        (("D", 2, 50, 4), "two classes"),
        (("D", 2, {20: 1, 30: 2}, 4), "two classes"),
        (("D", 2, (20.5, 30), 4), "whole number"),
        (("D", 2, (20, 30), 0), "n_features"),
        (("L", 2, (4, 5), 4), "at least 10 rows"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(DataError, match=message):
        parametric_error(*arguments)
