"""The figure to report for each measure, and the tables of them."""

from typing import NamedTuple

import numpy as np

from misclass.estimators import measure_values
from misclass.estimators.blend.interval import with_interval
from misclass.estimators.catalogue import evaluate
from misclass.estimators.estimate import NotApplicable, joined
from misclass.estimators.evidence import Evidence
from misclass.estimators.intervals import FALLBACK_INTERVAL, HEADLINE_INTERVAL, Headline, by_wilson
from misclass.estimators.measure_values import IntervalEstimate
from misclass.estimators.measures.named import NAMED, by_name
from misclass.measures.measure import Measure

ON_THE_BOOTSTRAP = tuple(name for name in NAMED if name != "kfold")
"""The named estimators that need no refit beyond the default's."""


class Row(NamedTuple):
    estimate: float
    low: float
    high: float
    apparent: float
    note: str


def family(measure: Measure) -> str:
    """Where the values behind its figure come from, as stored results name that."""
    if measure.of_table is not None:
        return "error" if measure.name == "error" else "table"
    return "held_out" if measure.pooled else "blend"


def default_estimate(evidence: Evidence, measure: Measure, headline: Headline) -> IntervalEstimate:
    """The figure to report for a measure, with its interval. Raises `NotApplicable`."""
    estimator, method, level = headline
    if method == HEADLINE_INTERVAL or measure.of_table is None:
        return with_interval(evidence, measure, level)
    # The bootstrap failed, so another estimator leads, with its own kind of interval.
    estimate = by_name(evidence, measure, estimator)
    if np.isnan(measure_values.apparent(evidence, measure)):
        raise measure_values.undefined(measure)
    ends = by_wilson(evidence, measure, estimate, level, wide=method == FALLBACK_INTERVAL)
    note = evaluate(evidence, estimator).note if measure.name == "error" else ""
    return IntervalEstimate(estimate, *ends, note)


def row(evidence: Evidence, measure: Measure, headline: Headline) -> Row:
    """What cannot be computed is NaN, and the note says why."""
    return evidence.once((measure.name, headline), lambda: _row(evidence, measure, headline))


def _row(evidence: Evidence, measure: Measure, headline: Headline) -> Row:
    apparent = np.nan
    try:
        apparent = measure_values.apparent(evidence, measure)
        estimate, low, high, note = default_estimate(evidence, measure, headline)
    except NotApplicable as reason:
        return Row(np.nan, np.nan, np.nan, apparent, f"Not computed: it {reason}")
    return Row(estimate, low, high, apparent, joined(note, measure.remark))


def by_estimator(
    evidence: Evidence, measure: Measure, estimators: tuple[str, ...]
) -> tuple[dict[str, float], str]:
    """The named estimators' values, and a note on any that are missing or rest on fewer fits."""
    values: dict[str, float] = {}
    failed: dict[str, list[str]] = {}
    for name in estimators:
        try:
            values[name] = by_name(evidence, measure, name)
        except NotApplicable as reason:
            values[name] = np.nan
            failed.setdefault(str(reason), []).append(name)
    notes = [f"{', '.join(names)}: It {reason}" for reason, names in failed.items()]
    if measure.of_table is None and not np.isnan([values["bootstrap"], values["632"]]).all():
        drawn, left_out, every_row = evidence.resampled(measure)
        for names, by_resample in (
            ("bootstrap", np.abs(drawn) + np.abs(every_row)),
            ("632, 632+", left_out),
        ):
            if sentence := measure_values.share_left_out(by_resample):
                notes.append(f"{names}: {sentence}")
    return values, joined(*notes)
