"""What every plot shares: its axes, its colours and the treatment of labels."""

import warnings
from collections.abc import Callable, Sequence
from io import BytesIO
from itertools import cycle
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from misclass._errors import DataError
from misclass.report.escaping import latex, visible

# From Okabe and Ito's palette for colour-blind readers.
BLUE, RED, GREEN, PALE = "#0072b2", "#d55e00", "#009e73", "#d5e6f1"
INK, GREY, FAINT = "#222222", "#777777", "#e4e4e4"

_WIDTH, _LEAST_AXES_WIDTH = 7.0, 4.6  # inches


class Drawing(NamedTuple):
    caption: str
    height: float
    """In inches, if the caller gives no axes."""
    draw: Callable[[Axes], None]


def on_axes(drawing: Drawing, ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        return _fill(pyplot.figure(), drawing)
    if not isinstance(ax, Axes):
        raise DataError(f"ax must be one Matplotlib Axes, not {type(ax).__name__}.")
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    drawing.draw(ax)
    return ax


def _fill(figure: Figure, drawing: Drawing) -> Axes:
    """Long names widen the figure: narrower axes would push the title and legend off its edge."""
    ax = on_axes(drawing, figure.subplots())
    margins = sum(
        max((text.get_window_extent().width for text in texts), default=0) / figure.dpi
        for texts in (ax.get_yticklabels(), ax.texts)
    )
    figure.set_size_inches(max(_WIDTH, _LEAST_AXES_WIDTH + margins), drawing.height)
    figure.set_layout_engine("constrained", w_pad=0.1, h_pad=0.08)
    return ax


def as_svg(drawing: Drawing) -> bytes:
    """The same for any style in force. Text stays text, so the browser's fonts set any script."""
    from matplotlib import style

    svg = {"svg.fonttype": "none", "svg.hashsalt": "misclass"}
    with style.context(["default", svg]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, file = Figure(), BytesIO()
        _fill(figure, drawing)
        unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(file, format="svg", dpi=150, metadata=unsigned)
    return file.getvalue()


def shortened(text: object, most: int) -> str:
    """Cut in the middle, because long names mostly differ at an end."""
    shown = visible(text)
    return shown if len(shown) <= most else f"{shown[: most // 2]}…{shown[-((most - 1) // 2) :]}"


def label(text: object, most: int = 36) -> str:
    """Text that Matplotlib will not set as mathematics."""
    shown = shortened(text, most)
    if matplotlib.rcParams["text.usetex"]:
        return latex(shown)
    return shown.replace("$", r"\$") if matplotlib.rcParams["text.parse_math"] else shown


def describe(ax: Axes, title: str, x: str = "", y: str = "") -> None:
    ax.set_title(label(title, 80), loc="left", fontsize="medium", fontweight="bold")
    ax.set_xlabel(label(x, 80))
    ax.set_ylabel(label(y, 80))


def panels_in(ax: Axes, count: int, across: int) -> list[Axes]:
    """Several axes with one vertical scale, in the place of this one, which becomes the first."""
    place = ax.get_subplotspec()
    if count == 1:
        return [ax]
    if place is None:
        raise DataError("Several panels need an ax from subplots(), or none.")
    grid = place.subgridspec(-(-count // across), across)
    ax.set_subplotspec(grid[0])
    panels = [ax, *(ax.figure.add_subplot(grid[k], sharey=ax) for k in range(1, count))]
    for number, panel in enumerate(panels):
        panel.spines[["top", "right"]].set_visible(False)
        panel.set_axisbelow(True)
        panel.tick_params(labelleft=number % across == 0)
    return panels


def height_of_rows(count: int, each: float = 0.27) -> float:
    return 1.4 + count * each


def name_rows(ax: Axes, names: Sequence[object], remarks: Sequence[str] = ()) -> None:
    """Rows 0, 1, ... from the top, with a name to the left of each and a remark to the right."""
    ax.set_yticks(range(len(names)), [label(name, 60) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    for place, remark in enumerate(remarks):
        ax.annotate(
            label(remark),
            (1, place),
            (6, 0),
            xycoords=("axes fraction", "data"),
            textcoords="offset points",
            va="center",
        )


def percent(axis: Any, share: bool = False) -> None:
    """For a `share`, the axis ends just beyond 0% and 100%, if it would run past them."""
    if share:
        low, high = axis.axes.get_xlim()
        rim = 0.02 * (high - low)
        axis.axes.set_xlim(max(low, -rim), min(high, 1 + rim))
    axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    axis.set_major_formatter(lambda x, _: label(f"{round(100 * x, 9) + 0:g}%".replace("-", "−")))


def legend(ax: Axes, columns: int, **options: Any) -> None:
    """Under the axis label, where it hides nothing."""
    below = offset_copy(ax.transAxes, ax.figure, y=-36, units="points")  # type: ignore[arg-type]
    handles, names = ax.get_legend_handles_labels()
    once = dict(zip(names, handles, strict=True))  # A second plot may share the axes.
    ax.legend(
        once.values(),
        once.keys(),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        ncols=columns,
        frameon=False,
        borderaxespad=0,
        **options,
    )


def series_styles() -> Any:
    """Endless colours and markers, whose pairs repeat only after thirty-five."""
    colours, markers = (BLUE, RED, INK, GREEN, GREY), "os^DvPX"
    pairs = zip(cycle(colours), cycle(markers))
    return ({"color": colour, "marker": marker} for colour, marker in pairs)
