"""Run the studies behind docs/choosing.md, and rewrite its tables and its plot.

    python studies/run.py [PART ...]

Finished trials are kept in build/study, so a run that was stopped goes on where it was. Delete
that folder after changing an estimator. Each part's figures are written to studies/results.
"""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from grids import EQUAL, Cell, cell, reporting
from populations import Options, circular
from tables import RESULTS, write_page

import misclass as mc

Part = tuple[list[Cell], Options]
"""The settings of a study, and the arguments that they share."""

CHECKPOINTS = Path(__file__).parents[1] / "build" / "study"
DEFAULT = {
    "estimators": ["blended", "632+", "632", "loo", "bootstrap", "smoothed", "M"],
    "intervals": ["adjusted_wilson", "wilson:632+", "wilson:loo"],
}
THEIRS = ("percentile", "bc", "bca_replicates")


def two_gaussians() -> list[Cell]:
    """The papers' setting: two Gaussian classes, and the linear rule with equal priors."""
    return [(name, {**own, "rule": EQUAL}) for name, own in reporting()[:18]]


def mangku() -> Part:
    """His four beside the 632 estimator on Efron's ordinary bootstrap."""
    names = ["632", "FSB", "ISB", "FMB", "IMB"]
    options = {"estimators": names, "intervals": [], "sampling": "mixture", "balanced": False}
    return two_gaussians(), {**options, "n_resamples": 100, "n_trials": 2000}


def percentiles() -> Part:
    """Chung and Han's three intervals for complete data. Atakan's is the first."""
    options = {"estimators": ["apparent"], "intervals": THEIRS}
    return two_gaussians(), {**options, "n_resamples": 1000, "n_trials": 500}


def published() -> Part:
    """The two published intervals from cross-validation."""
    intervals = ["nested_cv", "corrected_t"]
    options = {"estimators": ["apparent"], "intervals": intervals, "n_trials": 500}
    # A nearest neighbour takes long to refit, so it keeps its few resamples.
    return reporting(), {**options, "n_resamples": 400}


def chung_han() -> Part:
    """Their setting: circular classes of unequal spread, and a block that half the rows lack."""
    rule = mc.ChungHan(mc.QDA(priors="equal", covariance="diagonal"))
    cells = [
        cell(f"circular ×3 Δ={delta} p=4", canonical(circular(delta, 4, 0.3, 3)), (n, n), rule=rule)
        for delta, n in ((2, 20), (2, 60), (4, 30))
    ]
    intervals = [f"{method}:{name}" for name in ("chung_han_c", "exact") for method in THEIRS]
    options = {"estimators": ["apparent"], "intervals": intervals}
    return cells, {**options, "block": [2, 3], "n_resamples": 256, "n_trials": 300}


def canonical(population: mc.Gaussian) -> mc.Gaussian:
    turn = mc.canonical
    return mc.Gaussian(
        turn(population.means), [turn(turn(own).T) for own in population.covariances]
    )


PARTS: dict[str, Callable[[], Part]] = {
    "reporting": lambda: (
        reporting(),
        {**DEFAULT, "confidence_level": [0.8, 0.9, 0.95, 0.99], "n_trials": 1000},
    ),
    "mangku": mangku,
    "percentiles": percentiles,
    "published": published,
    "chung_han": chung_han,
}


def run(part: str, n_jobs: int) -> None:
    cells, options = PARTS[part]()
    errors, intervals = [], []
    for number, (name, own) in enumerate(cells):
        study = mc.simulate(
            **{**options, **own, "population": {name: own["population"]}},
            checkpoint=CHECKPOINTS / part / str(number),
            rng=number,
            n_jobs=n_jobs,
        )
        errors.append(study.table.query("estimator != 'apparent'"))  # A study must name one.
        intervals.append(study.intervals)
        print(f"{part} {number + 1}/{len(cells)}: {name}", flush=True)
    RESULTS.mkdir(exist_ok=True)
    for kind, tables in (("errors", errors), ("intervals", intervals)):
        table = pd.concat(tables).drop(columns=["rule", "note"]).query("n_trials > 0")
        if len(table):
            table.to_csv(RESULTS / f"{part}_{kind}.csv", index=False, float_format="%.5g")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; default all")
    parser.add_argument("--jobs", type=int, default=-1, help="processes; default one for each core")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part: {', '.join(unknown)}")
    warnings.simplefilter("ignore", mc.DataWarning)  # the results count the failed trials
    for part in arguments.parts or PARTS:
        run(part, arguments.jobs)
    write_page()
