"""The coverage of net benefit, observed/expected and the ICI, for docs/coverage.md.

    python studies/clinical.py [reporting | development] [TRIALS]

The settings are those of the coverage study's real tables that have two classes. Each rule is
assessed on its own sample, and tested on a second one of the same size.
"""

import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd
import real_tables
from coverage_tables import write_page
from coverage_trials import WithReplacement, fitted
from grids import Cell
from joblib import Parallel, delayed
from tables import RESULTS

import misclass as mc
from misclass.analysis.decisions import corrected_net_benefit, tested_net_benefit
from misclass.estimators.blend.interval import with_interval
from misclass.estimators.measures.fixed_rule import FixedRule
from misclass.measures.agreement import ICI, OBSERVED_EXPECTED
from misclass.measures.measure import of_one_fit
from misclass.rules.scores import Needs

LEVEL, THRESHOLDS, MEASURES = 0.95, [0.05, 0.2, 0.5, 0.8], (OBSERVED_EXPECTED, ICI)
COLUMNS = ["on", "measure", "true", "estimate", "low", "high"]


def _figures(cell: Cell, seed: int, number: int) -> Iterator[tuple]:
    name, options = cell[0], {key: cell[1][key] for key in cell[1] if key != "versus"}
    ((evidence, truth),) = fitted((name, options), seed, number, [m.name for m in MEASURES])
    population, refitter = options["population"], evidence.refitter
    risks = refitter.scores(population._whole.X, Needs.PROBABILITIES).probability(1)[:, 0]
    event = population._whole.y == 1
    shares = evidence.estimand.prevalence
    weights = None if shares is None else (shares / population._whole.sizes)[1 * event]
    gains = [np.average((risks >= t) * (event - t) / (1 - t), weights=weights) for t in THRESHOLDS]

    scenario = WithReplacement((name, "", ""), population, options["sizes"], None, None, (0.5,), 1)
    second = scenario.draw(np.random.default_rng([seed, number, 1])).sample
    fit = of_one_fit(refitter.scores(second.X, Needs.PROBABILITIES), second.y, evidence.estimand)
    rule = FixedRule(fit, second, Needs.PROBABILITIES, LEVEL)
    own = (with_interval(evidence, measure, LEVEL) for measure in MEASURES)
    for on, rows, curve in (
        ("new rows", rule.estimates(MEASURES), lambda: tested_net_benefit(rule, THRESHOLDS)),
        ("its sample", own, lambda: corrected_net_benefit(evidence, THRESHOLDS, LEVEL)),
    ):
        for measure, row in zip(MEASURES, rows, strict=True):
            yield on, measure.name, truth[measure.name], *row[:3]
        for gain, (threshold, *cells) in zip(gains, curve().itertuples(), strict=True):
            yield on, f"net benefit at {threshold}", gain, *cells[:3]


def trial(cell: Cell, seed: int, number: int) -> list[tuple]:
    figures: list[tuple] = []
    with warnings.catch_warnings(action="ignore"), suppress(mc.DataError):
        figures.extend(_figures(cell, seed, number))
    return figures


def _summary(trials: pd.DataFrame) -> pd.Series:
    true, estimate, low, high = (trials[name] for name in COLUMNS[2:])
    misses, slack = estimate - true, 1e-12
    figures = {
        "trials": len(trials),
        "true": true.mean(),
        "bias": misses.mean(),
        "coverage": ((low - slack <= true) & (true <= high + slack)).mean(),
        "width": (high - low).mean(),
        "needed_width": np.ptp(misses.quantile([0.025, 0.975])),
    }
    return pd.Series(figures)


def main(part: str = "reporting", n_trials: str = "300") -> None:
    cells = [
        cell
        for cell in getattr(real_tables, part)()
        if len(cell[1]["population"]._whole.classes) == 2
    ]
    results = {}
    for seed, cell in enumerate(cells):
        jobs = (delayed(trial)(cell, seed, number) for number in range(int(n_trials)))
        rows = [row for rows in Parallel(-1, batch_size=25)(jobs) for row in rows]
        trials = pd.DataFrame(rows, columns=COLUMNS).dropna()
        results[cell[0], cell[1]["sizes"]] = trials.groupby(["on", "measure"]).apply(_summary)
    table = pd.concat(results, names=["setting", "size"])
    table.to_csv(RESULTS / f"clinical_{part}.csv", float_format="%.4g")
    write_page()


if __name__ == "__main__":
    main(*sys.argv[1:])
