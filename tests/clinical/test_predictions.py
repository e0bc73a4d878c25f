import pandas as pd
import pytest
from clinical.cohorts import FORMULA, cohort
from scipy.special import expit, logit

import misclass as mc


@pytest.mark.parametrize("options", [{}, {"groups": "centre"}, {"prevalence": [0.9, 0.1]}])
def test_it_gives_what_the_models_test_does(options):
    model, new = mc.fit(cohort(100, 1), FORMULA, rule=mc.Logistic()), cohort(200, centres=20)
    given = new.assign(risk=model.predict_proba(new)[1])
    ours = mc.assess_predictions(given, "y ~ risk", measures="all", **options)
    theirs = model.test(new, measures="all", **options)
    pd.testing.assert_frame_equal(ours.measures, theirs.measures)
    pd.testing.assert_frame_equal(ours.net_benefit(), theirs.net_benefit())


def test_nothing_is_refitted():
    table = cohort(5000)
    result = mc.assess_predictions(expit(2 * logit(table["risk"])), table["y"], threshold=0.3)
    assert result.measures.loc["calibration_slope", "estimate"] == pytest.approx(0.5, abs=0.04)
    assert result.estimate == pytest.approx(
        ((2 * logit(table["risk"]) >= logit(0.3)) != table["y"]).mean()
    )


@pytest.mark.parametrize(
    ("scale", "remedy"), [(lambda p: 100 * p, "I(risk / 100)"), (logit, "plogis(risk)")]
)
def test_other_scales_get_a_remedy_that_works(scale, remedy):
    table = cohort(80)
    given = table.assign(risk=scale(table["risk"]))
    with pytest.raises(mc.DataError, match="percentages, or log odds") as error:
        mc.assess_predictions(given, "y ~ risk")
    assert remedy in str(error.value)
    mended = mc.assess_predictions(given, f"y ~ {remedy}")
    pd.testing.assert_frame_equal(
        mended.measures, mc.assess_predictions(table, "y ~ risk").measures
    )


def test_certainty_loses_only_the_measures_of_log_odds():
    table = cohort(200)
    table.loc[table["y"].idxmax(), "risk"], table.loc[table["y"].idxmin(), "risk"] = 0, 1
    result = mc.assess_predictions(table, "y ~ risk", measures="all")
    lost = result.measures[result.measures["estimate"].isna()]
    assert set(lost.index) == {"log_loss", "calibration_slope", "calibration_intercept"}
    assert lost["note"].str.len().all()
    assert result.measures.loc["brier", "estimate"] == pytest.approx(
        ((table["y"] - table["risk"]) ** 2).mean()
    )
    assert result.net_benefit().notna().all(axis=None)


def test_each_class_has_a_column_found_by_its_name():
    iris = mc.datasets.load("iris")
    model = mc.fit(iris, "species ~ sepal_width")
    given = model.predict_proba(iris).add_prefix("p_").iloc[:, ::-1].assign(y=iris["species"])
    pd.testing.assert_frame_equal(
        mc.assess_predictions(given, "y").measures, model.test(iris).measures
    )
    with pytest.raises(mc.DataError, match="a column for each class"):
        mc.assess_predictions(given, "y ~ p_setosa")
    with pytest.raises(mc.DataError, match="add up to"):
        mc.assess_predictions(given.assign(p_setosa=0.5), "y")


def test_a_lacking_probability_and_the_wrong_class_are_said():
    table = cohort(100)
    with pytest.warns(mc.DataWarning, match="3 rows without a probability"):
        result = mc.assess_predictions(table["risk"].mask(table.index < 3), table["y"])
    assert result.confusion.to_numpy().sum() == 97
    with pytest.warns(mc.DataWarning, match="positive=0"):
        mc.assess_predictions(1 - table["risk"], table["y"])
    turned = mc.assess_predictions(1 - table["risk"], table["y"], positive=0)
    assert turned.estimate == mc.assess_predictions(table, "y ~ risk").estimate
