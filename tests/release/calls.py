"""Seeded calls that between them reach every kind of rule, plan and result."""

import json
import shlex
import subprocess
import sys
from contextlib import redirect_stdout, suppress
from io import StringIO

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import misclass as mc
from misclass.cli import main

PBC_FORMULA = "cirrhosis ~ age + bili + albumin + alk_phos + ast"


class JitteredCentres(ClassifierMixin, BaseEstimator):
    """A random rule whose draws no new version of scikit-learn can change."""

    def __init__(self, random_state=None):
        self.random_state = random_state

    def fit(self, X, y):
        self.classes_ = np.unique(y)
        centres = np.array([X[y == k].mean(axis=0) for k in self.classes_])
        self.centres_ = np.random.RandomState(self.random_state).normal(centres, 0.3)
        return self

    def predict_proba(self, X):
        closeness = np.exp(-np.square(X[:, None] - self.centres_).sum(axis=2) / 2)
        return closeness / closeness.sum(axis=1, keepdims=True)

    def predict(self, X):
        return self.classes_[self.predict_proba(X).argmax(axis=1)]


def table(sizes, p, block=None, scattered=0.0):
    """Overlapping classes. Every third row lacks the block."""
    rng = np.random.RandomState(p)
    y = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    noise = rng.standard_normal((len(y), p)) * (1 + 0.2 * y[:, None])
    means = 1.3 * rng.standard_normal((len(sizes), p)) / np.sqrt(p)
    X = noise + 0.4 * np.roll(noise, 1, axis=1) + means[y]
    if block is not None:
        X[::3, block] = np.nan
    X[rng.random_sample(X.shape) < scattered] = np.nan
    return X, y


def assessed(X, y, rule=None, **options):
    return mc.assess(X, y, rule=rule, **{"n_resamples": 300, "rng": 7, **options}).to_dict()


def from_the_shell():
    command = [sys.executable, "-m", "misclass", "assess", "--example", "pbc", "--seed", "1"]
    return json.loads(subprocess.run([*command, "--json"], capture_output=True, check=True).stdout)


def later_questions():
    X, y = table((25, 25), 3)
    result = mc.assess(X, y, rule=mc.LDA(priors="equal"), rng=2)
    return {
        "bca": result.conf_int("bca"),
        "percentile of posterior": result.conf_int("percentile", estimator="posterior"),
        "bc of delta": result.conf_int("bc", estimator="delta"),
        "by class": result.conf_int(by_class=True).to_numpy().tolist(),
        "standard error": result.standard_error(),
        "apparent bias": result.apparent_bias().to_numpy().tolist(),
        "replicates": result.replicates("apparent")[:20].tolist(),
        "probabilities": result.predict_proba(X[:5]).to_numpy().tolist(),
    }


def random_rule():
    names = ["loo", "kfold", "jackknife", "double", "632+", "posterior_bootstrap", "randomized"]
    X, y = table((14, 16), 2)
    result = mc.assess(X, y, rule=JitteredCentres(), estimators=names, n_resamples=60, rng=3)
    return [result.to_dict(), result.conf_int("bca", estimator="posterior")]


def given_plan():
    X, y = table((20, 30), 4)
    plan = mc.resample(y, 150, balanced=False, rng=5)
    return [plan[:2].tolist(), assessed(X, y, plan=plan, prevalence=[0.8, 0.2])]


def study(**options):
    rules = {"default": None, "linear": mc.LDA(missing="ml"), "W_c": mc.ChungHan(mc.QDA("equal"))}
    population = mc.Gaussian.from_distance(2.0, 3)
    settings = {"block": [2], "n_trials": 22, "n_resamples": 64, "rng": 11}
    names = {"estimators": ["loo", "blended"], "intervals": ["adjusted_wilson"]}
    return mc.simulate(population, (20, 20), rule=rules, **settings, **names, **options)


