"""Turn the coverage study's results into the tables of docs/coverage.md."""

from pathlib import Path

import numpy as np
import pandas as pd
from tables import RESULTS, geometric_mean, markdown, with_tables

PAGE = Path(__file__).parents[1] / "docs" / "coverage.md"
SETTING = ["kind", "setting", "sizes"]
KINDS = {
    "simulated": "Gaussian, heavy-tailed, skewed and discrete classes",
    "groups": "Rows in groups",
    "selection": "Logistic regression and selection",
    "missing": "Missing values",
    "pairs": "The settings for differences",
    "real": "Real tables",
}
_FEWEST_TRIALS = 100


def _results(of: str) -> pd.DataFrame:
    table = pd.read_csv(RESULTS / "coverage_reporting.csv", dtype={"sizes": str})
    table = table[(table["of"] == of) & (table["n_trials"] >= _FEWEST_TRIALS)]
    return table.assign(relative_width=table["width"] / table["needed_width"])


def _coverage(rows: pd.DataFrame) -> list[str]:
    covered = rows["coverage"]
    figures = f"{covered.mean():.1%}", f"{covered.min():.1%}", f"{(covered < 0.92).sum()}"
    return [f"{len(rows)}", *figures, f"{rows['relative_width'].median():.2f}"]


_COLUMNS = ["Settings", "Mean coverage", "Lowest", "Under 92%", "Relative width"]


def _by_measure(rows: pd.DataFrame) -> str:
    lines = [[f"`{name}`", *_coverage(own)] for name, own in rows.groupby("measure", sort=False)]
    return markdown(["Measure", *_COLUMNS], lines)


def by_kind() -> str:
    errors = _results("rule").query("measure == 'error'")
    lines = [
        [KINDS[str(kind)], *_coverage(own), f"{own['bias'].min():+.3f} to {own['bias'].max():+.3f}"]
        for kind, own in errors.groupby("kind", sort=False)
    ]
    return markdown(["The error, for", *_COLUMNS, "Bias"], lines).replace("-0.", "−0.")


def against_harrell() -> str:
    ours, his = (
        _results(of).set_index([*SETTING, "measure"])["rmse"] for of in ("rule", "Harrell")
    )
    ratios = (ours / his).replace(np.inf, np.nan).dropna()
    lines = [
        [f"`{name}`", f"{geometric_mean(ratio):.2f}", f"{ratio.min():.2f}", f"{ratio.max():.2f}"]
        for name in ("error", "sensitivity", "auc", "brier")
        for ratio in [ratios.xs(name, level="measure")]
    ]
    return markdown(["Measure", "RMSE against Harrell's", "Best", "Worst"], lines)


def constants() -> str:
    default = _results("rule").query("measure == 'error'").set_index(SETTING)
    lines = []
    for title in ("rule", *(f"without the {name}" for name in ("4", "2", "cap", "leeway"))):
        rows = _results(title).query("measure == 'error'").set_index(SETTING)
        ratio = rows["rmse"] / default["rmse"]
        name = "As it is" if title == "rule" else title.capitalize()
        lines.append(
            [name, f"{geometric_mean(ratio):.3f}", f"{ratio.max():.2f}", *_coverage(rows)[1:]]
        )
    return markdown(["The error", "RMSE", "In the worst setting", *_COLUMNS[1:]], lines)


def clinical() -> str:
    table = pd.read_csv(RESULTS / "clinical_reporting.csv").sort_values("on", kind="stable")
    table["relative_width"] = table["width"] / table["needed_width"]
    lines = [
        [str(on).capitalize(), str(name) if " " in str(name) else f"`{name}`", *_coverage(own)]
        for (on, name), own in table.groupby(["on", "measure"], sort=False)
    ]
    return markdown(["Measured on", "Measure", *_COLUMNS], lines)


TABLES = {
    "clinical": clinical,
    "real": lambda: _by_measure(_results("rule").query("kind == 'real'")),
    "simulated": lambda: _by_measure(_results("rule").query("kind != 'real'")),
    "kinds": by_kind,
    "differences": lambda: _by_measure(_results("difference")),
    "harrell": against_harrell,
    "constants": constants,
}


def page() -> str:
    return with_tables(PAGE, TABLES)


def write_page() -> None:
    PAGE.write_text(page(), "utf-8")
