"""Plots that a paper on a prediction model shows: decisions, centres and stability."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from misclass.report.blocks import Record
from misclass.report.phrases import interval_name
from misclass.report.plots.canvas import (
    BLUE,
    GREY,
    INK,
    PALE,
    RED,
    Drawing,
    describe,
    height_of_rows,
    label,
    legend,
    name_rows,
    panels_in,
    percent,
    series_styles,
    shortened,
)
from misclass.report.plots.model import mark_rows

_PERFECT = {"observed_expected": 1, "calibration_slope": 1, "calibration_intercept": 0}
_SHORT = {"auc": "AUC", "observed_expected": "Observed / expected"}


def decision(curves: Mapping[str, pd.DataFrame], interval: str) -> Drawing:
    """Each is a table of net benefit."""
    first = next(iter(curves.values()))

    def draw(ax: Axes) -> None:
        for (name, table), style in zip(curves.items(), series_styles(), strict=False):
            colour, marked = style["color"], style if len(curves) > 1 else {"color": BLUE}
            ax.fill_between(
                table.index, table["low"], table["high"], color=colour, alpha=0.15, lw=0
            )
            ax.plot(table["estimate"], lw=2, label=label(f" {name}", 24), markevery=12, **marked)
        if len(curves) == 1 and "apparent" in first:
            ax.plot(first["apparent"], color=BLUE, linestyle="--", linewidth=1.2, label="apparent")
        ax.plot(first["treat_all"], color=GREY, linewidth=1.5, label="treat all")
        ax.axhline(0, color=INK, linestyle=":", linewidth=1.2, label="treat none")
        top = max(
            first["treat_all"].max(), *(table["high"].max() for table in curves.values()), 0.01
        )
        ax.set(xlim=(0, 1), ylim=(-0.25 * top, 1.08 * top))
        percent(ax.xaxis)
        title = f"Decision curve for '{shortened(first.attrs['positive'], 24)}'"
        describe(ax, title, "Risk at which a row is treated", "Net benefit")
        legend(ax, 4)

    caption = (
        "Net benefit: the true positives for each row, less the false ones weighted by the odds of "
        f"the threshold. A rule is of use where it is above both references. The band is the "
        f"{interval} at each threshold."
    )
    return Drawing(caption, 4.6, draw)


def stability(table: pd.DataFrame, whose: str, level: float) -> Drawing:
    risks = table["probability"].to_numpy()

    def draw(ax: Axes) -> None:
        between = f"middle {100 * level:g}% of refits"
        ax.vlines(
            risks, table["low"], table["high"], PALE, label=between, rasterized=len(risks) > 2000
        )
        for end in ("low", "high"):
            mark_rows(ax, len(risks), risks, table[end].to_numpy(), marker=".", color=BLUE)
        ax.plot([0, 1], [0, 1], color=GREY, linestyle=":", linewidth=1, label="no change")
        title = (
            f"Stability: a refit moves a risk by {table['mean_change'].mean():.3f}, and "
            f"{table['class_change'].mean():.1%} of classes"
        )
        describe(ax, title, f"The rule's probability of {whose}", "That of a refit")
        legend(ax, 2)

    caption = (
        "Each row's probability under the rule, and its range under rules fitted to bootstrap "
        "resamples. A wide range means that another sample would tell that row something else."
    )
    return Drawing(caption, 5.6, draw)


def forest(record: Record, names: Sequence[str]) -> Drawing:
    by = record["by"]
    rows = [f"{level} ({size:,})" for level, size in zip(by["levels"], by["sizes"], strict=True)]

    def draw(ax: Axes) -> None:
        panels = panels_in(ax, len(names), len(names))
        for panel, name in zip(panels, names, strict=True):
            _forest_panel(panel, by["measures"][name], by["pooled"][name])
            if name in _PERFECT:
                panel.axvline(_PERFECT[name], color=GREY, linestyle=":", linewidth=1)
            title = record["measures"][name]["title"]
            describe(panel, "", _SHORT.get(name, title[0].upper() + title[1:]))
            name_rows(panel, [*rows, "pooled", "a new level"])
        describe(ax, f"By {by['name'] or 'level'}", ax.get_xlabel())

    caption = (
        f"Each level's estimate and {interval_name(record)}, with its number of rows; their mean "
        "by random effects; and the prediction interval for a new level."
    )
    return Drawing(caption, height_of_rows(len(rows) + 2), draw)


def _forest_panel(ax: Axes, rows: Sequence[Record], pooled: Record) -> None:
    predicted: Any = {end: pooled[f"prediction_{end}"] for end in ("low", "high")}
    lines = [*rows, pooled, {**predicted, "estimate": None}]
    estimates, lows, highs = (
        np.array([line[key] for line in lines], float) for key in ("estimate", "low", "high")
    )
    # One small level can have limits so wide that they would flatten all the others.
    known = estimates[np.isfinite(estimates)] if np.isfinite(estimates).any() else np.zeros(1)
    widths = (highs - lows)[np.isfinite(highs - lows)]
    reach = 1.5 * np.median(widths) if len(widths) else 1
    least = max(np.nanmin([*lows, *known]), known.min() - reach)
    most = min(np.nanmax([*highs, *known]), known.max() + reach)
    rim, places = 0.04 * (most - least) or 0.05, np.arange(len(lines))
    unbounded = np.isfinite(estimates) & (places < len(rows))
    lows, highs = (
        np.where(np.isnan(ends) & unbounded, far, ends)
        for ends, far in ((lows, least - rim), (highs, most + rim))
    )
    ax.hlines(places, lows, highs, [*[BLUE] * len(rows), INK, RED], linewidth=2)
    ax.plot(estimates[:-2], places[:-2], "s", color=BLUE, markersize=5)
    ax.plot(estimates[-2], places[-2], "D", color=INK, markersize=7)
    ax.set_xlim(least - rim, most + rim)
