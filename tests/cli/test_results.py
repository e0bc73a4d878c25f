"""Each option gives what the library gives when it is asked the same."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest
from data.tables import assess, clean_table, with_block

import misclass as mc
from misclass._spelling import Reader, read_by

TABLES = {"complete.csv": clean_table(), "block.csv": with_block(clean_table())}
QUICK = "--seed 1 --resamples 64"


def printed_record(run, words, *more):
    status, out, _ = run(f"{words} {QUICK} --json", *more)
    assert status == 0
    return json.loads(out)


def test_the_example_prints_its_summary_and_repeats_no_warning(run):
    formula = "cirrhosis ~ age + bili + albumin + alk_phos + ast"
    expected, warned = assess(mc.datasets.load("pbc"), formula)
    assert "without a label" in warned
    assert run(f"assess --example pbc {QUICK}") == (0, expected.summary() + "\n", "")


@pytest.mark.parametrize(
    ("file", "words", "options"),
    [
        ("complete.csv", "", {}),
        ("block.csv", "", {}),
        ("complete.csv", "--rule QDA --shrinkage 0.2", {"rule": mc.QDA(shrinkage=0.2)}),
        ("complete.csv", "--rule lda --covariance circular", {"rule": mc.LDA(None, "circular")}),
        ("complete.csv", "--rule lda --priors 1/4,0.75", {"rule": mc.LDA([0.25, 0.75])}),
        ("complete.csv", "--rule lda --priors b=.2,a=.8", {"rule": mc.LDA({"b": 0.2, "a": 0.8})}),
        ("block.csv", "--rule qda", {"rule": mc.QDA(missing="ml")}),
        ("block.csv", "--missing drop", {"rule": mc.LDA(missing="drop")}),
        (
            "block.csv",
            "--base qda --block v1,v2 --weight 0.3 --cutoff -0.5 --priors equal",
            {"rule": mc.ChungHan(mc.QDA("equal"), ["v1", "v2"], 0.3, -0.5)},
        ),
        ("complete.csv", "--prevalence a=0.9,b=0.1", {"prevalence": [0.9, 0.1]}),
        (
            "complete.csv",
            "--sampling mixture --no-balanced --confidence-level 0.8 --jobs 2",
            {"sampling": "mixture", "balanced": False, "confidence_level": 0.8},
        ),
        (
            "complete.csv",
            "--estimators FSB,kfold --folds 5 --repeats 3",
            {"estimators": ["FSB", "kfold"], "n_folds": 5, "n_repeats": 3},
        ),
        ("complete.csv", "--estimators all", {"estimators": "all"}),
        ("complete.csv", "--formula v0*v1", {"target": "y ~ v0*v1"}),
        ("complete.csv", "--formula ~.-v1", {"target": "y ~ v0 + v2"}),
        ("complete.csv", "--formula y~v2", {"target": "y ~ v2"}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_assess(run, file, words, options):
    found = printed_record(run, f"assess {file} --target y {words}")
    # A note spells its remedy with the command's flags.
    with read_by(
        Reader("shell", frozenset(["rule", "priors", "prevalence", "sampling", "groups"]))
    ):
        assert found == assess(TABLES[file], **options)[0].to_dict()


def test_priors_alone_keep_the_automatic_rule_and_its_reason(run):
    found = printed_record(run, "assess block.csv --target y --priors equal")
    expected, _ = assess(TABLES["block.csv"], rule=mc.ChungHan(mc.LDA("equal")))
    assert found["table"] == expected.to_dict()["table"]
    assert "14 of 40 rows lack the same block" in str(found["rule"])


@pytest.mark.parametrize(
    ("labels", "priors"),
    [((2, 10), "10=0.3,2.0=0.7"), ((False, True), "TRUE=0.3,false=0.7"), (("a,1", "b=2"), None)],
)
def test_priors_name_labels_of_any_type(run, labels, priors):
    table = TABLES["complete.csv"]
    table.assign(y=table.y.map(dict(zip("ab", labels, strict=True)))).to_csv("coded.csv")
    priors = priors or 'b=2=0.3, "a,1=0.7"'
    status, out, _ = run(f"assess coded.csv --target y {QUICK} --json --priors", priors)
    assert status == 0
    assert json.loads(out)["estimate"] == assess(table, rule=mc.LDA([0.7, 0.3]))[0].estimate


def test_the_readers_options(run):
    table = TABLES["block.csv"]
    untidy = table.fillna(-999).assign(y=table.y.map({"a": "NA", "b": "Ä"}))
    untidy.loc[0, "v2"] = 77
    text = "p:q:r:s\n" + untidy.to_csv(sep=":", decimal=",", index=False)
    Path("untidy.txt").write_bytes(text.encode("cp850"))
    reading = "--sep : --decimal , --encoding cp850 --header-row 2 --no-default-na"
    found = printed_record(run, f"assess untidy.txt --target y {reading} --na -999 --na-in v2=77")
    assert found["estimate"] == assess(table)[0].estimate


@pytest.mark.parametrize(
    ("file", "words", "options"),
    [
        ("block.csv", "", {}),
        ("complete.csv", "--priors b=0.6,a=0.4", {"priors": {"b": 0.6, "a": 0.4}}),
        (
            "block.csv",
            "--rule chung-han --rule qda:shrinkage=0.5,missing=drop --priors equal",
            {
                "rules": {
                    "chung-han": mc.ChungHan(mc.LDA("equal")),
                    "qda:shrinkage=0.5,missing=drop": mc.QDA("equal", "full", 0.5, "drop"),
                }
            },
        ),
    ],
    ids=range(3),
)
def test_compare(run, file, words, options):
    expected = mc.compare(TABLES[file], "y", n_resamples=64, rng=1, **options)
    assert printed_record(run, f"compare {file} --target y {words}") == expected.to_dict()
    assert run(f"compare {file} --target y {words} {QUICK}") == (0, expected.summary() + "\n", "")


NEW = TABLES["block.csv"].head(5).iloc[:, -2::-1].assign(code=["007", "08", "9", "10", "11"])


def classified(new):
    result, _ = assess(TABLES["block.csv"])
    return new.assign(predicted=result.predict(new)).join(
        result.predict_proba(new).add_prefix("p_")
    )


@pytest.mark.parametrize("name", ["out.csv", "out.tsv", "out.parquet"])
def test_new_rows_are_written_with_their_classes(run, name):
    NEW.to_csv("new.csv", index=False)
    status, out, err = run(f"assess block.csv --target y --predict new.csv --output {name}")
    assert (status, err) == (0, "")
    assert "misclassify" in out
    pd.testing.assert_frame_equal(mc.read(name), classified(NEW), check_column_type=False)


def test_without_output_the_rows_alone_are_printed(run):
    named = NEW.set_axis(list("pqrst")).assign(predicted="old")
    named.to_csv("new.csv")
    _, out, _ = run("assess block.csv --target y --predict new.csv")
    found = pd.read_csv(io.StringIO(out), index_col=0)
    assert found.columns[-4:].tolist() == ["predicted", "predicted_new", "p_a_new", "p_b_new"]
    assert found["predicted_new"].to_dict() == classified(named)["predicted"].to_dict()


def test_the_two_tables_may_be_sheets_or_in_different_formats(run):
    with pd.ExcelWriter("book.xlsx") as book:
        TABLES["block.csv"].to_excel(book, sheet_name="old", index=False)
        NEW.fillna(-999).to_excel(book, sheet_name="new", index=False)
    NEW.fillna(-999).to_parquet("new.parquet")
    for new in ("book.xlsx --predict-sheet new", "new.parquet"):
        options = "--sheet old --decimal . --na -999 --na-in y=lost --output out.csv"
        assert run(f"assess book.xlsx --target y {options} --predict {new}").status == 0
        pd.testing.assert_frame_equal(mc.read("out.csv"), classified(NEW), check_column_type=False)


def test_files_without_names_are_matched_by_position(run):
    TABLES["block.csv"][["y", "v0", "v1", "v2"]].to_csv("old.csv", header=False, index=False)
    NEW[["v0", "v1", "v2"]].to_csv("new.csv", header=False, index=False)
    _, out, _ = run("assess old.csv --header-row 0 --target V1 --predict new.csv")
    pd.testing.assert_series_equal(pd.read_csv(io.StringIO(out))["p_a"], classified(NEW)["p_a"])


def test_a_label_that_is_a_formula_is_written_as_text(run):
    TABLES["complete.csv"].replace({"a": "=1+1", "b": "@x"}).to_csv("odd.csv", index=False)
    run("assess odd.csv --target y --predict odd.csv --output out.csv")
    assert set(pd.read_csv("out.csv")["predicted"]) == {"'=1+1", "'@x"}


@pytest.mark.parametrize(
    ("flags", "rules"),
    [
        ([], None),
        (["--rule", "logistic"], mc.Logistic()),
        (
            ["--rule", "lda", "--rule", "lasso:strength=1se,l1-ratio=0.5"],
            {"usual": mc.LDA(), "calc + ns(ph, df = 2)": mc.Lasso("1se", 0.5)},
        ),
    ],
)
def test_formulas_are_compared(run, flags, rules):
    formulas = {
        "usual": "crystals ~ calc",
        "calc + ns(ph, df = 2)": "crystals ~ calc + ns(ph, df = 2)",
    }
    given = "--formula", "usual = crystals ~ calc", "--formula", "calc + ns(ph, df = 2)"
    command = "compare --example urine --target crystals --resamples 32 --seed 1 --json"
    with read_by(Reader("shell")):
        expected = mc.compare(mc.datasets.load("urine"), formulas, rules, n_resamples=32, rng=1)
    assert json.loads(run(command, *given, *flags).out) == expected.to_dict()
