"""Plots of the rule itself."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from misclass._arrays import Floats, Ints
from misclass.report.plots.canvas import (
    BLUE,
    INK,
    Drawing,
    describe,
    height_of_rows,
    label,
    legend,
    name_rows,
    series_styles,
    shortened,
)

_POINTS_AS_VECTORS = 2000
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_CENTROID: dict[str, Any] = {
    "marker": "D",
    "linestyle": "",
    "color": "white",
    "mec": INK,
    "mew": 1.8,
}


class Plane(NamedTuple):
    """The plane of the first two discriminants, as a grid with the rule's regions."""

    across: Floats
    up: Floats
    regions: Ints
    """The rule's class at each point of the grid, in lines from the foot."""
    centroids: Floats
    shares: Floats
    exact: bool
    """Whether a row's class depends on these two scores alone."""


def mark_rows(ax: Axes, n_rows: int, *points: Any, **style: Any) -> None:
    """Mark some of `n_rows` rows. If those are many, the marks are small and drawn as pixels."""
    many = n_rows > _POINTS_AS_VECTORS
    ax.plot(*points, ls="", markersize=2 if many else 4.5, mfc="none", rasterized=many, **style)


def jittered(lines: Ints) -> Floats:
    """A place near each row's line. They are evenly scattered, and the same on every run."""
    return lines + 0.6 * ((np.arange(len(lines)) * _GOLDEN_RATIO) % 1 - 0.5)


def _by_what(labelled: bool) -> str:
    return "true" if labelled else "predicted"


def discriminants(
    classes: Sequence[Any], plane: Plane, points: Floats, y: Ints, labelled: bool
) -> Drawing:
    def draw(ax: Axes) -> None:
        styles = [style for _, style in zip(classes, series_styles(), strict=False)]
        tints = 0.85 + 0.15 * np.array([to_rgb(style["color"]) for style in styles])
        extent = plane.across[0], plane.across[-1], plane.up[0], plane.up[-1]
        ax.imshow(
            tints[plane.regions],
            origin="lower",
            extent=extent,
            aspect="auto",
            interpolation="nearest",
        )
        for k, (name, style) in enumerate(zip(classes, styles, strict=True)):
            mark_rows(ax, len(y), *points[y == k].T, label=label(f" {name}", 24), **style)
        if (y < 0).any():
            ax.plot(*points[y < 0].T, ".", color=INK, label="no label")
        ax.plot(*plane.centroids.T, label="centroid", markersize=8, **_CENTROID)
        names = [
            f"LD{k + 1} ({share:.1%} of the separation)" for k, share in enumerate(plane.shares)
        ]
        describe(ax, "The classes on the first two discriminants", *names)
        legend(ax, 4)

    caption = f"Rows are marked by their {_by_what(labelled)} class. " * bool(len(y)) + (
        "A complete row goes to the class whose region it lies in."
        if plane.exact
        else "The regions are a slice: a row's class also depends on what this plane does not show."
    )
    return Drawing(caption, 5.4, draw)


def scores(
    classes: Sequence[Any],
    values: Floats,
    centroids: Floats | None,
    cutoff: float | None,
    scale: str,
    y: Ints,
    labelled: bool,
) -> Drawing:
    """For two classes. Rows without a label get a line of their own."""
    names = [*classes, "no label"] if (y < 0).any() else list(classes)
    finite = np.abs(values[np.isfinite(values)])
    edge = 1.1 * finite.max(initial=1)
    points = values.clip(-edge, edge), jittered(y % len(names))

    def draw(ax: Axes) -> None:
        if len(y):
            mark_rows(ax, len(y), *points, marker="o", color=BLUE, label="row")
        if centroids is not None:
            ax.plot(centroids, [0, 1], label="class mean", markersize=8, **_CENTROID)
        if cutoff is not None:
            ax.axvline(cutoff, color=INK, linestyle="--", linewidth=1.2, label="cut-off")
        name_rows(ax, names)
        across = f"{scale}: {shortened(classes[1], 16)} against {shortened(classes[0], 16)}"
        describe(ax, f"Scores by {_by_what(labelled or not len(y))} class", across)
        legend(ax, 3)

    return Drawing("The rule's score for each class.", height_of_rows(len(names), 0.9) + 0.3, draw)
