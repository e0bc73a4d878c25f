import numpy as np
import pytest
from numpy.testing import assert_allclose
from rules import textbook
from rules.textbook import without
from scipy.integrate import quad
from scipy.stats import chi2, ncx2, norm

import misclass as mc
from misclass.populations.orthant import orthant_miss

ROWS = 50_000
MIXING = np.eye(4) + 0.3 * np.random.default_rng(0).normal(size=(2, 4, 4))
MEANS = [[0, 0, 0, 0], [1, -0.5, 0.8, 0.3]]
POPULATIONS = {
    "equal": mc.Gaussian(MEANS, MIXING[0] @ MIXING[0].T),
    "indefinite": mc.Gaussian(MEANS, MIXING @ MIXING.mT),
}
# Chung and Han's setting: the first class has the larger variance in every coordinate.
DEFINITE = mc.Gaussian([[1] * 4, [0] * 4], [3 * np.eye(4), np.eye(4)])
PAPERS_RULE = mc.ChungHan(mc.QDA("equal", "diagonal"))


def fitted(rule, population, sizes=(40, 40), block=(2, 3), seed=1):
    X, y = population.sample(sizes, rng=seed)
    return rule.fit(without(X, slice(0, None, 2), block) if block else X, y)


def assert_matches_counting(errors, rule, population, lacking=()):
    X, y = population.sample([ROWS] * len(errors), rng=2)
    X[:, list(lacking)] = np.nan
    counted = np.bincount(y, rule.predict(X) != y) / ROWS
    assert (np.abs(errors - counted) <= 4 * np.sqrt(errors * (1 - errors) / ROWS) + 1e-9).all()


@pytest.mark.parametrize("population", POPULATIONS)
@pytest.mark.parametrize("base", [mc.LDA, mc.QDA])
@pytest.mark.parametrize("covariance", ["full", "diagonal", "circular"])
def test_w_c_errs_as_often_as_counted(population, base, covariance):
    population = POPULATIONS[population]
    rule = fitted(mc.ChungHan(base([0.4, 0.6], covariance), cutoff=0.2), population, block=(1, 3))
    assert_matches_counting(population.error(rule), rule, population)


@pytest.mark.parametrize(
    "rule", [mc.ChungHan(), mc.ChungHan(mc.QDA()), mc.QDA(missing="ml")], ids=repr
)
@pytest.mark.parametrize("lacking", [(2, 3), (0, 3), (0, 1)], ids=str)
def test_rows_that_lack_some_columns(rule, lacking):
    population = POPULATIONS["indefinite"]
    rule = fitted(rule, population)
    errors = population._errors(rule._fits, ~np.isin(np.arange(4), lacking))[0]
    assert_matches_counting(errors, rule, population, lacking)


@pytest.mark.parametrize(("g", "p"), [(3, 1), (3, 3), (4, 2), (5, 5)])
def test_a_linear_rule_for_more_classes(g, p):
    rng = np.random.default_rng(g)
    covariances = [np.eye(p) * (1 + k / 2) + 0.3 for k in range(g)]
    population = mc.Gaussian(1.5 * rng.normal(size=(g, p)), covariances)
    rule = fitted(mc.LDA(), population, 10 + np.arange(g), block=None)
    assert_matches_counting(population.error(rule), rule, population)


def test_a_rule_with_more_variables_than_rows():
    population = mc.Gaussian.from_distance(3, 12)
    rule = fitted(mc.QDA(shrinkage=0.5), population, (5, 5), block=None)
    assert_matches_counting(population.error(rule), rule, population)


def test_a_linear_rule_in_closed_form():
    population = POPULATIONS["indefinite"]
    rule = fitted(mc.LDA("equal"), population, block=None)
    slope = np.linalg.solve(rule.covariance_, rule.means_[1] - rule.means_[0])
    margins = (population.means - rule.means_.mean(axis=0)) @ slope * [1, -1]
    expected = norm.cdf(margins / np.sqrt(slope @ population.covariances @ slope))
    assert_allclose(population.error(rule), expected, atol=1e-8)


def test_a_quadratic_rule_with_equal_variances_is_the_linear_one():
    population, known = POPULATIONS["indefinite"], np.eye(4) + 0.5
    linear, quadratic = (
        population.error(fitted(mc.ChungHan(base(covariance=known), weight=0.4), population))
        for base in (mc.LDA, mc.QDA)
    )
    assert_allclose(quadratic, linear, atol=1e-8)


