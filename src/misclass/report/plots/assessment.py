"""Plots of one rule."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from misclass._arrays import Bools, Floats, Ints
from misclass.report.blocks import Record
from misclass.report.phrases import counted, interval_name, percentage, percentages
from misclass.report.plots.canvas import (
    BLUE,
    FAINT,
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
    percent,
    shortened,
)
from misclass.report.plots.model import jittered, mark_rows

_BINS, _LONGEST_TITLED = 30, 50
_MOST_PATTERNS, _MOST_COLUMNS, _MOST_TERMS = 15, 24, 25


def estimators(record: Record) -> Drawing:
    estimate, (low, high), headline = record["estimate"], record["interval"], record["estimator"]
    rows = {_titled(headline, record["estimator_title"]): estimate} | {
        _titled(name, row["title"]): row["error"]
        for name, row in record["table"].items()
        if row["error"] is not None and name != headline
    }
    errors = list(rows.values())

    def draw(ax: Axes) -> None:
        ax.axvspan(low, high, color=PALE, linewidth=0, zorder=0)
        ax.axvline(estimate, color=BLUE, linewidth=0.8)
        ax.plot([low, high], [0, 0], "|-", color=BLUE, linewidth=2.5, markersize=9, mew=2)
        ax.plot(estimate, 0, "D", color=BLUE, markersize=9)
        ax.plot(errors[1:], range(1, len(errors)), "o", color=INK, markersize=5.5)
        name_rows(ax, list(rows), list(map(percentage, errors)))
        ax.get_yticklabels()[0].set_fontweight("bold")
        ax.grid(axis="y", color=GREY, linestyle=":", linewidth=0.6)
        ax.margins(x=0.15)
        percent(ax.xaxis, share=True)
        title = f"{percentage(estimate)} ({interval_name(record)} {percentages((low, high))})"
        describe(ax, title, "Estimated error on new rows")

    caption = (
        f"Each estimator. The diamond is the headline, and the band its {interval_name(record)}."
    )
    return Drawing(caption, height_of_rows(len(errors)), draw)


def _titled(name: str, title: str) -> str:
    if f".{name}" in title.split():
        return title
    return f"{title} ({name})" if len(title) + len(name) <= _LONGEST_TITLED else name


def selection(shares: Mapping[str, float], selected: Collection[str]) -> Drawing:
    terms = sorted(shares, key=lambda term: -shares[term])[:_MOST_TERMS]

    def draw(ax: Axes) -> None:
        for in_rule, colour, name in (
            (True, BLUE, "in the rule"),
            (False, GREY, "not in the rule"),
        ):
            places = [k for k, term in enumerate(terms) if (term in selected) == in_rule]
            if places:
                ax.barh(places, [shares[terms[k]] for k in places], 0.6, color=colour, label=name)
        name_rows(ax, terms, [f"{shares[term]:.0%}" for term in terms])
        ax.set_xlim(0, 1)
        percent(ax.xaxis, share=True)
        describe(ax, "How often each term was chosen", "Share of resamples")
        legend(ax, 2)

    which = "each term" if len(terms) == len(shares) else f"the {len(terms)} commonest terms"
    caption = f"The share of bootstrap resamples that chose {which}."
    return Drawing(caption, height_of_rows(len(terms)) + 0.3, draw)


def resample_errors(record: Record, drawn: Floats, left_out: Floats) -> Drawing:
    def draw(ax: Axes) -> None:
        # About a third of the rows are left out, so narrower bins would be empty by turns.
        edges = _edges(np.concatenate([drawn, left_out]), 3 / record["n_used"])
        ax.stairs(*np.histogram(drawn, edges), fill=True, color="#b0b0b0", label="rows drawn")
        ax.stairs(*np.histogram(left_out, edges), color=BLUE, linewidth=2, label="rows left out")
        estimate = label(f"estimate, {percentage(record['estimate'])}")
        ax.axvline(record["estimate"], color=INK, linestyle="--", label=estimate)
        _finish_histogram(ax, edges, "The rule refitted to each resample", "Error")

    caption = (
        "Each refitted rule's error on the rows that it was fitted to, and on those left out. "
        "The spread of these is not the uncertainty of the estimate."
    )
    return Drawing(caption, 3.8, draw)


def replicates(
    record: Record, name: str, values: Floats, estimate: float, ends: Sequence[float]
) -> Drawing:
    def draw(ax: Axes) -> None:
        # A counted error takes only multiples of a step.
        gaps = np.diff(np.unique(values.round(10)))
        edges = _edges(values, gaps.min() if len(gaps) else 1 / record["n_used"])
        ax.stairs(*np.histogram(values, edges), fill=True, color="#b0b0b0")
        ax.axvline(estimate, color=INK, label=label(f"on the sample, {percentage(estimate)}"))
        interval = label(f"percentile {interval_name(record)}, {percentages(ends)}", 60)
        ax.axvline(ends[0], color=BLUE, linestyle="--", label=interval)
        ax.axvline(ends[1], color=BLUE, linestyle="--")
        _finish_histogram(ax, edges, f"The bootstrap distribution of {name}", f"Error by {name}")

    return Drawing(f"The estimator {name} on each resample.", 3.8, draw)


def _edges(values: Floats, step: float) -> Floats:
    """Bins of a whole number of steps: otherwise some would catch one more value than others."""
    width = step * max(1, round(np.ptp(values) / _BINS / step))
    start = (round(values.min() / step) - 0.5) * step
    return start + width * np.arange(int((values.max() - start) / width) + 2)


def _finish_histogram(ax: Axes, edges: Floats, title: str, x: str) -> None:
    # A lone bar would otherwise fill the axes, and read as an even spread.
    ax.margins(x=4 if len(edges) == 2 else 0.05)
    percent(ax.xaxis, share=True)
    describe(ax, title, x, "Resamples")
    legend(ax, 3)


def scores(
    record: Record, values: Floats, y: Ints, wrong: Bools, scale: str, cutoff: bool
) -> Drawing:
    """With two classes, `values` favour the second; with more, each row's own class."""
    classes = record["classes"]
    if len(classes) == 2:
        x = f"{scale}: {shortened(classes[1], 16)} against {shortened(classes[0], 16)}"
    else:
        x = f"{scale}: own class against the best other"
    places, sizes = jittered(y), record["class_sizes"]
    remarks = [f"{wrong[y == k].sum():,} of {size:,} wrong" for k, size in enumerate(sizes)]

    def draw(ax: Axes) -> None:
        for rows, name, marker, colour in (
            (~wrong, "classified correctly", "o", BLUE),
            (wrong, "misclassified", "x", RED),
        ):
            mark_rows(ax, len(y), values[rows], places[rows], marker=marker, c=colour, label=name)
        if cutoff:
            ax.axvline(0, color=INK, linestyle="--", linewidth=1.2, label="cut-off")
        # A quadratic rule's scores can span many powers of ten.
        if np.abs(values).max() > max(50, 20 * np.percentile(np.abs(values), 25)):
            ax.set_xscale("symlog", linthresh=10)
        name_rows(ax, classes, remarks)
        describe(ax, "Scores of the rows that the rule was fitted to", x)
        legend(ax, 3)

    caption = (
        "Each row's score, by its true class. These rows flatter the rule, which has seen them."
    )
    each = float(np.clip(4 / len(classes), 0.25, 0.9))
    return Drawing(caption, height_of_rows(len(classes), each) + 0.3, draw)


