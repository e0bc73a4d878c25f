"""How good are the default estimates and intervals? This is the study behind docs/coverage.md.

    python studies/coverage.py [reporting | development] [TRIALS]

It needs R, with MASS, mlbench and survival. Each setting's figures are written to studies/results,
and the page's tables are made from them.
"""

import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from copy import copy
from types import ModuleType
from typing import Any
from unittest.mock import patch

import clinical
import coverage_grids
import numpy as np
import pandas as pd
from coverage_tables import write_page
from coverage_trials import fitted
from grids import Cell
from joblib import Parallel, delayed
from tables import RESULTS

import misclass as mc
from misclass.estimators.blend import errors, formula, values
from misclass.estimators.blend.interval import difference, with_interval
from misclass.estimators.evidence import Evidence
from misclass.estimators.measures.named import by_name
from misclass.estimators.paired import Panel

Figure = tuple[str, str, float, float, float, float]
"""What was estimated, the measure, the true value, the estimate, and its limits."""

LEVEL = 0.95
WITHOUT: dict[str, list[tuple[ModuleType, str, Any]]] = {
    "without the 4": [(formula, "OVERFIT_AT", 1.0)],
    "without the 2": [(formula, "SHIFT_AT", 1.0)],
    "without the leeway": [(formula, "LEEWAY", 0.0)],
    "without the cap": [(user, "beyond_chance", lambda e, *_: 0 * e) for user in (errors, values)],
}
"""Each of the default's constants, and how to take it out."""


def _figures(cell: Cell, seed: int, number: int) -> Iterator[Figure]:
    first, *rivals = fitted(cell, seed, number, "all")
    evidence = first.evidence
    measures = [m for m in evidence.settings.measures if m not in clinical.MEASURES]
    for measure in measures:
        truth = first.truth[measure.name]
        with suppress(mc.DataError):
            yield "rule", measure.name, truth, *with_interval(evidence, measure, LEVEL)[:3]
            if not measure.pooled:
                harrell = by_name(evidence, measure, "bootstrap")
                yield "Harrell", measure.name, truth, harrell, np.nan, np.nan
    yield from _without_constants(evidence, first.truth)
    for rival in rivals:
        panel = Panel({"rule": evidence, "versus": rival.evidence}, evidence.sample, "error")
        for measure in measures:
            truth = first.truth[measure.name] - rival.truth[measure.name]
            with suppress(mc.DataError):
                gap = difference(panel.members["rule"], panel.members["versus"], measure, LEVEL)
                yield "difference", measure.name, truth, *gap[:3]


def _without_constants(evidence: Evidence, truth: dict[str, float]) -> Iterator[Figure]:
    error = evidence.settings.measures[0]
    for title, changes in WITHOUT.items():
        again = copy(evidence)  # It keeps the refits, and forgets what was made of them.
        again._kept = {k: v for k, v in evidence._kept.items() if "blend" not in str(k)}
        with ExitStack() as patches:
            for change in changes:
                patches.enter_context(patch.object(*change))
            figures = with_interval(again, error, LEVEL)[:3]
        yield title, error.name, truth[error.name], *figures


def _summary(trials: pd.DataFrame) -> pd.Series:
    truth, low, high = trials["truth"], trials["low"], trials["high"]
    misses, widths = trials["estimate"] - truth, high - low
    covered = (low - 1e-12 <= truth) & (truth <= high + 1e-12)
    figures = {
        "n_trials": len(trials),
        "true_value": truth.mean(),
        "bias": misses.mean(),
        "rmse": np.sqrt(np.square(misses).mean()),
        "coverage": covered.where(low.notna()).mean(),
        "unbounded": np.isinf(widths).mean(),
        "width": widths[np.isfinite(widths)].mean(),
        "needed_width": misses.quantile(0.975) - misses.quantile(0.025),
    }
    return pd.Series(figures)


def study(kind: str, cell: Cell, seed: int, n_trials: int) -> pd.DataFrame:
    """A trial that gives no estimate, or has no finite true value, is not counted."""
    warnings.simplefilter("ignore")
    figures: list[Figure] = []
    for number in range(n_trials):
        with suppress(mc.DataError):
            figures += _figures(cell, seed, number)
    trials = pd.DataFrame(figures, columns=["of", "measure", "truth", "estimate", "low", "high"])
    by_figure = trials[np.isfinite(trials["truth"])].groupby(["of", "measure"], sort=False)
    table = by_figure.apply(_summary).reset_index()
    table.insert(0, "sizes", " + ".join(map(str, np.atleast_1d(cell[1]["sizes"]))))
    table.insert(0, "setting", cell[0])
    table.insert(0, "kind", kind)
    print(f"{seed + 1}: {cell[0]}", flush=True)
    return table


def main(part: str = "reporting", n_trials: str = "500") -> None:
    grid = {"reporting": coverage_grids.reporting, "development": coverage_grids.development}[part]
    with warnings.catch_warnings(action="ignore"):
        cells = [(kind, cell) for kind, of_kind in grid().items() for cell in of_kind]
    jobs = (delayed(study)(*each, seed, int(n_trials)) for seed, each in enumerate(cells))
    results = pd.concat(Parallel(-1)(jobs))
    results.to_csv(RESULTS / f"coverage_{part}.csv", index=False, float_format="%.4g")
    write_page()


if __name__ == "__main__":
    main(*sys.argv[1:])
