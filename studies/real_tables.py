"""Real tables as populations. Samples are drawn with replacement, so the truth is exact.

They are read from R's packages datasets, MASS, mlbench and survival. No table serves both to choose
the default and to report on it.
"""

import subprocess
from functools import cache
from io import StringIO
from typing import Any

import pandas as pd
from grids import Cell, cell

import misclass as mc
from misclass import LDA, PCA, PLS, QDA, Impute, Logistic, Stepwise, Threshold, TopK, Tune

_BY_CASE = "{0}[rep(seq_len(nrow({0})), {0}$Freq), ]"
TABLES = {
    # The package, the data set, R code that makes the table from `d`, the formula and the groups.
    "nwtco": ("survival", "nwtco", "d", "rel ~ factor(stage) + factor(histol)", None),
    "Pima": ("mlbench", "PimaIndiansDiabetes2", "d", "diabetes ~ .", None),
    "biopsy": ("MASS", "biopsy", "na.omit(d[-1])", "class ~ .", None),
    "Vehicle": ("mlbench", "Vehicle", "d[c(1:8, 19)]", "Class ~ .", None),
    "Vowel": ("mlbench", "Vowel", "d[as.integer(d$Class) <= 6, ]", "Class ~ .", "V1"),
    "mgus2": ("survival", "mgus2", "d", "pstat ~ age + sex + hgb + mspike", None),
    "retinopathy": ("survival", "retinopathy", "d", "status ~ age + type + risk + trt", "id"),
    "Sonar": ("mlbench", "Sonar", "d", "Class ~ .", None),
    "birthwt": ("MASS", "birthwt", "d", "low ~ factor(race) + ui + smoke", None),
    "Titanic": (
        *("datasets", "Titanic", _BY_CASE.format("as.data.frame(d)")),
        *("Survived ~ Class + Age + Sex", None),
    ),
    "housing": ("MASS", "housing", _BY_CASE.format("d"), "Sat ~ Type + Cont + Infl", None),
    "flchain": (
        *("survival", "flchain", "transform(d, early = death & futime < 1000)"),
        *("early ~ sex + kappa + creatinine + age", None),
    ),
    "votes": ("mlbench", "HouseVotes84", "d[c(1, 6:10, 5)]", "Class ~ .", None),
    "crabs": ("MASS", "crabs", "d", "sex ~ FL + CL + CW + RW", None),
    "Satellite": ("mlbench", "Satellite", "d[c(17:20, 37)]", "classes ~ .", None),
    "letters": ("mlbench", "LetterRecognition", "d[as.integer(d$lettr) <= 8, ]", "lettr ~ .", None),
    "pbcseq": (
        *("survival", "pbcseq", "transform(d, late = stage == 4)"),
        *("late ~ age + log(bili) + protime + albumin", "id"),
    ),
    "bacteria": ("MASS", "bacteria", "d", "y ~ trt + week", "ID"),
    "rotterdam": (
        *("survival", "rotterdam", "d"),
        *("death ~ age + meno + size + grade + log(pgr + 1) + log(nodes + 1)", None),
    ),
    "Ionosphere": ("mlbench", "Ionosphere", "d[-(1:2)]", "Class ~ .", None),
}


class Table(mc.Subsamples):
    """The coverage study draws from it with replacement, and tests on all of it."""


@cache
def table(name: str) -> Table:
    *_, formula, groups = TABLES[name]
    return Table(frame(name), formula, groups=groups)


@cache
def frame(name: str) -> pd.DataFrame:
    package, data_set, code, *_ = TABLES[name]
    load = f"d <- {package}::{data_set}"
    if package == "mlbench":
        load = f'd <- get(data("{data_set}", package = "mlbench"))'
    script = f"{load}; write.csv({code}, row.names = FALSE)"
    text = subprocess.run(["Rscript", "-e", script], capture_output=True, text=True, check=True)
    return pd.read_csv(StringIO(text.stdout))