def test_a_spherical_quadratic_rule_in_closed_form():
    rule = fitted(mc.QDA("equal", DEFINITE.covariances), DEFINITE, block=None)
    # The second class takes the rows inside a sphere.
    centre = (3 * rule.means_[1] - rule.means_[0]) / 2
    squared_radius = 0.75 * np.sum(np.diff(rule.means_, axis=0) ** 2) + 6 * np.log(3)
    variances = np.array([3, 1])
    shifts = np.sum((DEFINITE.means - centre) ** 2, axis=1) / variances
    inside = ncx2.cdf(squared_radius / variances, 4, shifts)
    assert_allclose(DEFINITE.error(rule), [inside[0], 1 - inside[1]], atol=1e-8)


def test_identical_fitted_classes_all_go_to_the_first():
    X, y = np.tile([[0.0], [1.0], [3.0]], (2, 1)), np.repeat([0, 1], 3)
    for rule in (mc.LDA(), mc.QDA()):
        assert_allclose(mc.Gaussian([0, 1], 1).error(rule.fit(X, y)), [0, 1])


def test_units_do_not_matter():
    population, units = POPULATIONS["indefinite"], np.array([1e-20, 1, 1e20, 1])
    scaled = mc.Gaussian(population.means * units, population.covariances * np.outer(units, units))
    errors = [P.error(fitted(mc.ChungHan(mc.QDA()), P)) for P in (population, scaled)]
    assert_allclose(*errors, atol=1e-9)


@pytest.mark.parametrize("correlation", [-0.9, 0, 0.5, 0.999])
@pytest.mark.parametrize("means", [(0, 0), (0, 1), (-1, 0), (-0.5, 2), (1, 1), (-1, -2)])
def test_the_bivariate_orthant(correlation, means):
    def inner(z):
        return norm.pdf(z) * norm.cdf((means[1] + correlation * z) / np.sqrt(1 - correlation**2))

    covariance = np.array([[1, correlation], [correlation, 1]])
    expected = 1 - quad(inner, -means[0], 9, epsabs=1e-11)[0]
    assert orthant_miss(np.array(means, float), covariance) == pytest.approx(expected, abs=1e-9)


def papers_terms(X, y, k):
    """Weights τ² and shifts ζ² of the squares that make up V in class k, and V's cut-off."""
    means, matrices = textbook.moments(X, y, quadratic=True)
    variances, p = np.diagonal(matrices, axis1=1, axis2=2), X.shape[1]
    a = 1 / variances[1] - 1 / variances[0]
    centre = (means[1] / variances[1] - means[0] / variances[0]) / a
    cutoff = a @ centre**2 + np.sum([1, -1] @ (means**2 / variances + np.log(variances)))
    return a * DEFINITE.covariances[k, 0, 0], a * (DEFINITE.means[k, :p] - centre) ** 2, cutoff


@pytest.mark.parametrize("k", [0, 1])
def test_the_papers_formulas_as_printed(k):
    X, y = DEFINITE.sample((80, 80), rng=2)
    rule = PAPERS_RULE.fit(without(X, slice(0, None, 2), [2, 3]), y)
    weights = rule.weight_, 1 - rule.weight_
    terms = papers_terms(X[1::2], y[1::2], k), papers_terms(X[:, :2], y, k)
    cutoff = np.dot(weights, [term[2] for term in terms])

    rng, w_c, laws = np.random.default_rng(3), 0, []
    for weight, (tau, zeta, _) in zip(weights, terms, strict=True):
        w_c += weight * rng.noncentral_chisquare(1, zeta / tau, (400_000, len(tau))) @ tau
        scale = (tau @ tau + 2 * tau @ zeta) / (tau + zeta).sum()
        laws.append(chi2((tau + zeta).sum() / scale, scale=weight * scale))
    below_n = np.mean(w_c < cutoff)
    below_c = quad(lambda v: laws[0].pdf(v) * laws[1].cdf(cutoff - v), 0, cutoff)[0]
    assert DEFINITE.error(rule, "chung_han_n")[k] == pytest.approx(abs(k - below_n), abs=0.002)
    assert DEFINITE.error(rule, "chung_han_c")[k] == pytest.approx(abs(k - below_c), abs=1e-7)


