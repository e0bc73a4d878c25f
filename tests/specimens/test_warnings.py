import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import misclass as mc

IRIS = mc.datasets.load("iris")
ROWS = IRIS.drop(columns="species")


def said(call, *arguments):
    with pytest.warns(mc.DataWarning) as caught:
        call(*arguments)
    return [str(each.message) for each in caught]


def test_every_way_to_predict_gives_the_same_warnings():
    result = mc.assess(IRIS, "species", n_resamples=20, rng=1)
    calls = result.predict, result.predict_proba, result.model.predict, result.model.predict_proba
    first, *others = (said(call, 10 * ROWS[60:61]) for call in calls)
    assert "training range" in first[0]
    assert others == [first] * 3


@pytest.mark.parametrize(("kind", "shift"), [(int, 1), (bool, 1), (lambda x: x + 1, 0)])
def test_a_recoded_binary_predictor_is_named(kind, shift):
    rng = np.random.default_rng(0)
    smoker, y = (rng.random((2, 120)) < [[0.1], [0.5]]).astype(int)
    table = pd.DataFrame({"age": rng.normal(size=120), "smoker": list(map(kind, smoker)), "y": y})
    model = mc.fit(table, "y", rule=mc.Logistic())
    assert "'smoker'" in said(model.predict, table.assign(smoker=smoker + shift))[0]


@pytest.mark.parametrize("rule", [mc.LDA(missing="ml"), mc.Impute()])
@pytest.mark.parametrize("n_blank", [0, 1, 30])
def test_a_fragment_gets_the_call_for_its_own_error(rule, n_blank, tmp_path):
    data = IRIS.rename(columns={"sepal_width": "sepal width"})
    data.loc[: 5 * n_blank - 1 : 5, "sepal_length"] = np.nan
    mc.fit(data, "species", rule=rule).save(tmp_path / "rule.json")
    model = mc.load(tmp_path / "rule.json")
    (note,) = said(
        model.predict,
        data[61:62].assign(sepal_length=np.nan, petal_length=np.nan, petal_width=np.nan),
    )
    result = eval(re.search(r"assess\(.*\)", note)[0], {"assess": mc.assess, "data": data})
    assert result.to_dict()["columns"] == ["sepal width"]
    like_the_sample = data[61:62].assign(sepal_length=np.nan)
    if n_blank == 30:
        model.predict(like_the_sample)
    else:
        assert "lacks 'sepal_length'" in said(model.predict, like_the_sample)[0]


@pytest.mark.parametrize("left", ["`the kind`", "petal_width > 1"])
def test_that_call_works_for_any_target(left):
    data = IRIS.rename(columns={"species": "the kind"})
    model = mc.fit(data, f"{left} ~ sepal_length + log(sepal_width)")
    (note,) = said(model.predict, data[:1].assign(sepal_length=np.nan))
    result = eval(re.search(r"assess\(.*\)", note)[0], {"assess": mc.assess, "data": data})
    assert result.to_dict()["columns"] == ["log(sepal_width)"]


def repeated(noise=0.3):
    rng, unit = np.random.default_rng(0), np.arange(80) // 4
    X = rng.normal(size=(20, 6))[unit] + noise * rng.normal(size=(80, 6))
    return pd.DataFrame(X).add_prefix("x").assign(y=1 * (unit < 10)), unit


@pytest.mark.parametrize(
    "spelt", [lambda u: u + 1, lambda u: 0.5 * u**2, lambda u: [f"b{k}" for k in u]]
)
def test_groups_are_advised_from_the_evidence(spelt):
    table, unit = repeated()
    table.loc[[0, 50], "y"] = [1, 0]
    notes = said(mc.fit, table.assign(caller=spelt(unit)), "y ~ x0 + x1")
    assert "groups='caller'" in notes[0]


def test_a_score_or_a_count_is_not_taken_for_groups(recwarn):
    rng = np.random.default_rng(0)
    size = rng.normal(size=300)
    table = pd.DataFrame(size[:, None] + 0.1 * rng.normal(size=(300, 5))).add_prefix("x")
    mc.fit(table.assign(score=(5 * size).round(), count=rng.poisson(9, 300), y=size > 0), "y")
    unlike, unit = repeated(noise=30)
    mc.fit(unlike.assign(caller=unit), "y ~ . - caller")
    assert not recwarn.list


def region_at(axes, point):
    image = axes.images[0]
    left, right, foot, top = image.get_extent()
    pixels = np.asarray(image.get_array())
    line, column = (
        np.array([(point[1] - foot) / (top - foot), (point[0] - left) / (right - left)]) * 299
    ).round()
    return tuple(pixels[int(line), int(column)])


@pytest.mark.filterwarnings("ignore::misclass.DataWarning")
@pytest.mark.parametrize("rule", [mc.LDA(), mc.QDA()])
@pytest.mark.parametrize("g", [3, 12])
def test_the_plot_names_regions_and_keeps_fragments_in_their_own(rule, g):
    rng, y = np.random.default_rng(g), np.arange(30 * g) % g
    turns = 2 * np.pi * y / g
    X = rng.normal(size=(len(y), 4)) + 6 * np.column_stack(
        [np.cos(turns), np.sin(turns), y % 2 / 4, 0 * y]
    )
    model, new = mc.fit(X, y, rule=rule), np.where(rng.random((20, 4)) < 0.5, np.nan, X[:20])
    new[:, 0] = np.nan
    axes = model.plot(new, ax=model.plot(X, y, ax=Figure().subplots()))
    entries = [text.get_text().strip() for text in axes.get_legend().get_texts()]
    assert sorted(entries) == sorted([*map(str, range(g)), "centroid", "new specimen"])
    names = {text.get_text(): text.get_position() for text in axes.texts if text.get_gid()}
    tints = {int(name): region_at(axes, place) for name, place in names.items()}
    assert len(set(tints.values())) == len(names) == g
    stars = [
        line.get_xydata()[0]
        for line in axes.lines
        if line.get_marker() == "*" and len(line.get_xdata())
    ]
    assert [region_at(axes, star) for star in stars] == [tints[k] for k in model.predict(new)]
