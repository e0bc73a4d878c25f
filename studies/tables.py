"""Turn studies/results into the tables and the plot of docs/choosing.md."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

RESULTS = Path(__file__).parent / "results"
PAGE = Path(__file__).parents[1] / "docs" / "choosing.md"
SETTING = ["population", "sizes"]
OURS, WILSON_PLUS, WILSON_LOO = "adjusted_wilson:blended", "wilson:632+", "wilson:loo"
TITLES = {
    OURS: "`adjusted_wilson`",
    WILSON_PLUS: "`wilson` on `632+`",
    WILSON_LOO: "`wilson` on `loo`",
}


def wide(part: str, kind: str, figure: str, level: float = 0.95) -> pd.DataFrame:
    """Settings × estimators or intervals, in the order of the study."""
    table = pd.read_csv(RESULTS / f"{part}_{kind}.csv", dtype={"sizes": str, "estimator": str})
    if kind == "intervals":
        table = table[table["confidence_level"] == level]
        table = table.assign(estimator=table["interval"] + ":" + table["estimator"])
    return table.pivot_table(figure, SETTING, "estimator", sort=False)


def relative(table: pd.DataFrame, to: str) -> pd.DataFrame:
    return table.div(table[to], axis=0)


def geometric_mean(values: pd.Series) -> float:
    return np.exp(np.log(values).mean())


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def accuracy(part: str, base: str) -> str:
    ratios, bias = relative(wide(part, "errors", "rmse"), base), wide(part, "errors", "bias")
    rows = [
        [
            f"`{name}`",
            f"{ratio.count()}",
            *(f"{value:.3f}" for value in (geometric_mean(ratio), ratio.min(), ratio.max())),
            f"{bias[name].mean():+.3f}",
        ]
        for name, ratio in ratios.items()
    ]
    header = ["Estimator", "Settings", f"RMSE against `{base}`", "Best", "Worst", "Mean bias"]
    return markdown(header, rows)


def levels() -> str:
    rows = []
    for name, title in TITLES.items():
        found = [
            wide("reporting", "intervals", "coverage", x)[name] for x in (0.8, 0.9, 0.95, 0.99)
        ]
        rows.append([title, *(f"{own.mean():.1%} ({own.min():.1%})" for own in found)])
    return markdown(["Interval", "80%", "90%", "95%", "99%"], rows)


def published() -> str:
    coverage, width = (
        wide("reporting", "intervals", x)[[OURS]].join(wide("published", "intervals", x))
        for x in ("coverage", "width")
    )
    rows = [
        [
            f"`{str(name).partition(':')[0]}`",
            *(f"{value:.1%}" for value in (own.mean(), own.min())),
            f"{(own < 0.93).sum()}",
            f"{relative(width, OURS)[name].mean():.2f}",
        ]
        for name, own in coverage.items()
    ]
    header = ["Interval", "Mean coverage", "Lowest", "Settings under 93%", "Relative width"]
    return markdown(header, rows)


def papers_intervals() -> str:
    rows = []
    for part, data in (("percentiles", "Complete"), ("chung_han", "Missing block")):
        coverage, low = (wide(part, "intervals", x) for x in ("coverage", "too_low"))
        for name, own in coverage.items():
            labels = [f"`{word}`" for word in str(name).split(":")]
            span = f"{own.min():.0%}–{own.max():.0%}"
            rows.append([data, *labels, f"{own.mean():.0%}", span, f"{low[name].mean():.0%}"])
    return markdown(["Data", "Interval", "Of", "Mean coverage", "Range", "Wholly too low"], rows)


def plot() -> None:
    ratios = relative(wide("reporting", "errors", "rmse"), "632+")
    coverage = wide("reporting", "intervals", "coverage")
    figure = Figure((9, 3.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    _strips(left, {name: ratios[name] for name in ("blended", "632", "bootstrap", "loo")}, 1)
    left.set(xscale="log", xlabel="RMSE against 632+ (lower is better)")
    left.set_xticks([0.7, 1, 1.5, 2, 3], ["0.7", "1", "1.5", "2", "3"])
    left.minorticks_off()
    _strips(right, {title.replace("`", ""): coverage[n] for n, title in TITLES.items()}, 0.95)
    right.set(xlabel="Coverage of the 95% interval")
    right.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.savefig(PAGE.parent / "figures" / "choosing.png", dpi=110)


def _strips(ax: Axes, columns: Mapping[str, pd.Series], reference: float) -> None:
    """A dot for each setting. The first strip, the default's, is in colour."""
    ax.axvline(reference, color="black", linewidth=0.8)
    for place, values in enumerate(columns.values()):
        heights = place + np.linspace(-0.25, 0.25, len(values))
        ax.plot(values, heights, "o", markersize=4, alpha=0.7, color="grey" if place else "#0072B2")
    ax.set_yticks(range(len(columns)), list(columns))
    ax.invert_yaxis()
    ax.spines[["top", "right"]].set_visible(False)


TABLES = {
    "estimators": lambda: accuracy("reporting", "632+"),
    "levels": levels,
    "mangku": lambda: accuracy("mangku", "632"),
    "published": published,
    "papers": papers_intervals,
}


def with_tables(path: Path, tables: Mapping[str, Callable[[], str]]) -> str:
    """A page's text, with each table made afresh after the comment that names it."""
    marked = re.compile(r"(<!-- table: (\w+) -->\n)(?:\|.*\n)*")
    return marked.sub(lambda found: found[1] + tables[found[2]](), path.read_text("utf-8"))


def page() -> str:
    return with_tables(PAGE, TABLES)


def write_page() -> None:
    PAGE.write_text(page(), "utf-8")
    plot()
