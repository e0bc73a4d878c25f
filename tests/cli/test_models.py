import json
from io import StringIO

import numpy as np
import pandas as pd
import pytest

import misclass as mc


@pytest.fixture
def target(run):
    name = mc.read("block.csv").select_dtypes(exclude="number").columns[-1]
    assert run(f"assess block.csv --target {name} --save rule.json --resamples 50").status == 0
    return name


def test_a_saved_model_predicts(run, target):
    table = mc.read("block.csv")
    found, model = (
        pd.read_csv(StringIO(run("predict rule.json block.csv").out)),
        mc.fit(table, target),
    )
    assert found["predicted"].tolist() == model.predict(table).tolist()
    np.testing.assert_allclose(found.filter(like="p_"), model.predict_proba(table))


def test_a_saved_model_is_tested(run, target):
    found = json.loads(run("test rule.json complete.csv --json --report test.md").out)
    assert found == mc.load("rule.json").test(mc.read("complete.csv")).to_dict()


@pytest.mark.parametrize(
    ("words", "rule"),
    [
        ("--rule logistic", mc.Logistic()),
        ("--penalty firth", mc.Logistic("firth")),
        ("--rule stepwise --priors equal", mc.Stepwise(mc.LDA(priors="equal"))),
        ("--rule stepwise --base logistic --keep v1", mc.Stepwise(mc.Logistic(), keep=("v1",))),
        (
            "--rule qda --direction backward --remove 0.1",
            mc.Stepwise(mc.QDA(), "backward", None, 0.1),
        ),
        ("--rule top-k --k 2 --penalty 3", mc.TopK(2, mc.Logistic(3.0))),
        ("--k 2 --enter 5", mc.TopK(2, mc.Stepwise(mc.LDA(), enter=5.0))),
    ],
)
def test_flags_build_the_rule(run, words, rule):
    found = json.loads(run(f"assess complete.csv --target y --json --resamples 20 {words}").out)
    assert found["rule"]["call"] == " ".join(repr(rule).split())


def test_compare_takes_the_same_options(run):
    words = "compare complete.csv --target y --json --rule logistic:penalty=1 --rule top-k:k=2"
    descriptions = [row["description"] for row in json.loads(run(words).out)["table"].values()]
    assert "ridge 1" in descriptions[0]
    assert "2 of 3 terms" in descriptions[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("predict block.csv rule.json", "is not a saved model"),
        ("predict rule.json block.csv --output block.csv", "block.csv"),
        ("assess complete.csv --target y --rule top-k", "needs --k"),
        ("assess complete.csv --target y --rule lda --penalty 1", "is for --rule logistic"),
        ("assess complete.csv --target y --rule logistic --priors equal", "not logistic"),
        ("test rule.json block.csv --target outcome?", "outcome?"),
    ],
)
def test_mistakes_get_a_line(run, target, words, message):
    result = run(words)
    assert result.status != 0
    assert message in result.err


def test_typicality_and_a_permutation_test(run, target):
    found = pd.read_csv(StringIO(run("predict rule.json block.csv --typicality").out))
    model, table = mc.load("rule.json"), mc.read("block.csv")
    np.testing.assert_allclose(found.filter(like="d2_"), model.distances(table))
    np.testing.assert_allclose(found.filter(like="typicality_"), model.typicality(table))
    words = f"assess block.csv --target {target} --resamples 50 --seed 1 --permutations 19 --json"
    expected = mc.assess(table, target, n_resamples=50, rng=1).permutation_test(19)
    assert json.loads(run(words).out)["permutation_tests"] == [expected.to_dict()]
