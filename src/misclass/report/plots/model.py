"""Plots of the rule itself."""

from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import hsv_to_rgb, to_rgb
from matplotlib.patheffects import withStroke
from scipy.ndimage import binary_erosion, distance_transform_edt

from misclass._arrays import Bools, Floats, Ints
from misclass.report.plots.canvas import (
    BLUE,
    GREEN,
    INK,
    RED,
    Drawing,
    describe,
    height_of_rows,
    label,
    legend,
    name_rows,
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
_SPECIMEN: dict[str, Any] = {
    "marker": "*",
    "linestyle": "",
    "markersize": 15,
    "mec": INK,
    "zorder": 4,
}
_MOST_SPECIMENS, _GRID, _REGIONS = 20, 300, "regions"
# Okabe and Ito's palette for colour-blind readers.
_COLOURS = (BLUE, RED, GREEN, "#cc79a7", "#e69f00", "#56b4e9", INK)


class Plane(NamedTuple):
    """The plane of the first two discriminants."""

    regions: Callable[[Floats, Floats], Ints]
    """The rule's class at each point of a grid, in lines from the foot."""
    centroids: Floats
    shares: Floats
    exact: bool
    """Whether a row's class depends on these two scores alone."""


class Rows(NamedTuple):
    """Those that a plot shows."""

    predicted: Ints
    y: Ints
    """−1 for a row with no label."""
    names: Any

    @property
    def are_specimens(self) -> Bools:
        """Rows without a label stand out, unless they are so many as to hide all else."""
        return (self.y < 0) & (np.count_nonzero(self.y < 0) <= _MOST_SPECIMENS)

    @property
    def marked_by(self) -> str:
        if (self.y >= 0).all():
            return "true class"
        return "predicted class" if (self.y < 0).all() else "true class, or else the predicted one"


def mark_rows(ax: Axes, n_rows: int, *points: Any, **style: Any) -> None:
    """Mark some of `n_rows` rows. If those are many, the marks are small and drawn as pixels."""
    many = n_rows > _POINTS_AS_VECTORS
    ax.plot(*points, ls="", markersize=2 if many else 4.5, mfc="none", rasterized=many, **style)


def jittered(lines: Ints) -> Floats:
    """A place near each row's line. They are evenly scattered, and the same on every run."""
    return lines + 0.6 * ((np.arange(len(lines)) * _GOLDEN_RATIO) % 1 - 0.5)


def _class_styles(count: int) -> list[dict[str, Any]]:
    """Beyond the palette, each hue is as far as it can be from those before it."""
    turns = np.arange(count) * _GOLDEN_RATIO % 1
    hues = [hsv_to_rgb((turn, 0.9, 0.8 - 0.3 * (k % 2))) for k, turn in enumerate(turns)]
    colours = _COLOURS[:count] if count <= len(_COLOURS) else map(tuple, hues)
    return [{"color": c, "marker": m} for c, m in zip(colours, cycle("os^vPXph<>d"))]


def _mark_specimens(ax: Axes, rows: Rows, points: Floats, colours: Sequence[Any]) -> None:
    for row in np.flatnonzero(rows.are_specimens):
        ax.plot(*points[row], color=colours[rows.predicted[row]], **_SPECIMEN)
        place: dict[str, Any] = {"xytext": (8, 6), "textcoords": "offset points", "zorder": 5}
        ax.annotate(label(rows.names[row], 16), tuple(points[row]), **place)
    if rows.are_specimens.any():
        ax.plot([], [], color="white", label="new specimen", **_SPECIMEN)


def _draw_regions(
    ax: Axes, names: Sequence[Any], colours: Sequence[Any], grid: Floats, regions: Ints
) -> None:
    tints, (across, up) = 0.85 + 0.15 * np.array(list(map(to_rgb, colours))), grid
    image = tints[regions]
    image[1:][regions[1:] != regions[:-1]] = image[:, 1:][regions[:, 1:] != regions[:, :-1]] = 0.6
    extent = across[0], across[-1], up[0], up[-1]
    ax.imshow(image, origin="lower", extent=extent, aspect="auto", gid=_REGIONS)
    ax.set(xlim=extent[:2], ylim=extent[2:])
    for k in np.unique(regions):
        # A name goes where its region is widest.
        room = distance_transform_edt(np.pad(regions == k, 1))[1:-1, 1:-1]
        line, column = np.unravel_index(room.argmax(), room.shape)
        font: dict[str, Any] = {"ha": "center", "va": "center", "fontweight": "bold", "zorder": 3}
        text = ax.text(across[column], up[line], label(names[k], 20), gid=_REGIONS, **font)
        text.set_path_effects([withStroke(linewidth=3, foreground="white")])


def _in_their_regions(points: Floats, classes: Ints, grid: Floats, regions: Ints) -> Floats:
    """Each point that is not in its class's region goes to the nearest place that is."""
    moved, steps = points.copy(), grid[:, 1] - grid[:, 0]
    cells = np.rint((points - grid[:, 0]) / steps).astype(int).T[::-1]
    for k in np.unique(classes):
        # The outermost cells are left out, since a border runs through them.
        if (inside := binary_erosion(regions == k, iterations=2, border_value=1)).any():
            nearest = distance_transform_edt(~inside, steps[::-1], False, True)
            stray = (classes == k) & ~inside[*cells]
            lines, columns = nearest[:, *cells[:, stray]]
            moved[stray] = np.column_stack([grid[0, columns], grid[1, lines]])
    return moved


def discriminants(
    classes: Sequence[Any], plane: Plane, points: Floats, rows: Rows, incomplete: Bools
) -> Drawing:
    """Drawn again on the same axes, it adds its rows to those that are there."""
    styles = _class_styles(len(classes))
    colours, y = [style["color"] for style in styles], np.where(rows.y < 0, rows.predicted, rows.y)

    def draw(ax: Axes) -> None:
        shown = np.vstack([points, plane.centroids - 2.5, plane.centroids + 2.5])
        rim = 0.05 * np.ptp(shown, axis=0)
        corners = np.array([shown.min(axis=0) - rim, shown.max(axis=0) + rim])
        if earlier := [artist for artist in ax.get_children() if artist.get_gid() == _REGIONS]:
            corners = np.vstack([corners, np.transpose([ax.get_xlim(), ax.get_ylim()])])
        for artist in earlier:
            artist.remove()
        grid = np.linspace(corners.min(axis=0), corners.max(axis=0), _GRID).T
        regions, places = plane.regions(*grid), points.copy()
        _draw_regions(ax, classes, colours, grid, regions)
        places[incomplete] = _in_their_regions(
            points[incomplete], rows.predicted[incomplete], grid, regions
        )
        for k, (name, style) in enumerate(zip(classes, styles, strict=True)):
            marked = places[(y == k) & ~rows.are_specimens]
            mark_rows(ax, len(y), *marked.T, label=label(f" {name}", 24), **style)
        ax.plot(*plane.centroids.T, label="centroid", markersize=8, **_CENTROID)
        _mark_specimens(ax, rows, places, colours)
        names = [
            f"LD{k + 1} ({share:.1%} of the separation)" for k, share in enumerate(plane.shares)
        ]
        describe(ax, "The classes on the first two discriminants", *names)
        legend(ax, 4)

    caption = f"Rows are marked by their {rows.marked_by}. " * bool(len(y)) + (
        "A complete row goes to the class whose region it lies in."
        if plane.exact
        else "The regions are a slice: a row's class also depends on what this plane does not show."
    )
    caption += (
        " An incomplete row is at its likeliest place in the region of its predicted class."
    ) * bool(incomplete.any())
    return Drawing(caption, 5.4 + 0.22 * (len(classes) // 4), draw)


def scores(
    classes: Sequence[Any],
    values: Floats,
    centroids: Floats | None,
    cutoff: float | None,
    scale: str,
    rows: Rows,
) -> Drawing:
    """For two classes. A row without a label is on the line of its predicted class."""
    y, finite = np.where(rows.y < 0, rows.predicted, rows.y), np.abs(values[np.isfinite(values)])
    edge = 1.1 * finite.max(initial=1)
    points = np.column_stack([values.clip(-edge, edge), jittered(y)])

    def draw(ax: Axes) -> None:
        for chosen, style in (
            (rows.y >= 0, {"marker": "o", "color": BLUE, "label": "row"}),
            (
                (rows.y < 0) & ~rows.are_specimens,
                {"marker": "x", "color": RED, "label": "no label"},
            ),
        ):
            if chosen.any():
                mark_rows(ax, len(y), *points[chosen].T, **style)
        if centroids is not None:
            ax.plot(centroids, [0, 1], label="class mean", markersize=8, **_CENTROID)
        if cutoff is not None:
            ax.axvline(cutoff, color=INK, linestyle="--", linewidth=1.2, label="cut-off")
        _mark_specimens(ax, rows, points, [RED, RED])
        name_rows(ax, classes)
        across = f"{scale}: {shortened(classes[1], 16)} against {shortened(classes[0], 16)}"
        describe(ax, "Scores by class", across)
        legend(ax, 4)

    caption = f"The rule's scores, by {rows.marked_by}."
    return Drawing(caption, height_of_rows(len(classes), 0.9) + 0.3, draw)
