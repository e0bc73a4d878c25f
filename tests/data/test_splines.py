"""Splines and ordered categories in formulas, beside R."""

import numpy as np
import pandas as pd
import pytest
from live_r import in_r

import misclass as mc
from misclass.data.prepare import prepare

pytestmark = pytest.mark.filterwarnings("ignore::misclass.DataWarning")
RNG = np.random.default_rng(0)
SKEWED = RNG.gamma(2, 10, 150).round(1)
VALUES = {
    "many": SKEWED,
    "few": SKEWED[:40],
    "tied inside": RNG.poisson(6, 120) * 1.0,
    "tied at the least": np.maximum(SKEWED, 12),
    "tied at both ends": SKEWED.clip(8, 30),
    "few and tied at the most": np.minimum(SKEWED[:70], 25),
    "mostly one value": np.where(RNG.random(150) < 0.7, 15, SKEWED),
    "six values": np.arange(60.0) % 6,
}
NEW = np.linspace(-20, 130, 31)


def coded(term, x):
    data = pd.DataFrame({"x": x, "y": np.arange(len(x)) % 2})
    sample = prepare(data, f"y ~ {term}", keep_columns=True)
    return sample.X, sample.coder.transform({"x": NEW})


@pytest.mark.parametrize("values", ["many", "few", "tied inside"])
@pytest.mark.parametrize(
    "term",
    [
        "ns(x, 1)",
        "splines::ns(x, 2)",
        "ns(x, df = 5)",
        "ns(x, 4, intercept = TRUE)",
        "ns(x, knots = c(7, 5), Boundary.knots = c(3, 11))",
        "ns(x, 3, Boundary.knots = c(3, 40))",
        "bs(x)",
        "bs(x, 6)",
        "bs(x, df = 4, degree = 1)",
        "bs(x, knots = 6, degree = 2, intercept = TRUE)",
    ],
)
def test_ns_and_bs_are_rs_within_the_range_and_beyond_it(needs, term, values):
    needs("splines")
    ours, new = coded(term, VALUES[values])
    theirs = in_r(f"library(splines); basis <- {term}; basis[, ]", x=VALUES[values], new=NEW)
    np.testing.assert_allclose(ours, theirs.reshape(ours.shape), atol=1e-10)
    theirs = in_r("suppressWarnings(predict(basis, new))[, ]")
    np.testing.assert_allclose(new, theirs.reshape(new.shape), rtol=1e-9, atol=1e-10)


@pytest.mark.parametrize("values", VALUES)
@pytest.mark.parametrize("knots", ["", ", 3", ", 4", ", 7", ", c(5, 9, 20, 41)"])
def test_rcs_is_that_of_rms_whatever_the_ties(needs, knots, values):
    needs("rms")
    ours, new = coded(f"rcs(x{knots})", VALUES[values])
    code = f"basis <- suppressWarnings(rms::rcs(x{knots})); unclass(basis)[, ]"
    np.testing.assert_allclose(ours, in_r(code, x=VALUES[values], new=NEW), rtol=1e-9, atol=1e-10)
    theirs = in_r("unclass(rms::rcs(new, attr(basis, 'parms')))[, ]")
    np.testing.assert_allclose(new, theirs, rtol=1e-9, atol=1e-10)


def test_the_knots_of_one_to_fifty_are_printed_and_saved(tmp_path):
    data = pd.DataFrame({"x": np.arange(1.0, 51), "y": np.arange(50) % 3 == 0})
    mc.fit(data, "y ~ rcs(x, 4)", rule=mc.Logistic()).save(tmp_path / "rule.json")
    model = mc.load(tmp_path / "rule.json")
    assert "the knots are c(5, 18.15, 32.85, 46)" in model.summary()
    row = model._stored.refitter.sample.coder.transform({"x": [30]})[0]
    assert row == pytest.approx([30, 9.295062, 0.989891], abs=1e-6)


