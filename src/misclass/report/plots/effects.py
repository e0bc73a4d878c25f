"""Plots of what the terms of a regression do: their effects, and their paths under a penalty."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from misclass._arrays import Floats
from misclass.report.plots.canvas import (
    BLUE,
    FAINT,
    GREY,
    INK,
    PALE,
    Drawing,
    describe,
    label,
    legend,
    panels_in,
    series_styles,
)

_MOST_ACROSS, _MOST_NAMED = 3, 10


class Curve(NamedTuple):
    name: str
    odds: Floats
    margins: Floats | None


class Panel(NamedTuple):
    variable: str
    values: Any
    discrete: bool
    curves: list[Curve]


def effects(panels: Sequence[Panel], whose: str, remarks: Sequence[str]) -> Drawing:
    across = min(len(panels), 2 if len(panels) == 4 else _MOST_ACROSS)

    def draw(ax: Axes) -> None:
        for place, (own, panel) in enumerate(
            zip(panels_in(ax, len(panels), across), panels, strict=True)
        ):
            _effect(own, panel)
            describe(own, "", panel.variable, "" if place % across else f"Log odds of {whose}")

    caption = (
        f"The log odds of {whose} as each variable changes, with the others at their medians or "
        "commonest levels."
    )
    height = 4.2 if len(panels) == 1 else 0.3 + 2.5 * -(-len(panels) // across)
    return Drawing(" ".join([caption, *remarks]), height, draw)


def _effect(ax: Axes, panel: Panel) -> None:
    places, count = np.arange(len(panel.values)), len(panel.curves)
    for number, ((name, odds, margins), style) in enumerate(
        zip(panel.curves, series_styles(), strict=False)
    ):
        name = label(f" {name}", 24)
        if panel.discrete:
            beside = places + 0.5 * (number - (count - 1) / 2) / count
            ax.errorbar(beside, odds, margins, linestyle="", label=name, **style)
            continue
        ax.plot(panel.values, odds, color=style["color"], label=name)
        if margins is not None:
            ends = odds - margins, odds + margins
            ax.fill_between(panel.values, *ends, color=style["color"], alpha=0.18, linewidth=0)
    if panel.discrete:
        turned = sum(map(len, panel.values)) > 18
        names = [label(level, 14) for level in panel.values]
        ax.set_xticks(places, names, rotation=40 * turned, ha="right" if turned else "center")
        ax.set_xlim(-0.5, len(places) - 0.5)
    ax.grid(axis="y", color=FAINT)
    if count > 1:
        ax.legend(frameon=False, fontsize="small")


def _along_strengths(ax: Axes, strength: float) -> None:
    ax.axvline(strength, color=INK, linestyle="--", linewidth=1.2, label=f"λ = {strength:.3g}")
    ax.set_xscale("log")
    ax.invert_xaxis()


def path(table: pd.DataFrame, strength: float) -> Drawing:
    """The `table` is strengths × terms."""
    at_strength = table.iloc[np.abs(np.log(table.index / strength)).argmin()].abs()
    named = at_strength[at_strength > 0].nlargest(_MOST_NAMED).index

    def draw(ax: Axes) -> None:
        ax.plot(table.drop(columns=named), color=GREY, linewidth=0.6, alpha=0.6)
        for name, style in zip(named, series_styles(), strict=False):
            ax.plot(table[name], label=label(f" {name}", 24), markevery=12, markersize=5, **style)
        _along_strengths(ax, strength)
        across = "The penalty's strength, λ"
        describe(ax, "Coefficients as the penalty weakens", across, "Standardised coefficient")
        legend(ax, 4)

    caption = "The path of the coefficients. The largest at the rule's own strength are named."
    return Drawing(caption, 5.0, draw)


def deviance(table: pd.DataFrame, strength: float) -> Drawing:
    """The `table` has each strength's `deviance` and its `se`."""
    mean, error = table["deviance"], table["se"]

    def draw(ax: Axes) -> None:
        ax.fill_between(table.index, mean - error, mean + error, color=PALE, label="± 1 se")
        ax.plot(mean, color=BLUE, label="deviance")
        _along_strengths(ax, strength)
        describe(ax, "How the strength was chosen", "The penalty's strength, λ", "Mean deviance")
        legend(ax, 3)

    caption = (
        "The cross-validated deviance at each strength. The least of these is too low as an "
        "estimate for new rows, since it was picked for being low."
    )
    return Drawing(caption, 4.2, draw)
