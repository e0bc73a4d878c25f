"""Untidy data give the clean data's result, with a warning where something was set aside."""

import re
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from data.tables import assert_same_errors, assess, clean_table, with_block
from scipy import sparse

import misclass as mc

N = len(clean_table())
COUNT = np.arange(N)
SETTINGS = {
    "LDA": (clean_table(), None),
    "QDA": (clean_table(), mc.QDA()),
    "ChungHan": (with_block(clean_table()), None),
    "maximum likelihood": (with_block(clean_table()), mc.LDA(missing="ml")),
}


@pytest.fixture(scope="module", params=SETTINGS)
def check(request):
    """Assess a changed table, and compare it with the clean one under each kind of rule."""
    table, rule = SETTINGS[request.param]
    clean, warned = assess(table, rule=rule)
    assert not warned
    assert 0.1 < clean.estimate < 0.45

    def check(change, warning=None, target="y"):
        result, warned = assess(change(table.copy()), target, rule=rule)
        assert re.search(warning, warned) if warning else not warned
        assert_same_errors(result, clean)
        return result

    return check


@pytest.mark.parametrize(
    ("scale", "offset"), [(1e-8, 0), (-1e12, 0), (1e-80, 0), (1e80, 0), (1, 1e9), (1e-8, 1)]
)
def test_units_and_offset(check, scale, offset):
    check(lambda t: t.assign(v0=t.v0 * scale + offset, v2=t.v2 * scale - offset))


EXTRA_COLUMNS = {
    "constant": (7.5, "do not vary"),
    "constant but for rounding": (np.where(COUNT % 2, 0.1 + 0.2, 0.3), "do not vary"),
    "constant with gaps": (np.where(COUNT % 2, 1, np.nan), "do not vary"),
    "constant text": ("same", "do not vary"),
    "all missing": (np.nan, "no value is given"),
    "all None": (None, "no value is given"),
    "duplicate": (lambda t: t.v1, "repeat 'v1'"),
    "row numbers": (COUNT + 1, "identifier"),
    "row numbers with some left out": (np.delete(np.arange(N + 3), [4, 9, 30]), "identifier"),
    "text identifier": ([f"P{k:03}" for k in COUNT], "identifier"),
    "categorical identifier": (pd.Categorical([f"P{k}" for k in COUNT]), "identifier"),
    "free text": ([f"seen by doctor {k % 30}" for k in COUNT], "free text"),
    "dates": (pd.date_range("2021-01-01", periods=N, tz="UTC"), "dates"),
    "a few dates as text": ([f"{k % 3 + 1}/3/2021" for k in COUNT], "dates"),
    "dates as numbers": (20210301 + COUNT % 25, "dates"),
    "lists": ([[k] for k in COUNT], "neither real numbers nor text"),
    "complex numbers": (COUNT * 1j, "neither real numbers nor text"),
}


@pytest.mark.parametrize("kind", EXTRA_COLUMNS)
def test_a_column_that_is_no_predictor_is_set_aside(check, kind):
    values, cause = EXTRA_COLUMNS[kind]
    check(lambda t: t.assign(extra=values), f"'extra' was set aside: .*{cause}")


@pytest.mark.parametrize("name", ["id", "Patient_ID", "subjectId", "Case No.", "visit_date"])
def test_codes_are_known_by_their_name(check, name):
    check(lambda t: t.assign(**{name: COUNT * 7919 % 1000}), f"'{name}' was set aside")


def test_collinear_columns(check):
    check(lambda t: t.assign(total=t.v0 - 2 * t.v1 + 5), "'total'.* collinear")


def test_a_column_that_separates_the_classes(check):
    check(lambda t: t.assign(giveaway=(t.y == "a") * 2.5), "'giveaway' separates the classes")


def test_rows_without_a_label_are_counted(check):
    def add_rows(table):
        extra = table.head(3).assign(y=[None, np.nan, " "], v0=1e6)
        return pd.concat([extra, table])

    result = check(add_rows, "3 .*without a label")
    assert (result.n_used, result.n_dropped) == (N, 3)


LABELS = {
    "integers": (lambda y: (y == "b") * 10 - 3, [-3, 7]),
    "floats": (lambda y: (y == "b") + 0.5, [0.5, 1.5]),
    "booleans": (lambda y: y == "b", [False, True]),
    "nullable booleans": (lambda y: (y == "b").astype("boolean"), [False, True]),
    "nullable integers": (lambda y: (y == "b").astype("Int8"), [0, 1]),
    "objects": (lambda y: y.astype(object), ["a", "b"]),
    "Arrow text": (lambda y: y.astype(pd.ArrowDtype(pa.string())), ["a", "b"]),
    "unused levels": (lambda y: pd.Categorical(y, ["z", "b", "unused", "a"]), ["a", "b"]),
    "the other order": (lambda y: y.map({"a": "zebra", "b": "ant"}), ["ant", "zebra"]),
}


