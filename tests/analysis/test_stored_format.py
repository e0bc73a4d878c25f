"""Format 1 of `to_dict` may gain keys, but those in format_1.json must stay, with their types."""

import json
from pathlib import Path

import pytest

import misclass as mc

STORED = Path(__file__).with_name("format_1.json")
POPULATION = mc.Gaussian.from_distance(2, 2)
X, Y = POPULATION.sample((15, 15), rng=1)
OPTIONS = {"n_resamples": 64, "rng": 1}
RESULTS = {
    "assessment": lambda: mc.assess(X, Y, estimators="loo", **OPTIONS),
    "comparison": lambda: mc.compare(X, Y, {"a": mc.LDA(), "b": mc.QDA()}, **OPTIONS),
    "study": lambda: mc.simulate(POPULATION, (15, 15), estimators="loo", n_trials=3, **OPTIONS),
}


def shape(value, path=""):
    """The type at each path. A list is known by its first item."""
    if isinstance(value, dict):
        return {k: v for key in value for k, v in shape(value[key], f"{path}/{key}").items()}
    if isinstance(value, list):
        return shape(value[0], f"{path}[]") if value else {path: "list"}
    return {path: "number" if type(value) in (int, float) else type(value).__name__}


@pytest.mark.parametrize("kind", RESULTS)
def test_no_key_is_lost_or_changes_type(kind):
    record = RESULTS[kind]().to_dict()
    stored, now = json.loads(STORED.read_text(encoding="utf-8"))[kind], shape(record)
    assert record["format"] == 1
    assert {path: now.get(path) for path in stored} == stored
