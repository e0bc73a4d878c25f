"""Plots of whether a row is like its class, and a rule better than chance."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from misclass._arrays import Floats, Ints
from misclass.report.blocks import Record
from misclass.report.phrases import capitalised
from misclass.report.plots.canvas import (
    BLUE,
    GREY,
    RED,
    Drawing,
    describe,
    height_of_rows,
    label,
    legend,
    name_rows,
)
from misclass.report.plots.model import jittered, mark_rows

_LEAST, _LEVEL, _MOST_NAMED = 1e-8, 0.05, 10


def typicality(classes: Sequence[Any], chances: Floats, y: Ints, names: Any) -> Drawing:
    places, lines, limit = chances.clip(_LEAST), jittered(y), _LEVEL / len(y)

    def draw(ax: Axes) -> None:
        mark_rows(ax, len(y), places, lines, marker="o", color=BLUE, label="row")
        ax.axvline(limit, color=RED, linestyle="--", linewidth=1.2, label="limit")
        for row in np.argsort(chances)[: min(np.count_nonzero(chances < limit), _MOST_NAMED)]:
            ax.annotate(label(f" {names[row]}", 16), (places[row], lines[row]), fontsize="small")
        ax.set_xscale("log")
        name_rows(ax, classes)
        describe(ax, "How typical each row is of its own class", "Typicality")
        legend(ax, 2)

    caption = (
        "The chance that a new row of the class would have a larger Mahalanobis distance. In "
        f"Gaussian classes, {_LEVEL:.0%} of samples have a row beyond the limit. Check any that is."
    )
    return Drawing(caption, height_of_rows(len(classes), 0.6) + 0.3, draw)


def permutations(record: Record) -> Drawing:
    null = np.array([value for value in record["null"] if value is not None])

    def draw(ax: Axes) -> None:
        # Bins that hold unequal numbers of an error's few values would look like teeth.
        values = np.unique(null.round(9))
        step = np.diff(values).min() if len(values) > 1 else 0.01
        width = step * np.ceil(max(np.ptp(null), step) / (40 * step))
        edges = np.arange(null.min() - step / 2, null.max() + width, width).tolist()
        ax.hist(null, edges, color=GREY, label="permuted classes")
        ax.axvline(record["statistic"], color=RED, linewidth=2, label="true classes")
        across = f"{capitalised(record['title'])} in cross-validation"
        describe(ax, f"Permutation test: p = {record['p_value']:.3g}", across, "Permutations")
        legend(ax, 2)

    return Drawing("The rule's result, and its results when the classes are permuted.", 3.6, draw)
