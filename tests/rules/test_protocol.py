import pickle

import numpy as np
import pandas as pd
import pytest
from rules.textbook import draw, without
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import (
    check_dataframe_column_names_consistency,
    parametrize_with_checks,
)

import misclass as mc

RULES = [mc.LDA(), mc.QDA(), mc.ChungHan(), mc.LDA(covariance="circular", missing="ml")]
RULES += [mc.Logistic(), mc.Logistic("firth"), mc.Logistic(1), mc.TopK(2), mc.Stepwise()]
RULES += [mc.Stepwise(mc.Logistic()), mc.Lasso(n_folds=3), mc.Lasso(0.01)]


@pytest.mark.filterwarnings("ignore::misclass.DataWarning")  # the checks' data are collinear
@parametrize_with_checks(RULES)
def test_scikit_learn_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore::misclass.DataWarning")
@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_column_names_are_checked(rule):
    check_dataframe_column_names_consistency(type(rule).__name__, rule)


def test_a_grid_search_reaches_the_base_rule_inside_a_pipeline():
    X, y = draw((30, 30), 4, seed=1)
    X = without(X, slice(0, None, 3), [2, 3])
    pipeline = make_pipeline(StandardScaler(), mc.ChungHan(mc.LDA()))
    search = GridSearchCV(pipeline, {"chunghan__base__shrinkage": [0.25]}, cv=3).fit(X, y)
    direct = mc.ChungHan(mc.LDA(shrinkage=0.25)).fit(X, y)
    np.testing.assert_allclose(search.predict_proba(X), direct.predict_proba(X), atol=1e-10)


def test_a_pickled_rule_still_classifies_rows_with_gaps():
    X, y = draw((20, 20), 4, seed=2)
    X = without(X, slice(0, None, 3), [1])
    rule = mc.ChungHan(mc.QDA(covariance="circular")).fit(X, y)
    expected = rule.predict_proba(X)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(rule)).predict_proba(X), expected)


@pytest.mark.parametrize("rule", [mc.ChungHan(), mc.QDA(missing="ml")], ids=repr)
def test_nullable_columns_are_read_and_left_unchanged(rule):
    X, y = draw((20, 20), 3, seed=3)
    X = without(X, slice(0, None, 4), [2])
    frame = pd.DataFrame(X, columns=list("abc")).astype("Float64")
    original = frame.copy()
    found = rule.fit(frame, y).predict_proba(frame)
    pd.testing.assert_frame_equal(frame, original)
    np.testing.assert_array_equal(found, rule.fit(X, y).predict_proba(X))
