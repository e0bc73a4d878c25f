"""`check` against a live R."""

import json

import numpy as np
import pytest
from sklearn.neighbors import KNeighborsClassifier

import misclass as mc
from misclass import rbridge
from misclass.estimators import limits, out_of_bag, percentiles
from misclass.estimators.blend import formula
from misclass.rules.gaussian.recipe import Recipe

pytestmark = pytest.mark.filterwarnings(
    "ignore::misclass.DataWarning", "ignore::misclass.rbridge.RWarning"
)

ALWAYS_COMPARED = ["posteriors", "632+ (balanced, separate)", "blended (balanced, separate)"]
ALWAYS_COMPARED += ["auc, bootstrap", "auc, low", "brier, default", "brier, high"]
CIRCLE = "Sex ~ FL + RW + CL + CW + BD"
CRABS = "transform(MASS::crabs[seq(1, 200, 5), ], Sex = sex)"
HOLED_CRABS = f"within({CRABS}, CW[seq(1, 40, 3)] <- BD[seq(1, 40, 3)] <- NA)"
SCATTERED_CRABS = f"within({CRABS}, CW[seq(1, 40, 7)] <- BD[seq(2, 40, 5)] <- NA)"
PUBLIC = {
    "quadratic": ("MASS::cabbages", "Date ~ HeadWt + VitC", mc.QDA()),
    "eight classes": ("MASS::painters", "School", None),
    "six classes": ("MASS::fgl", "type", None),
    "factors": ("MASS::birthwt", "low ~ age + log(lwt) + factor(race) * smoke + ht", None),
    "collinear": ("MASS::petrol", "I(Y > 20) ~ No + SG + VP + EP", None),
    "unequal priors": ("MASS::cats", "Sex", mc.LDA(priors={"F": 0.8, "M": 0.2})),
    "missing block": ("airquality", "I(Month > 7) ~ Ozone + Wind + Temp", None),
    "stray gaps": ("boot::urine", "r ~ gravity + osmo + cond + calc", None),
    "dropped rows": ("MASS::Cars93", "Origin ~ Price + Luggage.room", mc.QDA(missing="drop")),
    "binary columns": ("boot::nodal", "r ~ aged + xray", mc.LDA(priors="equal")),
    "tiny classes": ("MASS::Cushings", "Type ~ .", mc.QDA()),
    "shrinkage": ("mtcars", "am", mc.QDA(shrinkage=0.2)),
}
OUR_OWN = {
    "circular": (CRABS, mc.LDA(covariance="circular")),
    "diagonal with gaps": (HOLED_CRABS, mc.QDA(covariance="diagonal", missing="ml")),
    "automatic shrinkage": (CRABS, mc.QDA(shrinkage="auto")),
    "regularised": (SCATTERED_CRABS, mc.LDA(shrinkage="auto", missing="ml")),
    "known": (CRABS, mc.LDA(covariance=np.eye(5) + 30)),
    "quadratic W_c": (HOLED_CRABS, mc.ChungHan(mc.QDA(priors=[0.4, 0.6]), cutoff=0.3)),
    "circular W_c": (HOLED_CRABS, mc.ChungHan(mc.QDA(covariance="circular"))),
}


def check(data, target, **options):
    return rbridge.check(data, target, **{"n_resamples": 10, "rng": 1} | options)


def verdicts(result):
    return result.table.set_index("quantity")["verdict"]


def assert_agrees(result):
    assert result.ok, result
    found = verdicts(result)
    assert (found[ALWAYS_COMPARED] == "pass").all(), result


@pytest.fixture(scope="module")
def flowers():
    return mc.datasets.load("iris").iloc[50::4, [1, 2, 4]]


@pytest.mark.parametrize(("code", "target", "rule"), PUBLIC.values(), ids=PUBLIC)
def test_r_agrees_on_public_data(r_data, code, target, rule):
    assert_agrees(check(r_data(code), target, rule=rule))


@pytest.mark.parametrize(("code", "rule"), OUR_OWN.values(), ids=OUR_OWN)
def test_rules_that_r_lacks_agree_with_their_r_version(r_data, code, rule):
    result = check(r_data(code), CIRCLE, rule=rule)
    assert_agrees(result)
    assert result.table["note"].str.contains("version in R|by EM").any()


@pytest.mark.parametrize(
    ("formula", "rule"),
    [
        ("low ~ age + lwt + smoke", mc.Lasso(n_folds=3)),
        ("low ~ lwt", mc.Lasso(0.02, 0.5)),
        ("low ~ 0 + factor(race) + ns(lwt, 2) + offset(smoke)", mc.Logistic()),
        ("low ~ factor(race) + age + offset(smoke)", mc.Logistic(3)),
    ],
    ids=repr,
)
def test_r_agrees_on_the_regressions(r_data, needs, formula, rule):
    needs("glmnet")
    assert_agrees(check(r_data("MASS::birthwt[seq(1, 189, 3), ]"), formula, rule=rule))


