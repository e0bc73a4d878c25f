"""Hard data get a correct answer, or an error that names the column or class and the remedy."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from data.tables import assess, clean_table
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import misclass as mc
from misclass import DataError


def refit_errors(table, counts, make_rule):
    """For each line of counts, which rows a rule fitted to those copies gets wrong."""
    X, y = pd.get_dummies(table.drop(columns="y"), drop_first=True).to_numpy(float), table.y.array
    rows = [np.repeat(np.arange(len(y)), line) for line in counts]
    return np.array([make_rule(y[some]).fit(X[some], y[some]).predict(X) != y for some in rows])


def scikit_lda(labels):
    """With equal priors, the divisor of the covariance makes no difference."""
    return LinearDiscriminantAnalysis(priors=np.full(len(set(labels)), 1 / len(set(labels))))


def with_outlier():
    table = clean_table()
    table.loc[5, "v1"] = 1e12
    return table


HARD = {
    "more columns than rows": clean_table((7, 6), p=40),
    "as many columns as rows": clean_table((7, 6), p=13),
    "a nearly constant column": clean_table().assign(rare=np.arange(40) == 7),
    "a rare level": clean_table().assign(site=["north", "south"] * 19 + ["east", "west"]),
    "a gross outlier": with_outlier(),
    "a rare class": clean_table((20, 17, 3)),
}


@pytest.mark.parametrize("kind", HARD)
def test_estimates_equal_true_refits_by_scikit_learn(kind):
    table = HARD[kind]
    counts = mc.resample(table.y, 24, rng=1)
    names = ["loo", "zero"]
    options = {"rule": mc.LDA(priors="equal"), "prevalence": "sample", "estimators": names}
    found = assess(table, plan=counts, **options)[0].by_class
    left_out = refit_errors(table, 1 - np.eye(len(table), dtype=int), scikit_lda).diagonal()
    wrong, out_of_bag = refit_errors(table, counts, scikit_lda), counts == 0
    for label in found:
        rows = (table.y == label).to_numpy()
        expected = [left_out[rows].mean(), wrong[:, rows][out_of_bag[:, rows]].mean()]
        np.testing.assert_allclose(found.loc[names, label], expected, atol=1e-12)


def test_a_class_of_two_rows_is_assessed():
    table = clean_table((20, 2))
    left_out = refit_errors(table, 1 - np.eye(22, dtype=int), scikit_lda).diagonal()
    result, _ = assess(table, rule=mc.LDA(priors="equal"), prevalence="sample")
    assert result.table.loc["loo", "error"] == pytest.approx(left_out.mean())


def test_resamples_that_miss_a_rare_class_are_counted():
    table = clean_table((20, 18, 2))
    counts = mc.resample(len(table), 200, rng=1)
    result, warned = assess(table, plan=counts, sampling="mixture")
    assert result.n_failed == (counts[:, table.y == "c"].sum(axis=1) == 0).sum() > 0
    assert "'c'" in warned
    assert "sampling='separate'" in warned


def changed(row, column, value, dtype=object):
    table = clean_table().astype({column: object})
    table.loc[row, column] = value
    return table.astype({column: dtype})


REFUSED = {
    "one class": (clean_table().assign(y="a"), {}, "one class only, 'a'"),
    "no labels": (clean_table().assign(y=None), {}, "No row has a label in 'y'"),
    "no rows": (clean_table().head(0), {}, "no rows"),
    "no predictors": (clean_table()[["y"]], {}, "No predictor is left"),
    "a class of one row": (clean_table((20, 18, 1)), {}, "'c' has one.*merge it"),
    "a continuous target": (clean_table(), {"target": "v0"}, "'v0' looks continuous.*cut"),
    "ages as the target": (clean_table().assign(y=np.arange(40) % 31), {}, "looks continuous"),
    "names as the target": (clean_table().assign(y=[f"P{k}" for k in range(40)]), {}, "identifier"),
    "mixed labels": (changed(0, "y", 1), {}, "mix numbers, such as 1, with text"),
    "a mistyped target": (clean_table(), {"target": "Y"}, "no column 'Y'. Did you mean 'y'"),
    "too few labels": (clean_table(), {"target": ["a", "b"]}, "2 labels for 40 rows"),
    "labels in another order": (clean_table(), {"target": clean_table().y[::-1]}, "indexes"),
    "a repeated name": (clean_table().rename(columns={"v1": "v0"}), {}, "is named 'v0'"),
    "a file name": ("trial.csv", {}, r"misclass\.read"),
    "infinity": (changed(4, "v1", -np.inf, float), {}, "'v1' is infinite in row 5.*missing"),
    "R's missing integer": (changed(4, "v1", -(2**31), float), {}, "'v1' .* row 5.* R stores"),
    "too large to square": (changed(4, "v1", 1e200, float), {}, "'v1'.*units"),
    "a stray entry": (changed(4, "v1", "<0.5"), {}, r"'v1' .* row 5 .* '<0\.5'.*--na"),
    "a stray entry in text": (changed(4, "v1", "<0.5", str), {}, r"'v1' .* row 5 .* '<0\.5'"),
    "a stray entry in a factor": (
        changed(4, "v1", "<0.5", str).astype({"v1": "category"}),
        {},
        r"'v1' .* row 5 .* '<0\.5'",
    ),
    "mostly below the limit": (
        clean_table().assign(v1=["<0.5"] * 30 + [f"1.{k}" for k in range(10)]),
        {},
        r"row 1 .* '<0\.5'",
    ),
    "decimal commas": (clean_table().assign(v1=[f"1,{k}" for k in range(40)]), {}, "decimal=','"),
    "a date named in a formula": (
        clean_table().assign(seen=pd.date_range("2021", periods=40)),
        {"target": "y ~ v0 + seen"},
        "'seen' looks like dates.*turn it into a number",
    ),
    "QDA with a small class": (clean_table((20, 3)), {"rule": mc.QDA()}, "class 'b'.*shrinkage"),
    "QDA with a flat column": (
        clean_table().assign(v1=lambda t: t.v1.where(t.y == "a", 0)),
        {"rule": mc.QDA()},
        "class 'b' does not vary in 'v1'.*LDA",
    ),
    "too many priors": (clean_table(), {"rule": mc.LDA([0.2, 0.3, 0.5])}, "2 classes: 'a', 'b'"),
    "priors of other classes": (clean_table(), {"rule": mc.LDA({"a": 0.5, "B": 0.5})}, "'B'.*'b'"),
    "priors that are no shares": (clean_table(), {"rule": mc.LDA([1, 1])}, "sum to 1"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_the_cause_and_the_remedy_are_named(kind):
    table, options, message = REFUSED[kind]
    with pytest.raises(DataError, match=message):
        assess(table, **options)


def test_rows_are_numbered_as_in_the_users_table():
    table = changed(4, "v1", "<0.5").set_axis([f"P{k}" for k in range(40)])
    table.iloc[:2, -1] = None
    with pytest.raises(DataError, match=r"row 5 \(index 'P4'\)"):
        assess(table)


def test_a_formula_can_insist_on_a_column():
    table = clean_table().assign(id=np.arange(40), ward=[f"w{k % 21}" for k in range(40)])
    result, warned = assess(table, "y ~ id + factor(ward)")
    assert result.rule.n_features_in_ == 21
    assert "set aside" not in warned


@pytest.mark.parametrize("values", [np.arange(40) * 7 % 40, np.arange(40) ** 2])
def test_ranks_and_sorted_counts_are_used_but_not_quietly(values):
    result, warned = assess(clean_table().assign(extra=values))
    assert result.rule.n_features_in_ == 4
    assert "'extra' could be row numbers" in warned


def test_whole_measurements_pass_without_remark():
    rng = np.random.default_rng(0)
    table = clean_table().assign(age=rng.integers(20, 80, 40), cells=rng.integers(10**8, size=40))
    result, warned = assess(table)
    assert (result.rule.n_features_in_, warned) == (5, "")


TOO_LARGE = {
    "limit is 200 classes": (clean_table((603, 603)).assign(y=np.arange(1206) % 201), "y", {}),
    "limit is 100,000": (
        clean_table((400, 400)).assign(f=np.arange(800) % 400, g=np.arange(800) % 399),
        "y ~ factor(f):factor(g)",
        {},
    ),
    "limit is 250,000,000 values": (np.broadcast_to(0.5, (3000, 90_000)), [0, 1] * 1500, {}),
    "to 10,000,000": (clean_table(), "y", {"n_resamples": 10**7 + 1}),
}


@pytest.mark.parametrize("message", TOO_LARGE)
def test_a_limit_is_met_before_memory_is_taken(message):
    table, target, options = TOO_LARGE[message]
    assess(clean_table())  # so that imports are not counted
    tracemalloc.start()
    try:
        with pytest.raises(DataError, match=message):
            assess(table, target, **options)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 50e6
