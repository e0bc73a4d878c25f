"""A table with every kind of column, and a rule of every kind with data that suit it."""

import numpy as np
import pandas as pd

import misclass as mc

FORMULA = "y ~ scale(a) + poly(b, 2) + site + log(abs(c) + 1):d + e"


def cohort(n=90, seed=0, classes=("no", "yes")):
    rng = np.random.default_rng(seed)
    y = rng.choice(
        len(classes), n, p=np.arange(2, len(classes) + 2) / sum(range(2, len(classes) + 2))
    )
    X = rng.normal(size=(n, 5)) + rng.normal(size=(n, 1)) + np.outer(y, [1, 0.5, 0, -0.5, 0.8])
    table = pd.DataFrame(X * [1, 10, 1, 0.1, 2] + [0, 50, 0, 0, 5], columns=list("abcde"))
    return table.assign(site=rng.choice(["east", "north", "west"], n), y=np.array(classes)[y])


def with_block(table):
    return table.assign(**{name: table[name].mask(table.index % 3 == 0) for name in "de"})


def scattered(table):
    holes = np.random.default_rng(len(table)).random((len(table), 5)) < 0.1
    return table.assign(**table[list("abcde")].mask(holes))


def three(n=120, seed=0):
    return cohort(n, seed, ("x", "y", "z"))


def numeric(table):
    return table.drop(columns="site")


def wide(n=24, seed=0):
    X = np.random.default_rng(seed).normal(size=(n, 40)) + (np.arange(n) % 2)[:, None] / 2
    return pd.DataFrame(X).add_prefix("g").assign(y=np.arange(n) % 2)


def blocked(**options):
    return with_block(cohort(**options))


# Each is a rule, what makes its table from a seed, and the target.
CASES = {
    "lda": (mc.LDA(), cohort, FORMULA),
    "three classes": (mc.LDA(priors={"x": 0.5, "y": 0.2, "z": 0.3}), three, "y"),
    "qda": (mc.QDA(shrinkage=0.1), three, "y"),
    "diagonal": (mc.LDA(covariance="diagonal"), cohort, "y"),
    "circular": (mc.LDA(covariance="circular"), wide, "y"),
    "known": (mc.LDA(covariance=np.eye(5) + 1), lambda seed: numeric(cohort(seed=seed)), "y"),
    "wide": (mc.LDA(shrinkage="auto"), wide, "y"),
    "predictive": (mc.LDA(posterior="predictive"), three, "y"),
    "debiased": (mc.QDA(posterior="debiased"), lambda seed: numeric(three(seed=seed)), "y"),
    "scattered": (mc.LDA(missing="ml"), lambda seed: scattered(cohort(seed=seed)), FORMULA),
    "dropped": (mc.QDA(missing="drop"), lambda seed: numeric(blocked(seed=seed)), "y"),
    "chung and han": (mc.ChungHan(), blocked, FORMULA),
    "quadratic block": (mc.ChungHan(base=mc.QDA()), lambda seed: numeric(blocked(seed=seed)), "y"),
    "threshold": (mc.Threshold(0.3, positive="no"), cohort, "y"),
    "youden": (mc.Threshold("youden", mc.ChungHan()), blocked, "y"),
    "logistic": (mc.Logistic(), cohort, FORMULA),
    "multinomial": (mc.Logistic("firth"), three, "y"),
    "stepwise": (mc.Stepwise(keep="site"), three, FORMULA),
    "stepwise logistic": (mc.Threshold(0.4, mc.Stepwise(mc.Logistic(2))), cohort, "y"),
    "top k": (mc.TopK(8, mc.Stepwise()), wide, "y"),
    "imputed": (
        mc.Impute(mc.Logistic(1), indicators=True),
        lambda seed: scattered(cohort(seed=seed)),
        FORMULA,
    ),
    "imputed by the mean": (mc.Impute(None, "mean"), cohort, "y"),
    "pca": (mc.PCA(3, mc.QDA()), three, "y"),
    "tuned pls": (mc.Tune(mc.PLS(1), {"k": range(1, 4)}), wide, "y"),
    "lasso": (mc.Lasso(l1_ratio=0.9), three, "y"),
    "splines": (mc.Logistic(), cohort, "y ~ 0 + site + rcs(a, 3) + ns(b, 2) + bs(c) + offset(d)"),
    "nothing chosen": (mc.Stepwise(enter=500), cohort, "y"),
}


def model_and_new_rows(name):
    rule, table, target = CASES[name]
    return mc.fit(table(seed=0), target, rule=rule), table(seed=1)
