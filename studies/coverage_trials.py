"""A trial of the coverage study: a sample, one or two rules fitted to it, and their true values."""

from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np
from grids import Cell
from real_tables import Table

from misclass.analysis.choice import traits_or_default
from misclass.analysis.options import Options
from misclass.analysis.scenario import Draw, Scenario
from misclass.analysis.trials import Protocol
from misclass.estimators.evidence import Evidence

N_RESAMPLES, N_TEST = 256, 10_000


class WithReplacement(Scenario):
    """Rows, or whole groups, are drawn independently from a table, and all of it is the test."""

    def draw(self, rng: np.random.Generator) -> Draw:
        whole = self.population._whole
        units = np.arange(len(whole.y)) if whole.groups is None else whole.groups
        drawn = rng.integers(units.max() + 1, size=self.sizes)
        if whole.groups is None:
            sample = whole.take(drawn)
        else:  # A group that is drawn twice stands for two groups that happen to be alike.
            numbers, rows = np.nonzero(drawn[:, None] == units)
            sample = replace(whole.take(rows), group_labels=numbers)
        return Draw(replace(sample, notes=()), lambda: (whole.X, whole.y))


class Counted(Scenario):
    """The formula for a Gaussian error does not know that a rule has only some of the columns."""

    def has_formula(self, evidence: Evidence) -> bool:
        return False


class Fitted(NamedTuple):
    evidence: Evidence
    truth: dict[str, float]


def fitted(cell: Cell, seed: int, number: int, measures: Any) -> list[Fitted]:
    """The setting's rule, and its rival if it has one. The samples are those of `simulate`."""
    name, options = cell
    kind = WithReplacement if isinstance(options["population"], Table) else Scenario
    scenario = kind(
        (name, "", ""),
        options["population"],
        options["sizes"],
        options.get("rule"),
        options.get("block"),
        (options.get("missing_share", 0.5),),
        options.get("n_test", N_TEST),
    )
    size = options.get("n_resamples", N_RESAMPLES)
    common = Options(size, rng=seed, n_jobs=1, progress=False, measures=measures)
    draw, seed = Protocol(common, (), ()).draw(scenario, number)
    sample, rivals = draw.sample, [(scenario, draw)]
    if options.get("versus") == "marker":
        kept = sample.terms.of_column < len(sample.terms) - 1
        X, y = draw.test_rows()
        narrow = Draw(sample.with_columns(kept), lambda: (X[:, kept], y))
        rivals.append((Counted(*(getattr(scenario, f.name) for f in fields(scenario))), narrow))
    elif "versus" in options:
        rivals.append((replace(scenario, rule=options["versus"]), draw))

    # The first rule's priors weigh the classes. Sizes that a design fixes are a given prevalence.
    prevalence = traits_or_default(scenario.rule).priors
    if prevalence is None and isinstance(scenario.sizes, tuple):
        prevalence = sample.sizes / len(sample.y)
    protocol = Protocol(replace(common, prevalence=prevalence), (), ())
    results = []
    for scenario, draw in rivals:
        evidence = protocol.fit(scenario, draw, seed)
        truth = scenario.truth(evidence, draw, complete_only=False)
        values = scenario.true_measures(evidence, draw, False, truth)
        results.append(Fitted(evidence, values))
    return results