def test_fewer_knots_than_were_asked_for_are_told_of():
    with pytest.warns(mc.DataWarning, match=r"rcs\(x, 5\) has only 4 knots"):
        mc.fit(pd.DataFrame({"x": VALUES["six values"], "y": SKEWED[:60] > 15}), "y ~ rcs(x, 5)")


@pytest.mark.parametrize("term", ["ns(x, 3)", "bs(x, 4)", "rcs(x, 4)"])
def test_a_spline_lacks_what_its_variable_lacks_and_is_chosen_whole(term):
    x, z = np.random.default_rng(1).normal(size=(2, 120))
    data = pd.DataFrame({"x": x, "z": z, "y": x**2 + 0.3 * np.roll(z, 1) > 0.6})
    data.loc[:5, "x"] = np.nan
    X = prepare(data, f"y ~ {term} + z").X
    np.testing.assert_array_equal(np.isnan(X[:, :-1]).T, [data["x"].isna()] * (X.shape[1] - 1))
    for step in (mc.TopK(1), mc.Stepwise(enter=15)):
        model = mc.fit(data, f"y ~ {term} + z", rule=mc.Impute(step))
        assert model.selected == [term]
        assert len(model.coefficients) == X.shape[1] - 1


@pytest.fixture
def staged():
    order = ["none", "mild", "grave", "fatal"]
    before, after = (pd.Categorical.from_codes(RNG.integers(3, size=40), order, True) for _ in "ab")
    return pd.DataFrame({"before": before, "after": after, "x": SKEWED[:40], "y": [0, 1] * 20})


@pytest.mark.parametrize(
    "comparison", ["before >= 'mild'", "'grave' > before", "after > before", "before < 'fatal'"]
)
def test_ordered_categories_compare_by_their_order(staged, comparison, tmp_path):
    expected = eval(comparison, dict(staged))
    formula = f"y ~ x + I(x * ({comparison}))"
    np.testing.assert_array_equal(prepare(staged, formula, keep_columns=True).X[:, 1] > 0, expected)
    # A file of new rows has plain text, so the model must remember the order.
    (model := mc.fit(staged, formula)).save(tmp_path / "rule.json")
    as_text = staged.astype({"before": str, "after": str})
    assert (
        mc.load(tmp_path / "rule.json").predict_proba(as_text).equals(model.predict_proba(staged))
    )


def test_ordered_numbers_go_by_their_order_and_labels_can_be_cut(staged):
    staged["grade"] = pd.Categorical(staged["before"].cat.codes + 1, [3, 2, 1], ordered=True)
    sample = prepare(staged, "I(after >= 'mild') ~ I(grade > 2)")
    np.testing.assert_array_equal(sample.X[:, 0], staged["grade"] == 1)
    np.testing.assert_array_equal(sample.y, staged["after"] != "none")


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        ("ns(x, 0)", "df must be a whole number from 1"),
        ("bs(x, 2)", "df must be a whole number from 3"),
        ("ns(x, x)", "df must be a whole number"),
        ("ns(x, knots = 500)", "must lie between"),
        ("ns(x, span = 3)", "does not take those arguments"),
        ("ns(3, x)", "takes one column first"),
        ("rcs(x, 2)", "number of knots must be"),
        ("rcs(x, c(1, 2))", "three different knots"),
        ("ns(I(x > 9), 2)", "three different values"),
        ("log(ns(x, 2))", "must come outermost"),
        ("exp(offset(x))", "must come outermost"),
        ("I(before > 'mlid')", "not one of the ordered levels.*Did you mean 'mild'"),
        ("I(x > 'mild')", "only ordered categories"),
    ],
)
def test_a_term_that_cannot_be_used_is_named(staged, term, cause):
    with pytest.raises(mc.DataError, match=cause) as refusal:
        prepare(staged, f"y ~ after + {term}")
    assert term in str(refusal.value)
