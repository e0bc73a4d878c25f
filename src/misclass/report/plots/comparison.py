"""Plots of several rules."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from misclass.report.blocks import Record
from misclass.report.phrases import interval_name, percentage
from misclass.report.plots.canvas import (
    BLUE,
    INK,
    Drawing,
    describe,
    height_of_rows,
    name_rows,
    percent,
    shortened,
)

_MOST_PAIRS = 15


def errors(record: Record) -> Drawing:
    table = record["table"]
    values = [row["error"] for row in table.values()]

    def draw(ax: Axes) -> None:
        _intervals(ax, values, [row["interval"] for row in table.values()])
        name_rows(ax, list(table), list(map(percentage, values)))
        describe(ax, f"Rules, each with its {interval_name(record)}", "Estimated error on new rows")

    caption = (
        "Each rule's error. Intervals may overlap though the difference between rules is clear."
    )
    return Drawing(caption, height_of_rows(len(table), 0.33), draw)


def differences(record: Record) -> Drawing:
    pairs, title = record["differences"], f"Differences, each with its {interval_name(record)}"
    if len(pairs) > _MOST_PAIRS:
        best = min(record["table"], key=lambda name: record["table"][name]["error"])
        pairs = [pair for pair in pairs if best in (pair["rule"], pair["versus"])]
        title = f"Pairs with the best rule, {interval_name(record)}s"
    names = [f"{shortened(pair['rule'], 23)} − {shortened(pair['versus'], 23)}" for pair in pairs]
    values = [pair["difference"] for pair in pairs]

    def draw(ax: Axes) -> None:
        ax.axvline(0, color=INK, linestyle="--", linewidth=1)
        _intervals(ax, values, [pair["interval"] for pair in pairs])
        name_rows(ax, names, [f"{value:+.1%}".replace("-", "−") for value in values])
        describe(ax, title, "Difference in error")

    caption = "Paired differences. One to the left of the line favours the rule named first."
    return Drawing(caption, height_of_rows(len(pairs), 0.33), draw)


def _intervals(ax: Axes, values: Sequence[float], ends: Sequence[Sequence[float]]) -> None:
    places = np.arange(len(values))
    ax.hlines(places, *np.transpose(ends), color=BLUE, linewidth=2)
    ax.plot(values, places, "o", color=BLUE, markersize=7)
    percent(ax.xaxis)