def _cell(name: str, size: int, rule: Any, versus: Any = "marker") -> Cell:
    """The size counts groups, if there are any. "marker" is the rule without the last term."""
    return cell(f"{name}, {rule}", table(name), size, rule=rule, versus=versus)


DIAGONAL = LDA(covariance="diagonal")


def development() -> list[Cell]:
    return [
        _cell("nwtco", 100, Threshold(0.1, Logistic())),
        _cell("nwtco", 400, Threshold(0.1, Logistic())),
        _cell("nwtco", 1000, Threshold(0.1, Logistic())),
        _cell("nwtco", 400, Logistic()),
        _cell("nwtco", 200, Threshold("youden"), Threshold(0.2)),
        _cell("birthwt", 80, LDA()),
        _cell("birthwt", 300, Threshold(0.3, Logistic())),
        _cell("Pima", 60, LDA(missing="ml", shrinkage="auto"), Impute(DIAGONAL, "mean")),
        _cell("Pima", 150, Impute(Logistic(), "mean")),
        _cell("Pima", 100, Impute(Stepwise(), "mean"), Impute(method="mean")),
        _cell("Pima", 120, Impute(Threshold("youden"), "mean")),
        _cell("biopsy", 100, Logistic(), LDA()),
        _cell("biopsy", 250, Logistic()),
        _cell("biopsy", 60, LDA(), DIAGONAL),
        _cell("Vehicle", 120, LDA(), QDA()),
        _cell("Vehicle", 80, PCA(4), DIAGONAL),
        _cell("Vowel", 12, LDA(), DIAGONAL),
        _cell("mgus2", 300, Impute(Threshold(0.1, Logistic()), "mean")),
        _cell("mgus2", 150, Impute(LDA(priors="equal"), "mean")),
        _cell("retinopathy", 40, LDA()),
        _cell("retinopathy", 100, Logistic()),
        _cell("Sonar", 60, TopK(5), DIAGONAL),
        _cell("Sonar", 80, PLS(2), PCA(5)),
        _cell("Sonar", 50, Tune(PLS(1), {"k": [1, 2, 3]}, n_folds=3), DIAGONAL),
    ]


def reporting() -> list[Cell]:
    return [
        _cell("Titanic", 100, LDA()),
        _cell("Titanic", 400, Threshold(0.25, Logistic())),
        _cell("Titanic", 1000, Threshold(0.4, Logistic())),
        _cell("Titanic", 200, Threshold("youden"), Threshold(0.2)),
        _cell("housing", 150, LDA()),
        _cell("housing", 500, LDA()),
        _cell("flchain", 400, Impute(Threshold(0.1, Logistic()), "mean")),
        _cell("flchain", 200, Impute(LDA(priors="equal"), "mean")),
        _cell("flchain", 300, Impute(Logistic())),
        _cell("votes", 80, Impute(method="mean"), Impute(DIAGONAL, "mean")),
        _cell("votes", 150, Impute(Logistic("firth"), "mean")),
        _cell("crabs", 100, Logistic(), LDA()),
        _cell("crabs", 40, LDA()),
        _cell("Satellite", 150, LDA(), DIAGONAL),
        _cell("letters", 160, LDA(), PCA(8)),
        _cell("pbcseq", 25, LDA()),
        _cell("pbcseq", 60, Logistic()),
        _cell("bacteria", 40, Threshold(0.8, Logistic())),
        _cell("rotterdam", 100, Stepwise(), LDA()),
        _cell("rotterdam", 300, Logistic()),
        _cell("rotterdam", 150, Threshold("youden")),
        _cell("Ionosphere", 60, TopK(4), DIAGONAL),
        _cell("Ionosphere", 80, PCA(6), PLS(2)),
        _cell("Ionosphere", 60, Tune(PLS(1), {"k": [1, 2, 3]}, n_folds=3), DIAGONAL),
    ]
