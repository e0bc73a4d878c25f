"""Plots of a rule's scores as its cut-off or its probability varies."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from misclass._arrays import Floats
from misclass.report.blocks import Record
from misclass.report.phrases import interval_name, span
from misclass.report.plots.canvas import (
    BLUE,
    GREY,
    INK,
    RED,
    Drawing,
    describe,
    label,
    legend,
    series_styles,
    shortened,
)

Curve = Sequence[Floats]
"""The x values, then any apparent y values, and then the corrected or the tested ones."""
_APPARENT: dict[str, Any] = {"linestyle": "--", "linewidth": 1.2}
_STRIP = 0.1  # The height of the tallest bar beneath a calibration curve.


def roc(record: Record, curves: Mapping[Any, Curve]) -> Drawing:
    def draw(ax: Axes) -> None:
        _pairs(ax, {name: [np.r_[0, part] for part in curve] for name, curve in curves.items()})
        title = f"ROC curve{_of(curves)}{_figure(record, 'auc', 'AUC')}"
        describe(ax, title, "1 − specificity", "Sensitivity")

    caption = (
        "The ROC curve on the rows that the rule was fitted to, and corrected: on held-out rows, "
        "in five-fold cross-validation. Those fits have fewer rows, so it may be a little low."
    )
    return Drawing(caption, 5.6, draw)


def calibration(
    record: Record, curves: Mapping[Any, tuple[Curve, Curve]], events: Floats, others: Floats
) -> Drawing:
    """Each curve comes with its band. The rest are the risks of rows in and out of the class."""

    def draw(ax: Axes) -> None:
        _distribution(ax, events, others)
        for ((x, *_), (low, high)), style in zip(curves.values(), series_styles(), strict=False):
            ax.fill_between(x, low, high, color=style["color"], alpha=0.15, linewidth=0)
        _pairs(ax, {name: curve for name, (curve, _) in curves.items()})
        ax.set(ylim=(-2.2 * _STRIP - 0.02, 1.02), yticks=np.linspace(0, 1, 6))
        slope = _figure(record, "calibration_slope", "slope") if len(curves) == 1 else ""
        describe(ax, f"Calibration{_of(curves)}{slope}", "Predicted probability", "Observed share")

    held_out = " The corrected curve is from cross-validation." * (record["kind"] == "assessment")
    caption = (
        "The share of rows that are in the class, smoothed by lowess, against the probability that "
        f"the rule gives it.{held_out} The band is the {interval_name(record)} at each point. "
        "Beneath are the probabilities of rows in the class, pointing up, and of the others, "
        "pointing down."
    )
    return Drawing(caption, 6.0, draw)


def _distribution(ax: Axes, events: Floats, others: Floats) -> None:
    edges, line = np.linspace(0, 1, 51), -1.2 * _STRIP
    up, down = (np.histogram(risks, edges)[0] for risks in (events, others))
    unit = _STRIP / max(up.max(), down.max())
    for heights, colour, name in ((up, RED, "in the class"), (-down, GREY, "not in it")):
        ax.stairs(line + unit * heights, edges, baseline=line, fill=True, color=colour, label=name)


def cutoff(positive: Any, sensitivity: Curve, specificity: Curve, used: float | None) -> Drawing:
    def draw(ax: Axes) -> None:
        for name, (x, apparent, corrected), colour in (
            ("sensitivity", sensitivity, BLUE),
            ("specificity", specificity, RED),
        ):
            ax.plot(x, corrected, color=colour, linewidth=2, label=f"{name}, corrected")
            ax.plot(x, apparent, color=colour, label=f"{name}, apparent", **_APPARENT)
        if used is not None:
            ax.axvline(used, color=INK, linestyle=":", label=f"the rule's cut-off, {used:.3g}")
        across = f"Answer '{shortened(positive, 24)}' where its probability is at least"
        describe(ax, "Sensitivity and specificity at each cut-off", across)
        legend(ax, 3)

    caption = (
        "Sensitivity and specificity at each cut-off, corrected as the ROC curve is. A cut-off "
        "chosen from this plot will do a little worse than it shows."
    )
    return Drawing(caption, 4.4, draw)


def _of(curves: Mapping[Any, object]) -> str:
    return f" for '{shortened(next(iter(curves)), 16)}'" if len(curves) == 1 else " by class"


def _figure(record: Record, name: str, title: str) -> str:
    row = record["measures"].get(name)
    if row is None or row["estimate"] is None:
        return ""
    return (
        f": {title} {row['estimate']:.2f} ({interval_name(record)} {span(row['interval'], '.2f')})"
    )


def _pairs(ax: Axes, curves: Mapping[Any, Curve]) -> None:
    ax.plot([0, 1], [0, 1], color=GREY, linestyle=":", linewidth=1)
    for (name, (x, *apparent, corrected)), style in zip(
        curves.items(), series_styles(), strict=False
    ):
        colour = style["color"]
        entry = "corrected" if apparent else "test rows"
        entry = entry if len(curves) == 1 else label(f" {name}", 20)
        ax.plot(x, corrected, color=colour, linewidth=2, label=entry)
        for line in apparent:
            ax.plot(x, line, color=colour, **_APPARENT)
    if apparent:
        ax.plot([], [], color=BLUE if len(curves) == 1 else GREY, label="apparent", **_APPARENT)
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    legend(ax, 4)