def study_of_steps(**options):
    rules = {
        "cut": mc.Threshold("youden", mc.TopK(2, mc.LDA(posterior="predictive")), positive=0),
        "steps": mc.Stepwise(mc.Logistic("firth"), keep=["x0"]),
        "known": mc.LDA(covariance=np.eye(3), priors={0: 0.4, 1: 0.6}),
    }
    settings = {"n_trials": 21, "n_resamples": 32, "n_test": 500, "measures": "auc", "rng": 5}
    population = mc.Gaussian.from_distance(2.0, 3)
    return mc.simulate(population, (15, 15), rule=rules, estimators="632+", **settings, **options)


def in_the_shell(words):
    with redirect_stdout(StringIO()) as printed, suppress(SystemExit):
        main([*shlex.split(words), "--resamples", "32", "--seed", "1", "--json"])
    return json.loads(printed.getvalue())


def study_in_the_shell(checkpoint=None):
    words = "simulate --distance 2 --features 3 --sizes 15,15 --trials 2 --estimators loo"
    rule = "--rule stepwise --k 2 --enter 3 --shrinkage 1 --threshold 0.4"
    folder = "" if checkpoint is None else f"--checkpoint {shlex.quote(str(checkpoint))}"
    return in_the_shell(f"{words} {rule} {folder}")


RULES_IN_THE_SHELL = {
    "assess --example pbc": [
        "--threshold 0.3",
        "--priors equal --shrinkage 0.5",
        "--weight 0.3 --base qda",
        "--missing drop --k 3 --enter 2",
        "--rule chung-han --base qda --k 4",
        "--rule topk --k 2 --base chung-han",
        "--rule stepwise --penalty FIRTH --missing drop --at youden",
        "--rule top-k --k 4 --base logistic --direction forward --missing drop",
        "--k 3 --base qda --covariance diagonal",
        "--posterior debiased --missing drop",
    ],
    "compare --example pbc --rule qda --rule": ["top-k:k=2,base=qda,threshold=0.4"],
}


def rules_in_the_shell():
    found = [
        in_the_shell(f"{command} {rule}")
        for command, rules in RULES_IN_THE_SHELL.items()
        for rule in rules
    ]
    return [[result["table"], result.get("interval")] for result in found]


def with_a_factor(rule, **options):
    X, y = table((35, 30), 5)
    frame = pd.DataFrame(X, columns=list("abcde")).assign(y=y, site=np.array(list("pqr") * 22)[1:])
    return assessed(frame, "y ~ a * b + c + site + d + e", rule, n_resamples=96, **options)


def tested_model():
    X, y = table((50, 60), 4)
    model = mc.fit(X[:60], y[:60], rule=mc.Threshold(0.4, mc.Stepwise(mc.Logistic())))
    return [model.to_dict(), model.test(X[60:], y[60:], measures="all").to_dict()]


STUDIES = {
    "checkpoint": ("a study", lambda **options: study(**options).to_dict()),
    "checkpoint_of_steps": (
        "a study of steps",
        lambda **options: study_of_steps(**options).to_dict(),
    ),
    "checkpoint_of_the_shell": ("a study in the shell", study_in_the_shell),
}
"""By the folder of its checkpoint: each study's name among the calls, and what runs it."""

