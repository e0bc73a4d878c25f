"""Curves against the size of the sample."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes

from misclass.report.phrases import counted
from misclass.report.plots.canvas import (
    BLUE,
    GREY,
    INK,
    RED,
    Drawing,
    describe,
    label,
    legend,
    percent,
    series_styles,
)


class WeightCurves(NamedTuple):
    bayes_error: float
    exact: Sequence[float]
    printed: Mapping[int, float]
    """The paper's weights, by the number of rows."""


def weights(sizes: Sequence[int], curves: Sequence[WeightCurves], n_features: int) -> Drawing:
    def draw(ax: Axes) -> None:
        for curve, style in zip(curves, series_styles(), strict=False):
            name = f"Bayes error {curve.bayes_error:g}"
            ax.plot(sizes, curve.exact, markersize=4.5, label=f"{name}, exact", **style)
            if curve.printed:
                points = list(curve.printed), list(curve.printed.values())
                ax.plot(*points, linestyle="", mfc="none", label=f"{name}, printed", **style)
        ax.axhline(0.632, color=GREY, linestyle=":", linewidth=1)
        corner = ("axes fraction", "data")
        ax.annotate("0.632", (1, 0.632), (4, 0), corner, "offset points", va="center", color=GREY)
        title = f"The weight that leaves no bias, with {counted(n_features, 'variable')}"
        describe(ax, title, "Rows in the sample", "Weight on the out-of-bag error")
        legend(ax, 2 if len(curves) == 1 else min(len(curves), 3), fontsize="small")

    return Drawing("Vu's weight.", 4.4, draw)


def errors(
    sizes: Sequence[int],
    actual: Sequence[float],
    apparent: Sequence[float],
    bayes_error: float,
    n_features: int,
) -> Drawing:
    def draw(ax: Axes) -> None:
        ax.plot(sizes, actual, "o-", color=BLUE, markersize=4, label="on new rows")
        ax.axhline(bayes_error, color=INK, linestyle=":", label=label(f"best, {bayes_error:.1%}"))
        ax.plot(sizes, apparent, "s--", color=RED, markersize=4, label="on the training rows")
        percent(ax.yaxis)
        title = f"The linear rule's mean error, with {counted(n_features, 'variable')}"
        describe(ax, title, "Rows in each class", "Expected error")
        legend(ax, 3)

    return Drawing("The expected error.", 4.0, draw)
