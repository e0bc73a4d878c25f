import json
from pathlib import Path

import pandas as pd
import pytest
from clinical.cohorts import cohort

import misclass as mc


@pytest.fixture
def table(run):
    cohort(120, centres=3).to_csv("cohort.csv", index=False)
    return mc.read("cohort.csv")


def test_given_probabilities_are_assessed(run, table):
    words = "assess-predictions cohort.csv --formula y~risk --by centre --threshold 0.3 --json"
    found = run(f"{words} --net-benefit nb.csv --thresholds 0.1,0.2")
    expected = mc.assess_predictions(table, "y ~ risk", by="centre", threshold=0.3)
    assert json.loads(found.out) == expected.to_dict()
    pd.testing.assert_frame_equal(
        pd.read_csv("nb.csv", index_col=0), expected.net_benefit([0.1, 0.2])
    )


def test_tables_are_written(run, table):
    source = "cohort.csv --formula y~a+b --seed 1 --resamples 50"
    assert (
        run(
            f"assess {source} --by centre --net-benefit n.csv --stability s.csv --save m.json"
        ).status
        == 0
    )
    result = mc.assess(table, "y ~ a + b", n_resamples=50, rng=1)
    pd.testing.assert_frame_equal(pd.read_csv("n.csv", index_col=0), result.net_benefit())
    stability = pd.read_csv("s.csv")
    assert stability.pop("row").tolist() == list(range(1, 121))
    pd.testing.assert_frame_equal(stability, result.stability)
    assert "By centre" in run("test m.json cohort.csv --by centre").out
    run(f"compare {source} --rule lda --rule qda --net-benefit both.csv --thresholds 0.2")
    assert pd.read_csv("both.csv")["rule"].tolist() == ["lda", "qda"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--net-benefit a.csv --stability a.csv", "same file"),
        ("--net-benefit cohort.csv", "cohort.csv"),
        ("--thresholds 0.1", "needs --net-benefit"),
        ("--net-benefit a.csv --thresholds 10,20", "--thresholds takes"),
    ],
)
def test_an_output_is_refused_before_the_work(run, table, flags, words):
    before = Path("cohort.csv").read_bytes()
    found = run(f"assess cohort.csv --formula y~a {flags}")
    assert (found.status, found.out, Path("cohort.csv").read_bytes()) == (2, "", before)
    assert words in found.err


def test_the_size_is_printed(run):
    assert (
        "662 rows with 116 events"
        in run("development-size --n-parameters 24 --prevalence 0.174 --r2 0.288").out
    )