@pytest.mark.parametrize("kind", LABELS)
def test_labels_of_any_type(check, kind):
    convert, classes = LABELS[kind]
    result = check(lambda t: t.assign(y=convert(t.y)))
    assert result.by_class.columns.tolist() == classes
    assert set(result.predict(clean_table())) == set(classes)


def test_labels_that_differ_in_case_stay_apart(check):
    warning = "'ILL', 'ill' differ only in letter case"
    check(lambda t: t.assign(y=t.y.map({"a": "ILL", "b": "ill"})), warning)


CONTAINERS = {
    "nullable": lambda t: t.convert_dtypes(),
    "Arrow": lambda t: t.convert_dtypes(dtype_backend="pyarrow"),
    "objects": lambda t: t.astype(object),
    "decimals": lambda t: t.assign(v0=t.v0.map(Decimal)),
    "sparse columns": lambda t: t.astype({"v2": "Sparse[float]"}),
    "Polars": pl.from_pandas,
    "lazy Polars": lambda t: pl.from_pandas(t).lazy(),
    "Polars categories": lambda t: pl.from_pandas(t).cast({"y": pl.Categorical}),
    "Polars enum": lambda t: pl.from_pandas(t).cast({"y": pl.Enum(["b", "unused", "a"])}),
    "Arrow table": pa.Table.from_pandas,
    "dict": lambda t: t.to_dict("list"),
    "records": lambda t: t.to_dict("records"),
    "structured array": lambda t: t.to_records(index=False),
    "repeated index": lambda t: t.set_axis([5] * N),
    "reversed index": lambda t: t.set_axis(COUNT[::-1]),
    "two-level index": lambda t: t.set_axis(pd.MultiIndex.from_arrays([COUNT % 2, COUNT // 2])),
    "columns reversed": lambda t: t.iloc[:, ::-1],
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_containers_and_types(check, kind):
    check(CONTAINERS[kind])


@pytest.mark.parametrize(
    "names",
    [
        [2, 1, 0, 3],
        ["a b", "log(x)", "", "class ~ ."],
        ["`", "lambda", "[bold]", "größe (µm)"],
        pd.MultiIndex.from_product([["left", "right"], [1, 2]]),
    ],
    ids=["numbers", "formulas", "markup", "tuples"],
)
def test_any_column_name(check, names):
    result = check(lambda t: t.set_axis(names, axis=1), target=names[-1])
    assert result.summary()


@pytest.mark.parametrize(
    "convert",
    [np.asarray, np.asfortranarray, np.ma.masked_invalid, sparse.csr_array, np.ndarray.tolist],
)
def test_arrays(check, convert):
    check(lambda t: convert(t.iloc[:, :-1].to_numpy()), target=clean_table().y.tolist())


def test_numbers_as_text(check):
    check(lambda t: t.assign(v0=t.v0.map(repr)), "text in 'v0' was read as numbers")


def test_labels_passed_with_their_own_table_are_no_predictor(check):
    check(lambda t: t, "'y' was set aside: it holds the labels", target=clean_table().y)


@pytest.mark.parametrize(
    "convert",
    [
        lambda f: f,
        lambda f: pd.Categorical(f, ["z", "unused", "y", "x"]),
        lambda f: f.astype(pd.ArrowDtype(pa.dictionary(pa.int8(), pa.string()))),
    ],
    ids=["text", "unused levels", "Arrow dictionary"],
)
def test_a_category_equals_its_dummies(convert):
    table, factor = clean_table(), pd.Series(np.array(["x", "y", "z"])[COUNT % 3])
    result, warned = assess(table.assign(f=convert(factor)))
    assert not warned
    dummies = table.assign(fy=(factor == "y") * 1.0, fz=(factor == "z") * 1.0)
    assert_same_errors(result, assess(dummies)[0])


def test_the_data_are_left_as_they_were():
    table = with_block(clean_table()).assign(site=["n", "s"] * (N // 2), flat=1)
    table.loc[3, "y"] = None
    before = table.copy(deep=True)
    assess(table)[0].predict(table)
    pd.testing.assert_frame_equal(table, before)
