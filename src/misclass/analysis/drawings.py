"""Gather the numbers that an assessment's plots need and its record does not hold."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from misclass._arrays import ratio
from misclass._errors import DataError, require_choice
from misclass._spelling import option
from misclass.analysis.model_drawings import classes_shown, model_drawing, risks_shown
from misclass.analysis.reference import distances_under
from misclass.analysis.result import Plots
from misclass.estimators.catalogue import ESTIMATORS, asking, evaluate
from misclass.estimators.evidence import Evidence
from misclass.estimators.intervals import interval
from misclass.estimators.margins import margins
from misclass.estimators.measure_values import on_sample
from misclass.estimators.measures.curves import Curves
from misclass.estimators.percentiles import replicates
from misclass.estimators.selection import selection_shares
from misclass.report.blocks import Record
from misclass.report.phrases import interval_name
from misclass.report.plots import assessment as plots
from misclass.report.plots import clinical, specimens
from misclass.report.plots import curves as curve_plots
from misclass.report.plots.canvas import Drawing
from misclass.rules.scores import Needs, best_class


def assessment_plots(
    evidence: Evidence,
    record: Callable[[], Record],
    estimator: str | None,
    net_benefit: Callable[[], pd.DataFrame],
    stability: Callable[[], pd.DataFrame],
) -> Plots:
    """In a report's order. With an `estimator`, the plot of the bootstrap is of its replicates."""
    return {
        "roc": lambda: _roc(evidence, record()),
        "calibration": lambda: _calibration(evidence, record()),
        "decision": lambda: clinical.decision(
            {"corrected": net_benefit()}, interval_name(record())
        ),
        "stability": lambda: _stability(stability(), record()),
        "typicality": lambda: _typicality(evidence),
        "cutoff": lambda: _cutoff(evidence, record()),
        "scores": lambda: _scores(evidence, record()),
        "discriminants": lambda: model_drawing(
            evidence.refitter, evidence.sample.inputs, evidence.sample.y, evidence.sample.row_names
        ),
        "selection": lambda: _selection(evidence, record()),
        "missing": lambda: plots.missing(record(), evidence.sample.patterns.observed),
        "estimators": lambda: plots.estimators(record()),
        "bootstrap": lambda: (
            _resample_errors(evidence, record())
            if estimator is None
            else _replicates(evidence, record(), estimator)
        ),
    }


def _roc(evidence: Evidence, record: Record) -> Drawing:
    with asking(evidence, "The ROC curve"):
        curves = Curves(evidence, Needs.RANKS)
    return curve_plots.roc(
        record, {name: curves.roc(k) for name, k in classes_shown(record).items()}
    )


def _calibration(evidence: Evidence, record: Record) -> Drawing:
    with asking(evidence, "The calibration curve"):
        curves, shown = Curves(evidence, Needs.PROBABILITIES), classes_shown(record)
    lines = {name: curves.calibration(k, record["confidence_level"]) for name, k in shown.items()}
    return curve_plots.calibration(
        record, lines, *risks_shown(on_sample(evidence, Needs.PROBABILITIES), shown)
    )


def _stability(table: pd.DataFrame, record: Record) -> Drawing:
    whose = f"'{record['positive']}'" if len(record["classes"]) == 2 else "its predicted class"
    return clinical.stability(table, whose, record["confidence_level"])


def _typicality(evidence: Evidence) -> Drawing:
    sample = evidence.sample
    if (found := distances_under(evidence.refitter, sample.inputs)) is None:
        raise DataError("The plot of typicality is for a Gaussian rule.")
    chances = found.of_own_rows()[np.arange(len(sample.y)), sample.y]
    if np.isnan(chances).all():
        raise DataError(
            "Typicality takes more rows behind the covariance than there are variables."
        )
    return specimens.typicality(sample.classes.tolist(), chances, sample.y, sample.row_names)


def _cutoff(evidence: Evidence, record: Record) -> Drawing:
    if len(record["classes"]) > 2:
        raise DataError(f"A cut-off is for two classes. Try {option('kind', 'roc')}.")
    with asking(evidence, "The plot of cut-offs"):
        curves, k = Curves(evidence, Needs.PROBABILITIES), evidence.estimand.positive
    used = None
    if cut := record["rule"].get("threshold"):
        used = cut["value"] if cut["positive"] == record["classes"][k] else 1 - cut["value"]
    return curve_plots.cutoff(record["classes"][k], *curves.cutoff(k), used)


def _selection(evidence: Evidence, record: Record) -> Drawing:
    with asking(evidence, "The plot of selection"):
        selection_shares(evidence)
    return plots.selection(record["selection"], record["rule"]["selection"]["selected"])


def _replicates(evidence: Evidence, record: Record, name: str) -> Drawing:
    require_choice("estimator", name, ESTIMATORS)
    with asking(evidence, f"The bootstrap distribution of '{name}'"):
        values, valid = replicates(evidence, name)
    with asking(evidence, f"The percentile interval of '{name}'"):
        ends = interval(evidence, "percentile", name, record["confidence_level"])
    return plots.replicates(record, name, values[valid, 0], evaluate(evidence, name).error, ends)


def _resample_errors(evidence: Evidence, record: Record) -> Drawing:
    with asking(evidence, "The plot of the bootstrap"):
        sums = evidence.bootstrap().resamples
    drawn, left_out = (
        evidence.scopes.from_classes(ratio(wrong.T, rows.T), rows.T)[:, 0]
        for wrong, rows in ((sums.drawn_wrong, sums.drawn), (sums.out_wrong, sums.out))
    )
    # A resample may leave out no row of some class.
    return plots.resample_errors(record, drawn[np.isfinite(drawn)], left_out[np.isfinite(left_out)])


def _scores(evidence: Evidence, record: Record) -> Drawing:
    refitter, y = evidence.refitter, evidence.sample.y
    scores, values = refitter.decision_values(), margins(evidence)
    if scores is None or values is None or not np.isfinite(scores).all():
        raise DataError(
            f"{type(refitter.rule).__name__} gives no finite score for each class, so there are "
            f"no scores to plot. Try {option('kind', 'bootstrap')}."
        )
    if scores.shape[1] == 2:
        values = scores[:, 1] - scores[:, 0]
    if refitter.cutoff == 0 and refitter.gives == Needs.PROBABILITIES:
        scale = "Log posterior odds"
    else:
        scale = "Score" if hasattr(refitter.rule, "decision_function") else "Lead in probability"
    # A classifier with a threshold of its own does not cut at zero.
    clear = values != 0
    cuts_at_zero = bool((best_class(scores) == refitter.predicted)[clear].all())
    return plots.scores(record, values, y, refitter.predicted != y, scale, cuts_at_zero)
