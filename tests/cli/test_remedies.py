"""A remedy that the shell prints can be typed in the shell."""

import re
import shlex

import pytest

from misclass._spelling import Call, Reader, option, read_by

FLAGS = frozenset(["rule", "base", "groups", "missing", "penalty", "k", "threshold"])


@pytest.mark.parametrize(
    ("remedy", "shell"),
    [
        (lambda: option("groups", "Patient ID"), "--groups 'Patient ID'"),
        (lambda: option("groups"), "--groups"),
        (lambda: option("at", "20%"), "--threshold 20%"),
        (lambda: Call("LDA", missing="ml"), "--rule lda --missing ml"),
        (lambda: Call("Stepwise", Call("Logistic")), "--rule stepwise --base logistic"),
        (lambda: Call("TopK", 50, Call("Stepwise")), "--rule top-k --k 50 --base stepwise"),
        (lambda: Call("LDA", shrinkage="auto"), """--rule 'LDA(shrinkage="auto")'"""),
    ],
)
def test_a_remedy_is_spelt_with_the_flags_that_the_command_has(remedy, shell):
    with read_by(Reader("shell", FLAGS)):
        assert str(remedy()) == shell


@pytest.mark.parametrize("rule", ["logistic", "stepwise", "stepwise --base logistic"])
def test_each_remedy_for_missing_values_works(run, rule):
    command = "assess --example urine --resamples 32"
    refusal = run(f"{command} --rule {rule}").err
    remedies = re.findall(r"--[\w-]+ (?:'.*?'|[\w-]+)(?: --[\w-]+ [\w-]+)*", refusal)
    assert len(remedies) == 3
    assert [run(command, *shlex.split(remedy)).status for remedy in remedies] == [0, 0, 0]


def test_cutoff_points_to_threshold(run):
    assert "--threshold" in run("assess --example pbc --resamples 32 --cutoff 0.2").err
    assert "--threshold" in run("assess --example pbc --rule lda --cutoff 0.2").err


def test_a_row_that_logistic_regression_cannot_classify_is_written_blank(run):
    run("assess complete.csv --target y --rule logistic --resamples 32 --save rule.json")
    status, out, err = run("predict rule.json block.csv")
    blank = sum(line.endswith(",,,") for line in out.splitlines())
    assert status == 0
    assert f"{blank} new rows lack" in err
