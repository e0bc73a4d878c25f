import numpy as np
import pandas as pd
import pytest
from live_r import in_r
from scipy.special import softmax
from sklearn import decomposition
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from steps.refits import assert_same_refits, batched, resamples, table

import misclass as mc

IN_R = {
    mc.PCA: "fit <- prcomp(X[rows, ], scale. = {scale}); Z <- predict(fit, X)[, 1:3]",
    mc.PLS: """Y <- model.matrix(~ factor(y) - 1)
        fit <- pls::plsr(Y ~ X, 3, subset = rows, method = "kernelpls", scale = {scale})
        Z <- predict(fit, data.frame(X = I(X)), type = "scores")""",
}
both = pytest.mark.parametrize("kind", [mc.PCA, mc.PLS])


@both
@pytest.mark.parametrize("scale", [True, False])
@pytest.mark.parametrize(("p", "n_classes"), [(6, 2), (6, 3), (150, 2), (150, 4)])
def test_each_resample_is_rs_components_and_then_lda(needs, kind, scale, p, n_classes):
    needs("MASS", "pls")
    X, y = table(48, p, n_classes)
    counts = resamples(y, 4)
    ours = batched(kind(3, scale=scale), X, y, counts).probabilities()
    for b, column in enumerate(counts.T):
        code = f"""X <- matrix(X, 48, dimnames = list(NULL, 1:{p})); rows <- rep(1:48, counts)
            {IN_R[kind].format(scale=str(scale).upper())}
            predict(MASS::lda(Z[rows, ], y[rows]), Z)$posterior"""
        np.testing.assert_allclose(ours[..., b].T, in_r(code, X=X, y=y, counts=column), atol=1e-7)


@both
@pytest.mark.parametrize("p", [6, 150])
def test_transform_gives_rs_scores_and_the_loadings_make_them(needs, kind, p):
    needs("pls")
    X, y = table(48, p, 3)
    code = f"X <- matrix(X, 48, dimnames = list(NULL, 1:{p})); rows <- 1:48; "
    theirs = in_r(code + IN_R[kind].format(scale="TRUE") + "; Z", X=X, y=y)
    model = mc.fit(X, y, rule=kind(3))
    ours = model.rule.transform(X)
    np.testing.assert_allclose(ours * np.sign(ours[0] * theirs[0]), theirs, atol=1e-8)
    standardised = (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)
    np.testing.assert_allclose(standardised @ model.loadings, ours, atol=1e-8)


def test_pca_is_scikit_learns_in_every_resample():
    theirs = make_pipeline(
        StandardScaler(), decomposition.PCA(4, svd_solver="full"), mc.Logistic(1)
    )
    assert_same_refits(mc.PCA(4, mc.Logistic(1)), theirs, *table(50, 80), atol=1e-6)


@both
@pytest.mark.parametrize("base", [mc.LDA(), mc.Logistic(1), mc.TopK(2, mc.Logistic(1))], ids=repr)
def test_the_tables_are_for_the_users_columns(kind, base):
    X, y = table(90, 6, 3)
    data = pd.DataFrame(X, columns=list("abcdef"))
    model = mc.fit(data, y, rule=kind(3, base))
    functions = model.classification
    sums = data @ functions.iloc[:-1] + functions.iloc[-1]
    np.testing.assert_allclose(softmax(sums, axis=1), model.predict_proba(data), atol=1e-9)
    assert list(model.coefficients.index) == list(model.loadings.index) == list(data)
    if hasattr(model, "odds_ratios"):
        np.testing.assert_allclose(model.odds_ratios.loc[2, "coefficient"], functions[2])
        assert model.odds_ratios["se"].isna().all()
        assert "no intervals or tests of their own" in " ".join(model.summary().split())
    else:
        constants = model.to_dict()["tables"]["constants"]["data"][0]
        expected = model.rule.base_.transform(model.rule.transform(data))
        np.testing.assert_allclose(data @ model.coefficients + constants, expected, atol=1e-9)


@both
def test_a_huge_offset_or_a_constant_column_changes_nothing(kind):
    X, y = table()
    counts = resamples(y)
    expected = batched(kind(2), X, y, counts).values
    np.testing.assert_allclose(batched(kind(2), X + 1e7, y, counts).values, expected, atol=1e-5)
    padded = np.column_stack([X, np.full(len(y), 0.1)])
    plain, with_it = (kind(2).fit(table, y).predict_proba(table) for table in (X, padded))
    np.testing.assert_allclose(with_it, plain)


@both
@pytest.mark.parametrize(("n", "p", "most"), [(40, 5, 5), (8, 12, 7)])
def test_too_many_components_is_an_error_that_names_the_most(kind, n, p, most):
    X, y = table(n, p)
    for k in (most + 1, 10**9):
        with pytest.raises(mc.DataError, match=f"largest k that would work is {most}\\.$"):
            mc.fit(X, y, rule=kind(k, mc.Logistic(1)))
    assert mc.fit(X, y, rule=kind(most, mc.Logistic(1))).loadings.shape == (p, most)


def test_resamples_with_too_few_distinct_rows_are_counted_as_failed():
    X, y = table(30, 60)
    plan = mc.resample(y, 200, rng=1)
    with pytest.warns(mc.DataWarning, match="could not be fitted .the rows have only"):
        result = mc.assess(X, y, rule=mc.PCA(17, mc.Logistic(1)), plan=plan, rng=1)
    assert result.n_failed == (np.count_nonzero(plan, axis=1) <= 17).sum() > 0


def test_pls_of_noise_is_seen_to_be_no_better_than_chance():
    X, y = np.random.default_rng(0).normal(size=(40, 1000)), np.arange(40) % 2
    result = mc.assess(X, y, rule=mc.PLS(2), n_resamples=200, rng=1)
    assert result.table.loc["apparent", "error"] == 0
    assert result.interval.low < 0.5 < result.interval.high


@pytest.mark.parametrize("n_classes", [2, 3])
def test_pls_goes_on_past_the_least_squares_fit_with_uncorrelated_components(n_classes):
    X, y = table(60, 6, n_classes)
    components = mc.PCA(5).fit(X, y).transform(X)
    rule = mc.PLS(5).fit(components, y)
    np.testing.assert_allclose(np.corrcoef(rule.transform(components).T), np.eye(5), atol=1e-9)
    assert_same_refits(mc.PCA(5, mc.PLS(4)), mc.PCA(5), X, y)
