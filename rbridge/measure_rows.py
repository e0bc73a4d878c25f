"""The rows of a check that compare the measures beside the error."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from misclass.estimators.evidence import Evidence
from misclass.estimators.intervals import HEADLINE_ESTIMATOR, HEADLINE_INTERVAL, Headline
from misclass.estimators.measures.default import default_estimate
from misclass.estimators.measures.named import by_name
from misclass.measures.measure import Measure

from .verdicts import FAIL, PASS, UNCHECKED, Row, attempted

_PLACES = {"default": 0, "low": 1, "high": 2}
_NEWTON_TOLERANCE = 1e-6


def measure_rows(
    evidence: Evidence, theirs: dict[str, dict[str, Any]], level: float, tolerance: float
) -> Iterator[Row]:
    """`theirs` has R's figures by measure, and then by estimator or end of the interval."""
    for measure in evidence.settings.measures[1:]:
        for name, (value,) in theirs[measure.name].items():
            allowed = tolerance
            if measure.pooled and np.isfinite(value):
                allowed = max(tolerance, _NEWTON_TOLERANCE) * max(1, abs(value))
            ours = partial(_figure, evidence, measure, name, level)
            row = attempted(f"{measure.name}, {name}", ours, float(value), allowed)
            # Where misclass finds that there is no such figure, so should R.
            if row.verdict == UNCHECKED:
                row = row._replace(verdict=FAIL if np.isfinite(value) else PASS)
            yield row


def _figure(evidence: Evidence, measure: Measure, name: str, level: float) -> Any:
    if name not in _PLACES:
        return by_name(evidence, measure, name)
    headline = Headline(HEADLINE_ESTIMATOR, HEADLINE_INTERVAL, level)
    return default_estimate(evidence, measure, headline)[_PLACES[name]]
