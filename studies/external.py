"""The coverage of `Model.test`'s intervals, beside DeLong's for AUC. It prints a table.

python studies/external.py [TRIALS]
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit, logit
from tables import markdown

import misclass as mc

MEASURES = [
    "error",
    "sensitivity",
    "ppv",
    "auc",
    "brier",
    "calibration_slope",
    "calibration_intercept",
]
# The distance between the classes, the positive class's share, the groups, and each one's rows.
SETTINGS = {
    "20 rows": (1.5, 0.5, 20, 1),
    "60 rows": (1.5, 0.5, 60, 1),
    "300 rows": (1.5, 0.5, 300, 1),
    "60 rows, little signal": (0.3, 0.5, 60, 1),
    "50 rows, AUC near 0.98": (3.0, 0.5, 50, 1),
    "100 rows, 10% positive": (1.5, 0.1, 100, 1),
    "30 rows, 13% positive": (1.5, 0.13, 30, 1),
    "15 groups of 5": (1.5, 0.5, 15, 5),
    "50 groups of 3": (1.5, 0.3, 50, 3),
}


def draw(
    rng: np.random.Generator, distance: float, share: float, n_groups: int, size: int
) -> pd.DataFrame:
    """A group is of one class, and its rows have a correlation of 0.6."""
    groups = np.arange(n_groups).repeat(size)
    y = (rng.random(n_groups) < share)[groups]
    X = 0.6**0.5 * rng.normal(size=(n_groups, 3))[groups]
    X += 0.4**0.5 * rng.normal(size=X.shape) + np.outer(y, [distance, 0, 0])
    return pd.DataFrame(X, columns=list("abc")).assign(y=y.astype(int), group=groups)


def delong(model: mc.Model, rows: pd.DataFrame) -> tuple[float, float]:
    scores = model.predict_proba(rows)[1].to_numpy()
    above = scores[rows["y"] == 1, None] > scores[rows["y"] == 0]
    variance = sum(own.var(ddof=1) / len(own) for own in (above.mean(0), above.mean(1)))
    return above.mean() - 1.96 * variance**0.5, above.mean() + 1.96 * variance**0.5


def coverage(n_trials: int = 1000) -> str:
    lines = []
    for seed, (name, (distance, share, *sizes)) in enumerate(SETTINGS.items()):
        rng = np.random.default_rng([1, seed])
        covered: list[list[float]] = []
        model = mc.fit(draw(rng, distance, share, 150, 1), "y ~ a + b + c")
        large = draw(rng, distance, share, 400_000, 1)
        truth = _true_values(model, large)
        while len(covered) < n_trials:
            rows = draw(rng, distance, share, *sizes)
            if rows.groupby("y")["group"].nunique().reindex([0, 1], fill_value=0).min() < 2:
                continue
            found = model.test(rows, groups="group", measures=MEASURES).measures
            holds = (found["low"] <= truth) & (truth <= found["high"])
            low, high = delong(model, rows)
            covered.append([*holds.where(found["low"].notna()), low <= truth["auc"] <= high])
        lines.append([name, *(f"{own:.1%}" for own in np.nanmean(np.array(covered, float), 0))])
    return markdown(["Test set", *(f"`{name}`" for name in MEASURES), "DeLong"], lines)


def _true_values(model: mc.Model, rows: pd.DataFrame) -> pd.Series:
    from sklearn import linear_model, metrics

    y, called, p = rows["y"], model.predict(rows), model.predict_proba(rows)[1].to_numpy()
    slope = linear_model.LogisticRegression(C=1e12).fit(np.log(p / (1 - p))[:, None], y).coef_[0, 0]
    found = [
        (called != y).mean(),
        metrics.recall_score(y, called),
        metrics.precision_score(y, called),
    ]
    found += [metrics.roc_auc_score(y, p), metrics.brier_score_loss(y, p), slope]
    found.append(brentq(lambda a: np.mean(expit(logit(p) + a) - y), -9, 9))
    return pd.Series(found, MEASURES)


if __name__ == "__main__":
    warnings.simplefilter("ignore", mc.DataWarning)
    print(coverage(*map(int, sys.argv[1:])))
