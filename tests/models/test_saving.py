"""Saved models: whole, without rows, and safe to open."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from models.fitted import CASES, cohort, model_and_new_rows, numeric, scattered
from sklearn.linear_model import LogisticRegression

import misclass as mc
from misclass.analysis.saved_model import _checksum

pytestmark = pytest.mark.filterwarnings("ignore::misclass.DataWarning")
FORMAT_1 = Path(__file__).parent / "format_1"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rule.json"


@pytest.mark.parametrize("name", CASES)
def test_a_loaded_model_is_the_saved_one(name, path):
    model, new = model_and_new_rows(name)
    model.save(path)
    text, loaded = path.read_text("utf-8"), mc.load(path)
    takes_missing = "a" in new and model._stored.refitter.incomplete_rows != "refused"
    for rows in [new, scattered(new)] if takes_missing else [new]:
        pd.testing.assert_series_equal(loaded.predict(rows), model.predict(rows))
        pd.testing.assert_frame_equal(
            loaded.predict_proba(rows), model.predict_proba(rows), check_exact=True
        )
    assert loaded.summary() == model.summary()
    loaded.save(path)
    assert path.read_text("utf-8") == text


@pytest.mark.parametrize("name", CASES)
def test_a_model_predicts_as_its_assessment_does(name):
    rule, table, target = CASES[name]
    result = mc.assess(table(seed=0), target, rule=rule, n_resamples=20, n_repeats=1, rng=1)
    new = table(seed=1)
    np.testing.assert_allclose(
        result.model.predict_proba(new), result.predict_proba(new), atol=1e-9
    )
    assert result.model.predict(new).tolist() == result.predict(new).tolist()


@pytest.mark.parametrize("file", sorted(FORMAT_1.glob("*.json")), ids=lambda file: file.stem)
def test_format_1_opens(file):
    expected = pd.read_csv(file.with_suffix(".csv"))
    model = mc.load(file)
    found = model.predict_proba(expected).add_prefix("p_")
    np.testing.assert_allclose(found, expected[found.columns], atol=1e-9)
    assert model.predict(expected).tolist() == expected["predicted"].tolist()
    assert model.summary().startswith("Rule:")


@pytest.mark.parametrize("name", CASES)
def test_no_training_row_is_in_a_file_or_a_pickle(name, path):
    rule, table, target = CASES[name]
    rows = table(seed=0)
    model = mc.fit(rows, target, rule=rule)
    model.save(path)
    values = rows.iloc[:, 0].dropna().to_numpy()
    text, pickled = path.read_text("utf-8"), pickle.dumps([model, model.rule])
    # A column's least and greatest values are kept, and a median for each discriminant.
    assert sum(repr(float(x)) in text or x.tobytes() in pickled for x in values) <= 4


def test_a_pickled_classifier_has_no_rows_and_still_predicts():
    table = numeric(cohort())
    X, y = table.drop(columns="y"), table["y"]
    rule = mc.QDA().fit(X, y)
    assert X.to_numpy()[5, 0].tobytes() not in pickle.dumps(rule)
    assert (pickle.loads(pickle.dumps(rule)).predict_proba(X) == rule.predict_proba(X)).all()


@pytest.mark.parametrize("labels", [[False, True], [3, 10], [0.0, 1.0], ["é", "中"]])
def test_labels_and_unnamed_columns_survive(labels, path):
    table = numeric(cohort())
    X, y = table.drop(columns="y").to_numpy(), np.array(labels)[(table["y"] == "yes").astype(int)]
    model = mc.fit(X, y)
    model.save(path)
    pd.testing.assert_series_equal(mc.load(path).predict(X), model.predict(X))


@pytest.mark.parametrize("rule", [LogisticRegression(), mc.Threshold(0.3, LogisticRegression())])
def test_another_librarys_classifier_is_refused_and_the_old_file_kept(rule, path):
    path.write_text("old")
    with pytest.raises(mc.DataError, match=r"For LogisticRegression, .*joblib"):
        mc.fit(cohort(), "y", rule=rule).save(path)
    assert path.read_text() == "old"


def rewritten(path, change, sign=True, name="lda"):
    model_and_new_rows(name)[0].save(path)
    content = json.loads(path.read_text("utf-8"))
    checksum = content.pop("checksum")
    change(content)
    path.write_text(json.dumps(content | {"checksum": _checksum(content) if sign else checksum}))
    return path


def test_spacing_does_not_matter(path):
    loaded, (model, new) = mc.load(rewritten(path, len, sign=False)), model_and_new_rows("lda")
    assert loaded.predict(new).equals(model.predict(new))


@pytest.mark.parametrize(
    ("change", "sign", "message"),
    [
        (lambda own: own["fit"]["priors"].reverse(), False, "changed after it was saved"),
        (lambda own: own.pop("coding"), True, "a part is missing"),
        (lambda own: own["fit"].update(rule="Popen"), True, "a part is missing or wrong"),
        (lambda own: own.update(positive=1.0), True, "do not agree"),
        (lambda own: own.update(format=2), True, "has format 2.*Upgrade"),
        (lambda own: own.update(kind="assessment"), True, "is not a saved model"),
    ],
)
def test_a_changed_file_is_refused(path, change, sign, message):
    with pytest.raises(mc.DataError, match=message):
        mc.load(rewritten(path, change, sign))


@pytest.mark.filterwarnings("error")
def test_an_empty_covariance_is_refused_without_numpys_warnings(path):
    def change(content):
        content["fit"]["discriminants"][0]["covariances"][0]["eigenvalues"] = []

    with pytest.raises(mc.DataError, match="is damaged"):
        mc.load(rewritten(path, change, name="circular"))


@pytest.mark.parametrize("formula", ["open('{}', 'w')", "a.to_csv('{}')", "I(a.__class__)"])
def test_a_formula_that_is_not_ours_is_refused_and_not_run(path, formula):
    mark = path.with_name("mark")

    def change(content):
        content["coding"]["terms"][0][0].update(formula=formula.format(mark), learnt=[])

    with pytest.raises(mc.DataError, match="not one that misclass writes"):
        mc.load(rewritten(path, change))
    assert not mark.exists()


def test_a_file_that_is_cut_short_or_absent_is_refused(path):
    with pytest.raises(mc.DataError, match="Cannot open"):
        mc.load(path)
    model_and_new_rows("lda")[0].save(path)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(mc.DataError, match="not whole JSON"):
        mc.load(path)