@pytest.mark.parametrize("order", [[0, 1], [1, 0]], ids=["positive", "negative"])
def test_patnaik_for_one_discriminant_is_the_printed_fit(order):
    X, y = DEFINITE.sample((80, 80), rng=2)
    below = []
    for tau, zeta, cutoff in (papers_terms(X, y, k) for k in range(2)):
        scale = (tau @ tau + 2 * tau @ zeta) / (tau + zeta).sum()
        below.append(chi2.cdf(cutoff / scale, (tau + zeta).sum() / scale))
    population = mc.Gaussian(DEFINITE.means[order], DEFINITE.covariances[order])
    rule = mc.QDA("equal", "diagonal").fit(X, np.array(order)[y])
    for method in ("patnaik", "chung_han_c"):
        assert_allclose(population.error(rule, method)[order], [below[0], 1 - below[1]], atol=1e-8)


def mean_errors(rule, population, sizes, complete, block, trials, methods=("exact",)):
    """Each trial's error, over a stack of samples in which `complete` rows a class are whole."""
    rng, p = np.random.default_rng(4), population.means.shape[1]
    X, y = population.sample(np.multiply(sizes, trials), rng=rng)
    tables = np.concatenate([X[y == k].reshape(trials, -1, p) for k in range(2)], axis=1)
    lacking = np.concatenate([np.arange(n) >= complete for n in sizes])
    tables[np.ix_(np.arange(trials), lacking, block)] = np.nan
    labels = np.repeat([0, 1], sizes)
    fits = rule._recipe(tables[0], np.arange(2), tuple(range(p))).fit(tables, labels)
    return [population._errors(fits, method=method).mean(axis=1) for method in methods]


def test_the_papers_independence_understates_the_error_by_about_a_third():
    methods = ("exact", "patnaik", "chung_han_n", "chung_han_c")
    exact, *others = mean_errors(PAPERS_RULE, DEFINITE, (40, 40), 20, [2, 3], 400, methods)
    patnaik, beta_n, beta_c = (np.nanmean(errors - exact) for errors in others)
    assert abs(patnaik) < 0.007
    assert -0.33 < beta_n / exact.mean() < -0.25
    assert -0.33 < beta_c / exact.mean() < -0.25


@pytest.mark.parametrize(
    ("in_y", "in_z", "expected"),
    [
        (1.5, 0.5, [0.281, 0.234, 0.246, 0.276]),
        (1.0, 1.0, [0.307, 0.318, 0.295, 0.300]),
        (0.5, 1.5, [0.279, 0.420, 0.280, 0.271]),
    ],
)
def test_no_rule_for_a_missing_block_wins_everywhere(in_y, in_z, expected):
    """The expected means come from a separate simulation of 3,000 trials."""
    population = mc.Gaussian([[0] * 5, [in_y, 0, in_z, 0, 0]], np.eye(5))
    base = mc.LDA("equal")
    rules = [mc.LDA("equal", missing="drop"), mc.ChungHan(base, weight=0), mc.ChungHan(base)]
    for rule, mean in zip([*rules, mc.LDA("equal", missing="ml")], expected, strict=True):
        (errors,) = mean_errors(rule, population, (30, 30), 10, [2, 3, 4], 3000)
        both_runs = errors.std() * np.sqrt(2 / 3000)
        assert errors.mean() == pytest.approx(mean, abs=3 * both_runs + 0.0005)


@pytest.mark.parametrize("method", ["patnaik", "chung_han_c"])
def test_patnaiks_methods_refuse_an_indefinite_form(method):
    population = POPULATIONS["indefinite"]
    with pytest.raises(mc.DataError, match="exact method needs no such assumption"):
        population.error(fitted(mc.ChungHan(mc.QDA()), population), method)


def test_methods_that_do_not_apply_say_why():
    with pytest.raises(mc.DataError, match="for quadratic rules"):
        DEFINITE.error(fitted(mc.ChungHan(), DEFINITE), "patnaik")
    three = mc.Gaussian([0, 1, 2], 1)
    with pytest.raises(mc.DataError, match="more than two classes"):
        three.error(fitted(mc.QDA(), three, (5, 5, 5), block=None))