def test_every_promised_quantity_is_compared(r, needs, flowers):
    needs("ipred", "pROC")
    result = check(flowers, "species", n_resamples=40, prevalence=[0.3, 0.7])
    assert set(verdicts(result)) == {"pass"}, result
    assert {
        "priors",
        "means",
        "scores, up to sign",
        "classes",
        "loo classes, CV=TRUE",
        "FSB (balanced, separate)",
        "IMB (balanced, mixture)",
        "zero (ordinary, separate)",
        "percentile of D, low (balanced, separate)",
        "bca of apparent, high (ordinary, mixture)",
        "adjusted_wilson, high (balanced, separate)",
        "632+ (ipred)",
        "auc, apparent (pROC)",
        "ppv, 632",
        "calibration_slope, bootstrap",
    } <= set(verdicts(result).index)
    assert result.versions["R"] == r("as.character(getRversion())")[0]
    assert {"MASS", "boot", "ipred", "rpy2"} <= set(result.versions)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["ok"] is True


def misweigh(monkeypatch):
    monkeypatch.setattr(out_of_bag, "WEIGHT", 0.6321)


def overshrink(monkeypatch):
    monkeypatch.setattr(formula, "SHIFT_AT", 2.1)


def narrow_the_measures(monkeypatch):
    monkeypatch.setattr(limits, "ONE_MORE_ROW", 0.24)


def drop_acceleration(monkeypatch):
    monkeypatch.setattr(percentiles, "_acceleration", lambda influences: 0.0)


def nudge_the_fit(monkeypatch):
    fit = Recipe.fit
    monkeypatch.setattr(Recipe, "fit", lambda self, X, *rest: fit(self, X * (1 + 1e-7), *rest))


@pytest.mark.parametrize(
    ("spoil", "quantity"),
    [
        (misweigh, "^632 "),
        (overshrink, "^blended"),
        (narrow_the_measures, "^auc, low"),
        (drop_acceleration, "^bca of D"),
        (nudge_the_fit, "^posteriors"),
    ],
)
def test_a_wrong_number_of_ours_fails(r, flowers, monkeypatch, spoil, quantity):
    spoil(monkeypatch)
    result = check(flowers, "species", n_resamples=40 if spoil is drop_acceleration else 10)
    assert not result.ok
    assert not result
    assert "fail" in set(verdicts(result).filter(regex=quantity))
    assert "DISAGREES" in result.summary()


def test_small_units_that_mass_refuses_are_a_known_difference(r, flowers):
    result = check(flowers.assign(sepal_width=flowers["sepal_width"] * 1e-5), "species")
    assert_agrees(result)
    row = result.table.set_index("quantity").loc["fit by MASS"]
    assert row["verdict"] == "known difference"
    assert "constant within groups" in row["note"]


def test_random_ties_are_a_known_difference(r):
    tied = [0.0] * 12
    result = check(np.c_[[*tied, -1, -2, *tied, 1, 2]], ["a"] * 14 + ["b"] * 14)
    assert_agrees(result)
    assert verdicts(result)["classes"] == "known difference"


def test_the_shortcut_of_cv_is_a_known_difference_with_many_variables(r):
    X = np.random.default_rng(1).normal(size=(14, 20))
    result = check(X, [0, 1] * 7)
    assert_agrees(result)
    assert verdicts(result)["loo classes, CV=TRUE"] == "known difference"
    assert verdicts(result)["loo classes, by refitting"] == "pass"


def test_uncapped_632_plus_is_a_known_difference(r, needs):
    needs("ipred")
    # Each row has a twin in the other class, which misleads the rule whenever the row is left out.
    rng = np.random.default_rng(1)
    X = rng.normal(size=(8, 6)).repeat(2, axis=0) + rng.normal(size=(16, 6)) / 5
    result = check(X, [0, 1] * 8, rule=mc.QDA(shrinkage=0.05))
    assert_agrees(result)
    assert verdicts(result)["632+ (ipred)"] == "known difference"


def test_a_huge_offset_is_no_disagreement(r, flowers):
    assert_agrees(check(flowers.assign(sepal_width=flowers["sepal_width"] + 1e9), "species"))


def test_a_classifier_that_r_lacks_is_refused(flowers):
    with pytest.raises(mc.DataError, match="no counterpart of KNeighbors"):
        check(flowers, "species", rule=KNeighborsClassifier())
