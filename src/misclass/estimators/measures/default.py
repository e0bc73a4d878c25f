"""The figure to report for each measure, and the tables of them."""

from typing import NamedTuple

import numpy as np

from misclass.estimators.catalogue import evaluate
from misclass.estimators.estimate import NotApplicable, joined
from misclass.estimators.evidence import Evidence
from misclass.estimators.intervals import Headline, interval
from misclass.estimators.measures import basics, blend, held_out, table
from misclass.estimators.measures.basics import IntervalEstimate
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
    """Which method gives its figure."""
    if measure.of_table is not None:
        return "error" if measure.name == "error" else "table"
    return "held_out" if measure.pooled else "blend"


def default_estimate(evidence: Evidence, measure: Measure, headline: Headline) -> IntervalEstimate:
    """The figure to report for a measure, with its interval. Raises `NotApplicable`."""
    estimator, method, level = headline
    basics.apparent(evidence, measure)  # It refuses a rule that lacks the scores.
    match family(measure):
        case "error":
            estimate = evaluate(evidence, estimator)
            return IntervalEstimate(
                estimate.error, *interval(evidence, method, estimator, level), estimate.note
            )
        case "table":
            return table.with_interval(evidence, measure, headline)
        case "held_out":
            return held_out.with_interval(evidence, measure, level)
    return blend.blended(evidence, measure, level)


def row(evidence: Evidence, measure: Measure, headline: Headline) -> Row:
    """What cannot be computed is NaN, and the note says why."""
    return evidence.once((measure.name, headline), lambda: _row(evidence, measure, headline))


def _row(evidence: Evidence, measure: Measure, headline: Headline) -> Row:
    apparent = np.nan
    try:
        apparent = basics.apparent(evidence, measure)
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
        drawn, left_out, every_row = evidence.bootstrap().measures[measure.name]
        for names, by_resample in (
            ("bootstrap", np.abs(drawn) + np.abs(every_row)),
            ("632, 632+", left_out),
        ):
            if sentence := basics.share_left_out(by_resample):
                notes.append(f"{names}: {sentence}")
    return values, joined(*notes)
