"""Gather the numbers for the plots of a model, and of its test on new rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from misclass._arrays import Floats, Ints
from misclass._errors import DataError
from misclass.analysis.new_rows import NewRows
from misclass.data.prepare import row_index
from misclass.estimators.catalogue import refusing
from misclass.estimators.estimate import NotApplicable
from misclass.estimators.measure_values import require_output
from misclass.estimators.measures import curves
from misclass.estimators.measures.fixed_rule import FixedRule
from misclass.measures.measure import Outcomes, every_row
from misclass.report.blocks import Record
from misclass.report.plots import curves as curve_plots
from misclass.report.plots import effects
from misclass.report.plots import model as plots
from misclass.report.plots.canvas import Drawing
from misclass.rules.gaussian.gaussians import Gaussians
from misclass.rules.gaussian.posteriors import discriminant_space
from misclass.rules.refitter import Refitter
from misclass.rules.scores import Needs

_REDRAWS = 256
_NO_ROWS = np.zeros(0, np.intp)


def rows_to_draw(new: NewRows, data: Any, labels: Any) -> tuple[Any, Ints, Any]:
    """The rule's inputs, the labels, and the rows' names."""
    X, labelled = new.inputs(data), labels is not None or new.has_labels(data)
    y = new.labels(data, labels) if labelled else np.full(len(X), -1)
    return X, y, row_index(data, new.refitter.sample)


def has_drawing(refitter: Refitter) -> bool:
    if len(refitter.sample.classes) == 2:
        return refitter.gives >= Needs.RANKS
    return refitter.ends_in_gaussian


def model_drawing(
    refitter: Refitter, X: Any = None, y: Ints = _NO_ROWS, names: Any = ()
) -> Drawing:
    """A row whose `y` is −1 has no label."""
    rows = plots.Rows(_NO_ROWS if X is None else refitter.classify(X), y, names)
    cutoff, (refitter, X) = refitter.cutoff, refitter.narrowed(X)
    classes, fits = refitter.sample.classes.tolist(), refitter.gaussian
    if len(classes) == 2:
        return plots.scores(classes, *_scores(refitter, X, cutoff), rows)
    if fits is None:
        raise DataError(f"{type(refitter.rule).__name__} has no discriminants to plot.")
    fit = fits.gaussians[0]
    # A quadratic rule is shown on the discriminants of its pooled covariance.
    pooled = fit.covariances[0].mixture(fit.covariances, fits.priors[:, : len(fit.covariances)])
    pooled = pooled if fit.quadratic else fit.covariances[0]
    linear = Gaussians(fit.origin, fit.means, (pooled,), fit.sizes, fit.failure, fit.shrinkage)
    scalings, variances = discriminant_space(linear, fits.priors, np.ones(len(fit.origin), bool))
    coefficients, centre = scalings[0, :2].T, fit.origin + fits.priors[0] @ fit.means[0]
    centroids = (fit.origin + fit.means[0] - centre) @ coefficients
    X = np.zeros((0, len(centre))) if X is None else X
    if (incomplete := np.isnan(X).any(axis=1)).any():
        X = linear.fill(X, np.eye(len(classes))[rows.predicted])
    # Each point of the plane stands for the likeliest row with those scores.
    directions = pooled.times(coefficients).T

    def regions(across: Floats, up: Floats) -> Ints:
        step = 1 if len(centre) <= 100 else 10
        lines = (np.column_stack([across, np.full(len(across), height)]) for height in up[::step])
        return np.repeat([refitter.classify(centre + line @ directions) for line in lines], step, 0)

    shares = variances[0, :2] / max(variances.sum(), 1e-300)
    exact = not fit.quadratic and not variances[0, 2:].any()
    plane = plots.Plane(regions, centroids, shares, exact)
    return plots.discriminants(classes, plane, (X - centre) @ coefficients, rows, incomplete)


def _scores(
    refitter: Refitter, X: Any, cutoff: float | None
) -> tuple[Floats, Floats | None, float | None, str]:
    """The rows' scores, those of the class means, the cut-off, and what the scores are."""
    with refusing("The plot of scores"):
        require_output(Needs.RANKS, refitter.gives)

    def scored(rows: Any) -> Floats:
        return refitter.scores(rows, refitter.gives).of_class(1)[:, 0]

    means = refitter.tables("").get("means")
    if X is None and means is None:
        raise DataError(f"{type(refitter.rule).__name__} has nothing to draw alone. Give it rows.")
    scale = "Log posterior odds" if refitter.gives == Needs.PROBABILITIES else "Score"
    centroids = None if means is None else scored(means.to_numpy())
    return np.zeros(0) if X is None else scored(X), centroids, cutoff, scale


def penalty_drawing(refitter: Refitter, tables: Mapping[str, Any], kind: str) -> Drawing:
    """The lasso's "path" or its "deviance", each from the table of that name."""
    if kind not in tables:
        tuned = " that chooses its own strength" * (kind == "deviance")
        raise DataError(f"The plot of the {kind} is for a Lasso{tuned}, outside any Pipeline.")
    strength = refitter.narrowed(None)[0].rule.strength_
    return {"path": effects.path, "deviance": effects.deviance}[kind](tables[kind], strength)


def classes_shown(record: Record) -> dict[Any, int]:
    """The positive class, or if none is named every class, with its number."""
    classes, positive = record["classes"], record["positive"]
    return {label: k for k, label in enumerate(classes) if positive in (None, label)}


def risks_shown(fit: Outcomes, shown: dict[Any, int]) -> tuple[Floats, Floats]:
    """The probabilities of those classes, for the rows that are in them and for the rest."""
    risks = np.hstack([fit.scores.probability(k) for k in shown.values()])
    in_class = fit.labels[:, None] == list(shown.values())
    return risks[in_class], risks[~in_class]


def _tested(record: Record, rule: FixedRule, needs: Needs) -> dict[Any, int]:
    """The classes to draw, with their numbers."""
    with refusing("The curve"):
        rule.require(needs)
        if not all(record["class_sizes"]):
            raise NotApplicable("needs rows of every class.")
    return classes_shown(record)


def tested_roc(record: Record, rule: FixedRule) -> Drawing:
    shown, fit, x = _tested(record, rule, Needs.RANKS), rule.fit, curves.FINE_GRID
    lines = {
        name: (x, curves.roc_of(fit.scores.of_class(k)[:, 0], fit.labels == k, every_row(fit), x))
        for name, k in shown.items()
    }
    return curve_plots.roc(record, lines)._replace(caption="The ROC curve on the test rows.")


def tested_calibration(record: Record, rule: FixedRule) -> Drawing:
    shown, fit, lines = _tested(record, rule, Needs.PROBABILITIES), rule.fit, {}
    for name, k in shown.items():
        x, noise = curves.risks_spanned(fit, k), (rule.plan(_REDRAWS), rule.level, rule.allowance())
        curve = curves.calibration_of(fit, k, x)
        lines[name] = (x, curve), curves.band_of(fit, k, x, curve, *noise)
    return curve_plots.calibration(record, lines, *risks_shown(fit, shown))
