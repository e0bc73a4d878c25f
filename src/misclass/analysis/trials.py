"""Run a study's trials. Each has its own random stream, so it matters not where or when."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from misclass._errors import DataError
from misclass.analysis.choice import adapt_to_rule, traits_or_default
from misclass.analysis.options import Options
from misclass.analysis.scenario import Draw, Scenario
from misclass.estimators.catalogue import evaluate
from misclass.estimators.estimate import NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.estimators.intervals import HEADLINE_ESTIMATOR, HEADLINE_INTERVAL, Headline, interval
from misclass.estimators.measures.default import ON_THE_BOOTSTRAP, by_estimator, default_estimate
from misclass.measures.measure import Measure

DEFAULT = 2
"""Raise it with any change to the default estimate or interval that moves their numbers."""


class Trial(NamedTuple):
    """Plain values, as a checkpoint keeps them. NaN marks what could not be computed."""

    true_error: float
    exact: bool
    estimates: list[float]
    ends: list[list[float]]
    reasons: dict[str, str]
    """Why an estimator or an interval gave nothing, by its name; under "" if the fit failed."""
    remark: str
    """The first warning that `assess` would have given."""
    measures: dict[str, Any] | None = None
    """If any were asked for. By name: the true value; the default estimate and then each of
    `ON_THE_BOOTSTRAP`; and the ends of the default interval at each level."""
    n_failed: int = 0
    """The bootstrap resamples that could not be fitted."""
    failure: str = ""
    """What `assess` would have said of them."""
    default: int = 1
    """Which form of the default estimate and interval it had. The first did not store this."""


class WantedInterval(NamedTuple):
    method: str
    estimator: str
    level: float

    @property
    def name(self) -> str:
        return f"{self.method}:{self.estimator}"


@dataclass(frozen=True, eq=False)
class Protocol:
    """What is done with each sample."""

    options: Options
    estimators: tuple[str, ...]
    intervals: tuple[WantedInterval, ...]
    levels: tuple[float, ...] = ()
    """Those of the measures' intervals. Empty if no measure is wanted."""

    @property
    def has_default(self) -> bool:
        """Whether any of its figures comes from the default estimate."""
        named = {*self.estimators, *(wanted.estimator for wanted in self.intervals)}
        return HEADLINE_ESTIMATOR in named or bool(self.levels)

    def draw(self, scenario: Scenario, number: int) -> tuple[Draw, int]:
        """A trial's rows, and the seed of its resamples."""
        rng = np.random.default_rng(np.random.SeedSequence(self.options.seed, spawn_key=(number,)))
        seed = int(rng.integers(2**53))
        return scenario.draw(rng), seed

    def fit(self, scenario: Scenario, draw: Draw, seed: int) -> Evidence:
        if not draw.sample.sizes.all():
            raise DataError("A class had no row. Draw more rows, or give a size for each class.")
        rule, sample, _ = adapt_to_rule(scenario.rule, draw.sample)
        return replace(self.options, rng=seed).evidence(rule, sample)

    def run(self, task: tuple[Scenario, range]) -> list[Trial]:
        scenario, numbers = task
        return [self._trial(scenario, number) for number in numbers]

    def _trial(self, scenario: Scenario, number: int) -> Trial:
        draw, seed = self.draw(scenario, number)
        estimates = [np.nan] * len(self.estimators)
        ends = [[np.nan, np.nan] for _ in self.intervals]
        try:
            evidence = self.fit(scenario, draw, seed)
            complete_only = traits_or_default(scenario.rule).drops_rows
            truth = scenario.truth(evidence, draw, complete_only)
        except DataError as error:
            return Trial(np.nan, False, estimates, ends, {"": str(error)}, "", default=DEFAULT)
        reasons: dict[str, Any] = {}
        for place, name in enumerate(self.estimators):
            try:
                estimates[place] = evaluate(evidence, name).error
            except NotApplicable as reason:
                reasons[name] = str(reason)
        for place, wanted in enumerate(self.intervals):
            try:
                ends[place] = [float(end) for end in interval(evidence, *wanted)]
            except NotApplicable as reason:
                reasons[wanted.name] = str(reason)
        measures = None
        if self.levels:
            true_values = scenario.true_measures(evidence, draw, complete_only, truth)
            measures = {
                measure.name: [
                    true_values[measure.name],
                    *self._measured(evidence, measure, reasons),
                ]
                for measure in evidence.settings.measures
            }
        remark = next(iter(evidence.notes), "")
        exact = scenario.has_formula(evidence)
        return Trial(
            truth.error,
            exact,
            estimates,
            ends,
            reasons,
            remark,
            measures,
            evidence.n_failed,
            evidence.failure,
            DEFAULT,
        )

    def _measured(
        self, evidence: Evidence, measure: Measure, reasons: dict[str, str]
    ) -> tuple[list[float], list[list[float]]]:
        named = by_estimator(evidence, measure, ON_THE_BOOTSTRAP)[0].values()
        headlines = [
            Headline(HEADLINE_ESTIMATOR, HEADLINE_INTERVAL, level) for level in self.levels
        ]
        try:
            figures = [default_estimate(evidence, measure, headline) for headline in headlines]
        except NotApplicable as reason:
            reasons[f"measure {measure.name}"] = str(reason)
            return [np.nan, *named], [[np.nan, np.nan] for _ in self.levels]
        return [figures[0].estimate, *named], [[figure.low, figure.high] for figure in figures]
