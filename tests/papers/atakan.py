"""Compare with Tables 1–9 of Atakan's paper, whole: python tests/papers/atakan.py

Each printed cell is a mean over 10,000 samples. Ours is the exact mean, from the law of D², of a
function of D that follows the cell closely, plus the simulated mean of what is left over. A cell
agrees if it is within four standard errors, the paper's and ours together, plus `SLACK`.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import ncf, norm

import misclass as mc
from misclass.theory import expected_error, optimal_error, parametric_error
from misclass.theory.parametric import NAMES, broadcast_floats, noise_distance, shrunken_distance

PAPER_TRIALS, PAPER_RESAMPLES = 10_000, 1000
SLACK = 0.0001  # four printed decimals, cut or rounded
HERE = Path(__file__).parent
KEY = ["table", "n", "row", "column"]


def printed():
    wide = pd.read_csv(HERE / "atakan_tables.csv", comment="#")
    return wide.melt(KEY[:3], var_name="column").dropna().set_index(KEY)["value"].sort_index()


def misprints():
    return pd.read_csv(HERE / "atakan_misprints.csv", comment="#").set_index(KEY)["reason"]


def as_tabulated(name, distance, n, p):
    """The OS rows divide D by √c₁, where the paper's own formula multiplies."""
    if name == "OS":
        name, distance = "O", distance**2 / shrunken_distance(distance, n, n, p)
    with warnings.catch_warnings(action="ignore", category=mc.DataWarning):
        return parametric_error(name, distance, (n, n), p)[0]


def published_variance(distance, n1, n2, p):
    """McLachlan's variance of M for each class, as Atakan quotes it but for its brackets."""
    d, n1, n2, p = broadcast_floats(distance, n1, n2, p)
    d = np.maximum(d, noise_distance(n1, n2, p))
    return np.stack(
        [_first_class_variance(d, n1, n2, p), _first_class_variance(d, n2, n1, p)], axis=-1
    )


def _first_class_variance(d, n1, n2, p):
    df = n1 + n2 - 2
    first_order = 1 / n1 + d**2 / (8 * df)
    # With one variable this pole is not held by the distance.
    pole = 16 * (p**2 - 4 * p + 5) / np.maximum(d**2, 1 / n1 + 1 / n2)
    second_order = (
        first_order
        + (d**2 + 4 * (3 * p - 4) + pole) / (4 * n1) ** 2
        + (d**2 - 2 * p) / (8 * n1 * n2)
        + (d**4 + 2 * (11 * p - 16) * d**2 + 8 * (5 * p - 4)) / (64 * n1 * df)
        + (2 * d**6 + 16 * (2 * p - 5) * d**4 - 32 * (4 * p - 13) * d**2) / (32 * df) ** 2
    )
    return norm.pdf(d / 2) ** 2 * np.maximum(second_order, first_order / 2)


def traditional(distance, n, p):
    """The tables take the variance at D, where the paper's equation 5.3 has DS."""
    variance = published_variance(distance, n, n, p)
    centre, half = as_tabulated("M", distance, n, p), 1.96 * np.sqrt(variance[..., 0])
    return centre - half, centre + half


def distance_quantiles(delta, n, p):
    df = 2 * n - 1 - p
    ratio = ncf.ppf((np.arange(4000) + 0.5) / 4000, p, df, delta**2 * n / 2)
    return np.sqrt(ratio * p * (2 * n - 2) / (df * n / 2))


def bootstrap_distances(delta, n, p, n_trials):
    """Each sample's D, and its resamples'."""
    rng, found = np.random.default_rng([delta, n, p]), []
    for _ in range(n_trials):
        X, y = rng.standard_normal((2 * n, p)), np.repeat([0, 1], n)
        X[:, 0] += delta * y
        result = mc.assess(
            X, y, estimators="D", n_resamples=PAPER_RESAMPLES, balanced=False, rng=rng, n_jobs=1
        )
        found.append(np.append(result.table.loc["D", "error"], result.replicates("D")))
    distances = -2 * ndtri(found)
    return distances[:, 0], distances[:, 1:]


def ours(table, n, n_trials):
    """Yield (row, column, value, spread over samples, our standard error)."""
    delta, p = (table - 1) % 3 + 1, (2, 3, 5)[(table - 1) // 3]
    law = distance_quantiles(delta, n, p)
    actual = expected_error((n, n), optimal_error(delta), p)
    # The excess over the optimal error is like a χ², whose spread is at most about its mean.
    yield "actual", "estimate", actual, actual - optimal_error(delta), 0.0
    for column, bound in zip(("low", "high"), traditional(law, n, p), strict=True):
        yield "traditional", column, bound.mean(), bound.std(), 0.0
    distance, resampled = bootstrap_distances(delta, n, p, n_trials)
    for name in NAMES:
        exact, own = as_tabulated(name, law, n, p), as_tabulated(name, distance, n, p)
        yield name, "estimate", exact.mean(), exact.std(), 0.0
        replicates = np.sort(as_tabulated(name, resampled, n, p))
        # The 25th and the 975th in order, as the paper's section 6 has it.
        cells = {"mean": replicates.mean(axis=1), "low": replicates[:, 24]}
        for column, values in {**cells, "high": replicates[:, 974]}.items():
            slope = np.polyfit(own, values, 1)[0]
            rest = values - slope * own
            value = rest.mean() + slope * exact.mean()
            yield name, column, value, values.std(), rest.std(ddof=2) / np.sqrt(n_trials)


def compared(table, n, n_trials):
    columns = ["row", "column", "ours", "spread", "our_se"]
    cells = pd.DataFrame(ours(table, n, n_trials), columns=columns).assign(table=table, n=n)
    cells = cells.set_index(KEY).assign(printed=printed(), reason=misprints())
    both = np.hypot(cells.pop("spread") / np.sqrt(PAPER_TRIALS), cells.pop("our_se"))
    cells["tolerance"] = 4 * both + SLACK
    cells["agrees"] = (cells["ours"] - cells["printed"]).abs() <= cells["tolerance"]
    return cells


if __name__ == "__main__":
    cells = pd.concat(compared(table, n, 300) for table in range(1, 10) for n in (50, 100, 250))
    print(cells[~cells["agrees"]].drop(columns="agrees").round(4).to_string())
    unexplained = (~cells["agrees"] & cells["reason"].isna()).sum()
    print(f"{cells['agrees'].sum()} of {len(cells)} cells agree; {unexplained} unexplained.")
    print(f"Tolerances run from {cells['tolerance'].min():.4f} to {cells['tolerance'].max():.4f}.")
    sys.exit(bool(unexplained))
