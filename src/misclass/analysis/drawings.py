"""Gather the numbers that an assessment's plots need and its record does not hold."""

from typing import TYPE_CHECKING

import numpy as np

from misclass._errors import DataError
from misclass.analysis.result import Plots
from misclass.estimators.catalogue import evaluate
from misclass.estimators.groups import ratio
from misclass.estimators.margins import margins
from misclass.report.plots import assessment as plots
from misclass.report.plots.canvas import Drawing
from misclass.rules.recipe import best_class

if TYPE_CHECKING:
    from misclass.analysis.assessment import Assessment


def assessment_plots(result: "Assessment", estimator: str | None) -> Plots:
    return {
        "estimators": lambda: plots.estimators(result.to_dict()),
        "bootstrap": lambda: (
            _resample_errors(result) if estimator is None else _replicates(result, estimator)
        ),
        "scores": lambda: _scores(result),
        "missing": lambda: plots.missing(
            result.to_dict(), result._evidence.sample.patterns.observed
        ),
    }


def _replicates(result: "Assessment", name: str) -> Drawing:
    values, ends = result.replicates(name), result.conf_int("percentile", estimator=name)
    estimate = evaluate(result._evidence, name).error
    return plots.replicates(result.to_dict(), name, values, estimate, ends)


def _resample_errors(result: "Assessment") -> Drawing:
    with result._asking("The plot of the bootstrap"):
        sums = result._evidence.bootstrap().resamples
    drawn, left_out = (
        result._evidence.groups.from_classes(ratio(wrong.T, rows.T), rows.T)[:, 0]
        for wrong, rows in ((sums.drawn_wrong, sums.drawn), (sums.out_wrong, sums.out))
    )
    # A resample may leave out no row of some class.
    return plots.resample_errors(
        result.to_dict(), drawn[np.isfinite(drawn)], left_out[np.isfinite(left_out)]
    )


def _scores(result: "Assessment") -> Drawing:
    refitter, y = result._evidence.refitter, result._evidence.sample.y
    scores, values = refitter.scores(), margins(result._evidence)
    if scores is None or values is None or not np.isfinite(scores).all():
        raise DataError(
            f"{type(refitter.rule).__name__} gives no finite score for each class, so there are "
            "no scores to plot. Try kind='bootstrap'."
        )
    if scores.shape[1] == 2:
        values = scores[:, 1] - scores[:, 0]
    if result._evidence.fits is not None:
        scale = "Log posterior odds"
    else:
        scale = "Score" if hasattr(refitter.rule, "decision_function") else "Lead in probability"
    # A classifier with a threshold of its own does not cut at zero.
    clear = values != 0
    cuts_at_zero = bool((best_class(scores) == refitter.predicted)[clear].all())
    return plots.scores(result.to_dict(), values, y, refitter.predicted != y, scale, cuts_at_zero)