def missing(record: Record, observed: Bools) -> Drawing:
    """`observed` is patterns × columns, in the record's order."""
    sizes = np.sum(record["patterns_by_class"], axis=1)
    rows = np.argsort(-sizes, kind="stable")[:_MOST_PATTERNS]
    columns = np.sort(np.argsort(-(sizes @ ~observed), kind="stable")[:_MOST_COLUMNS])
    cells, errors = observed[np.ix_(rows, columns)], record["estimate_by_pattern"]
    names = [label(record["columns"][column], 22) for column in columns]
    title = "Missing patterns" if not observed.all() else "No value is missing"
    if len(rows) < len(sizes):
        title = f"The {len(rows)} commonest of {len(sizes):,} patterns"
    if len(columns) < observed.shape[1]:
        title += f", in {len(columns)} of {observed.shape[1]:,} variables"

    def draw(ax: Axes) -> None:
        across, down = np.arange(len(columns) + 1) - 0.5, np.arange(len(rows) + 1) - 0.5
        colours = np.where(cells[..., None], to_rgb(FAINT), to_rgb(INK))
        ax.pcolormesh(across, down, colours, edgecolors="white", linewidth=1.5)
        remarks = ["" if errors[row] is None else f"error {errors[row]:.1%}" for row in rows]
        name_rows(ax, [counted(sizes[row], "row") for row in rows], remarks)
        slanted = max(map(len, names)) * len(names) > 55
        ax.set_xticks(range(len(names)), names, rotation=90 * slanted)
        ax.tick_params(axis="x", length=0)
        ax.spines["bottom"].set_visible(False)
        describe(ax, f"{title} (dark: missing)" if not observed.all() else title)

    caption = "Which variables the rows lack, and the estimated error among each kind of row."
    return Drawing(caption, height_of_rows(len(rows), 0.3) + 0.06 * max(map(len, names)), draw)