CALLS = {
    "the shell's example": from_the_shell,
    "the README's example": lambda: mc.assess(
        mc.datasets.load("pbc"), PBC_FORMULA, rng=1
    ).to_dict(),
    "every estimator": lambda: assessed(*table((30, 30), 4), estimators="all"),
    "every estimator of QDA on iris": lambda: assessed(
        mc.datasets.load("iris"), "species", mc.QDA(), estimators="all"
    ),
    "many rows": lambda: assessed(*table((600, 500), 12), n_resamples=2000),
    "mixture sampling": lambda: assessed(
        *table((8, 25, 12), 3), sampling="mixture", balanced=False, prevalence="equal"
    ),
    "singular resamples": lambda: assessed(*table((7, 8), 9)),
    "singular resamples of many variables": lambda: assessed(*table((30, 35), 50)),
    "170 variables": lambda: assessed(*table((200, 220), 170), n_resamples=40),
    "wide data": lambda: assessed(*table((10, 12), 80), mc.LDA(shrinkage=0.2)),
    "circular QDA": lambda: assessed(*table((40, 45), 8), mc.QDA(covariance="circular")),
    "W_c on circular LDA": lambda: assessed(
        *table((60, 70), 12, block=[3, 4, 5]), mc.ChungHan(mc.LDA(covariance="circular"))
    ),
    "W_c on circular QDA": lambda: assessed(
        *table((60, 70), 9, block=[0, 1, 3]), mc.ChungHan(mc.QDA(covariance="circular"))
    ),
    "scattered missing values": lambda: assessed(
        *table((50, 60), 5, scattered=0.05), estimators=["loo", "jackknife", "kfold", "double"]
    ),
    "a Pipeline": lambda: assessed(
        *table((15, 25), 3), make_pipeline(StandardScaler(), mc.LDA()), n_resamples=40
    ),
    "a random rule": random_rule,
    "a given plan": given_plan,
    "later questions": later_questions,
    "one estimator": lambda: mc.error_rate(*table((25, 25), 5), estimator="FMB", rng=4),
    "a comparison": lambda: mc.compare(mc.datasets.load("pbc"), PBC_FORMULA, rng=1).to_dict(),
    **dict(STUDIES.values()),
    "groups and every measure": lambda: assessed(
        *table((40, 40), 3), groups=np.arange(80) // 4, measures="all"
    ),
    "logistic regression": lambda: with_a_factor(mc.Logistic(), estimators="all"),
    "multinomial ridge": lambda: assessed(*table((20, 25, 20), 3), mc.Logistic(2), n_resamples=40),
    "stepwise by Wilks": lambda: with_a_factor(mc.Stepwise(enter=3), estimators="all"),
    "stepwise by AIC": lambda: with_a_factor(mc.Stepwise(mc.Logistic())),
    "stepwise that often chooses nothing": lambda: assessed(
        *table((20, 25, 20), 4), mc.Stepwise(mc.QDA("equal"), enter=9)
    ),
    "top k of wide data": lambda: assessed(*table((15, 15), 400), mc.TopK(5)),
    "top k, then stepwise": lambda: with_a_factor(mc.TopK(4, mc.Stepwise(mc.Logistic(1)))),
    "top k with missing values": lambda: assessed(
        *table((30, 30), 6, scattered=0.1), mc.TopK(3, mc.LDA(missing="ml")), n_resamples=64
    ),
    "top k of a random rule": lambda: assessed(
        *table((14, 16), 5), mc.TopK(2, JitteredCentres()), n_resamples=60
    ),
    "a cut-off": lambda: assessed(*table((30, 40), 4), mc.Threshold("youden"), estimators="all"),
    "a cut-off of a random rule": lambda: assessed(
        *table((14, 16), 2), mc.Threshold(0.3, JitteredCentres()), n_resamples=60, positive=0
    ),
    "a cut-off after top k": lambda: with_a_factor(mc.Threshold("youden", mc.TopK(3))),
    "a cut-off inside top k": lambda: with_a_factor(mc.TopK(3, mc.Threshold("youden"))),
    "a cut-off inside stepwise": lambda: assessed(
        *table((25, 30), 4), mc.Stepwise(mc.Threshold(0.2, mc.Logistic()), enter=0.01)
    ),
    "a tested model": tested_model,
    "rules in the shell": rules_in_the_shell,
}


def numbers(value, path=""):
    """Every number in a result, by its path. Wording may improve, so text is not pinned."""
    if isinstance(value, dict | list | tuple):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {k: v for key, item in items for k, v in numbers(item, f"{path}/{key}").items()}
    return {path: value} if isinstance(value, int | float) else {}
