"""Against the numbers that record.R took from MASS, boot and ipred. These need no R."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import misclass as mc

RECORD = json.loads(Path(__file__).with_name("recorded.json").read_text())
RULES = {"lda": mc.LDA, "qda": mc.QDA}
LINEAR = [name for name, case in RECORD["fits"].items() if case["method"] == "lda"]

pytestmark = pytest.mark.filterwarnings("ignore::misclass.DataWarning")


def table_of(case):
    if case["table"] == "simulated":
        return pd.DataFrame(RECORD["simulated"])
    table = mc.datasets.load(case["table"])
    return table.iloc[:100] if case["table"] == "pbc" else table.dropna()


def assess(case, rule=None, **options):
    rule = rule or RULES[case["method"]](priors=case.get("prior"))
    if "plan" in case:
        options["plan"] = [[int(count, 36) for count in line] for line in case["plan"]]
    return mc.assess(table_of(case), case["formula"], rule=rule, n_resamples=50, rng=1, **options)


def assert_equal(ours, theirs):
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-8)


@pytest.mark.parametrize("name", RECORD["fits"])
def test_posteriors_and_leave_one_out_equal_those_of_mass(name):
    case = RECORD["fits"][name]
    result, confusion = assess(case, prevalence="sample"), np.array(case["left_out"])
    assert_equal(result.predict_proba(table_of(case)), case["posterior"])
    assert (result.confusion.to_numpy() == confusion).all()
    assert_equal(result.table.loc["loo", "error"], 1 - np.trace(confusion) / confusion.sum())


@pytest.mark.parametrize("name", LINEAR)
def test_discriminants_equal_those_of_mass_up_to_sign(name):
    case = RECORD["fits"][name]
    result = assess(case)
    rule, sample = result.rule, result._evidence.sample
    signs = np.sign((rule.scalings_ * case["scaling"]).sum(axis=0))
    assert_equal(rule.scalings_ * signs, case["scaling"])
    assert_equal(
        rule.transform(pd.DataFrame(sample.X, columns=sample.columns)) * signs, case["scores"]
    )
    assert_equal(rule.explained_variance_ratio_, case["trace"])


@pytest.mark.parametrize("name", RECORD["ipred"])
def test_out_of_bag_estimators_equal_those_of_ipred(name):
    case = RECORD["ipred"][name]
    errors = assess(case, estimators=list(case["errors"])).table["error"]
    assert_equal(errors, list(case["errors"].values()))


@pytest.mark.parametrize("estimator", ["D", "apparent"])
@pytest.mark.parametrize("sampling", RECORD["boot"])
def test_intervals_equal_those_of_boot_ci(sampling, estimator):
    case = RECORD["boot"][sampling]
    result = assess(
        case,
        mc.LDA(priors="equal"),
        sampling=sampling,
        prevalence="sample",
        confidence_level=case["level"],
    )
    theirs = case["of"][estimator]
    assert_equal(result.replicates(estimator), theirs["replicates"])
    for method in ("percentile", "bca"):
        assert_equal(result.conf_int(method, estimator=estimator), theirs[method])
