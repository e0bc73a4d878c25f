"""Does the interval hold for a difference among the rows that have a block?

    python studies/blocks.py [TRIALS]

Rows are drawn from a real table, and a marker is masked at random in 70% of them. The true
difference is that between the two fitted rules on the whole table, with the marker. It needs R.
"""

import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from real_tables import frame
from sklearn.metrics import roc_auc_score

import misclass as mc

IMPUTED = mc.Impute(mc.Logistic())
SETTINGS = [
    ("Pima", "diabetes ~ age + mass + pedigree", "glucose", 300, None),
    ("Pima", "diabetes ~ age + mass + pedigree", "glucose", 500, IMPUTED),
    ("rotterdam", "death ~ age + grade", "nodes", 400, IMPUTED),
    ("flchain", "early ~ age + sex", "kappa", 1000, None),
]


def trial(table: pd.DataFrame, usual: str, marker: str, n: int, rule: Any, seed: int) -> list[Any]:
    warnings.simplefilter("ignore")
    rng, formulas = np.random.default_rng(seed), {"usual": usual, "new": f"{usual} + {marker}"}
    data = table.sample(n, replace=True, random_state=rng).reset_index(drop=True)
    data[marker] = data[marker].mask(rng.random(n) < 0.7)
    y = table[usual.split()[0]]
    risks = [mc.fit(data, f, rule=rule).predict_proba(table).iloc[:, 1] for f in formulas.values()]
    figures = []
    for measure, true_value in (
        ("auc", lambda risk: roc_auc_score(y, risk)),
        ("error", lambda risk: ((risk > 0.5) != (y == y.max())).mean()),
    ):
        result = mc.compare(data, formulas, rule, measure=measure, n_resamples=256, rng=seed)
        (pair,) = result.to_dict()["with_block"]["differences"]
        truth, (low, high) = true_value(risks[1]) - true_value(risks[0]), pair["interval"]
        overall = result.differences.iloc[0, 0]
        figures.append((measure, truth, pair["difference"], overall, low <= truth <= high))
    return figures


def main(n_trials: str = "300") -> None:
    for name, usual, marker, n, rule in SETTINGS:
        table = frame(name)[[word for word in usual.split() if word.isalpha()] + [marker]].dropna()
        jobs = (delayed(trial)(table, usual, marker, n, rule, s) for s in range(int(n_trials)))
        rows = [row for rows in Parallel(-1)(jobs) for row in rows]
        trials = pd.DataFrame(rows, columns=["measure", "true", "with it", "overall", "coverage"])
        print(f"\n{name}, {n} rows, {rule or 'the default rule'}")
        print(trials.groupby("measure").mean().round(3))


if __name__ == "__main__":
    main(*sys.argv[1:])
