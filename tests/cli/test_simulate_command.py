import json

import numpy as np
import pytest
from scipy.linalg import circulant

import misclass as mc

QUICK = "--trials 3 --resamples 20 --seed 1 --estimators apparent,loo"
OPTIONS = {"n_trials": 3, "n_resamples": 20, "rng": 1, "estimators": ["apparent", "loo"]}


def errors(record):
    return [row["rmse"] for row in record["table"]]


def test_a_circular_study_with_a_block_is_the_library_s(run):
    ran = run(
        "simulate --distance 2 --features 4 --correlations 0.3 --variance-ratio 3 --sizes 20,20 "
        f"--missing-block x2,x3 --base qda --covariance circular {QUICK} --json"
    )
    ring = circulant([1, 0.3, 0, 0.3])
    step = 2 / np.sqrt(np.linalg.inv(ring).sum())
    population = mc.Gaussian([[0] * 4, [step] * 4], [ring, 3 * ring])
    rule = mc.ChungHan(mc.QDA(covariance="circular"))
    expected = mc.simulate(population, (20, 20), rule=rule, block=[2, 3], **OPTIONS)
    assert errors(json.loads(ran.out)) == pytest.approx(errors(expected.to_dict()))


def test_a_table_is_subsampled(run):
    ran = run(f"simulate --example iris --sizes 6,6,6 --priors equal {QUICK} --json")
    population = mc.Subsamples(mc.datasets.load("iris"), "species")
    expected = mc.simulate(population, (6, 6, 6), rule=mc.LDA(priors="equal"), **OPTIONS)
    assert errors(json.loads(ran.out)) == errors(expected.to_dict())


def test_a_grid_is_printed(run):
    ran = run(f"simulate --population t --df 4 --distance 1,2 --sizes 8,8 --sizes 30 {QUICK}")
    assert ran.status == 0
    assert ran.out.count("apparent") == 4


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--distance 2", "--sizes"),
        ("--sizes 8,8", "Give a population"),
        ("--sizes 8,x --distance 2", "Write numbers"),
        ("--sizes 8,8 --distance 2 --df 4", "go together"),
        ("--sizes 8,8 --distance 2 --correlations 1.5", "--correlations"),
        ("--sizes 8,8 --distance 2 --example iris", "Omit --distance"),
        ("--sizes 8,8 --distance 2 --missing-block x9", "not among"),
    ],
)
def test_bad_options_get_one_message(run, words, message):
    ran = run(f"simulate {words}")
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


def test_a_report_is_written(run, tmp_path):
    ran = run(f"simulate --distance 2 --sizes 8,8 {QUICK} --json --report study.json")
    assert json.loads((tmp_path / "study.json").read_text()) == json.loads(ran.out)
