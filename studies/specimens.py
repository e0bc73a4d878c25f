"""The figures of docs/specimens.md, and the false alarms of the advice on groups. It prints tables.

    python studies/specimens.py [typicality | alarms | size | groups] ...

It needs R, with MASS, boot, mlbench, nlme and survival.
"""

import subprocess
import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import real_tables
from joblib import Parallel, delayed
from tables import markdown

import misclass as mc
from misclass.data.cells import Categories
from misclass.data.repeats import repeated_identifiers
from misclass.data.table import as_table

# The rule, the variables, the correlation of neighbours, and the share of cells lacking.
GAUSSIAN: list[tuple[Any, int, float, float]] = [
    (mc.LDA(), 5, 0.5, 0),
    (mc.QDA(), 5, 0.5, 0),
    (mc.LDA(missing="ml"), 5, 0.5, 0.1),
    (mc.Impute(), 5, 0.5, 0.1),
    (mc.LDA(shrinkage="auto"), 5, 0.5, 0),
    (mc.LDA(covariance="diagonal"), 5, 0.5, 0),
    (mc.Stepwise(), 10, 0.5, 0),
    (mc.TopK(5), 200, 0.5, 0),
    (mc.PCA(3), 200, 0.5, 0),
    (mc.PLS(2), 200, 0.5, 0),
]
EXPORT = """
for (package in c("datasets", "MASS", "boot", "mlbench", "nlme", "survival")) {
  home <- new.env()
  items <- data(package = package)$results[, "Item"]
  data(list = unique(sub(".*[(](.*)[)]", "\\\\1", items)), package = package, envir = home)
  for (name in ls(home)) if (is.data.frame(d <- home[[name]]) && nrow(d) >= 20) {
    path <- file.path(commandArgs(TRUE), paste0(package, "-", name, ".csv"))
    write.csv(head(as.data.frame(d), 3000), path, row.names = FALSE)
  }
}"""


def _is_alarmed(model: mc.Model, new: Any) -> bool:
    with warnings.catch_warnings(record=True, action="always") as caught:
        model.predict(new)
    return any("every class" in str(each.message) for each in caught)


def _gaussian_trial(rule: Any, p: int, rho: float, lacking: float, seed: int) -> list[float]:
    rng, y = np.random.default_rng(seed), np.arange(1020) % 2
    root = np.linalg.cholesky(rho ** np.abs(np.subtract.outer(np.arange(p), np.arange(p))))
    X = rng.normal(size=(len(y), p)) @ root.T + 2 * np.outer(y, np.arange(p) < 2)
    with warnings.catch_warnings(action="ignore"):
        try:
            model = mc.fit(
                np.where(rng.random((20, p)) < lacking, np.nan, X[:20]), y[:20], rule=rule
            )
            by_f, by_chi2 = (model.typicality(X[20::2], method)[0] for method in ("f", "chi2"))
        except mc.DataError:
            return [np.nan] * 3
    return [(by_f < 0.05).mean(), (by_chi2 < 0.05).mean(), _is_alarmed(model, X[20:])]


def typicality() -> str:
    lines = []
    for setting in GAUSSIAN:
        trials = Parallel(-1)(delayed(_gaussian_trial)(*setting, seed) for seed in range(400))
        name = f"`{setting[0]}`, {setting[1]} variables" + ", 10% missing" * bool(setting[3])
        lines.append([name, *(f"{share:.1%}" for share in np.nanmean(trials, axis=0))])
    return markdown(["Rule", "Under 0.05 by F", "By χ²", "Calls that warn"], lines)


def alarms() -> str:
    """LDA is fitted to half of a real table, up to 200 rows, and given new ones of it."""
    lines = []
    for name, (*_, formula, _) in real_tables.TABLES.items():
        table, found = real_tables.frame(name), []
        for seed in range(100):
            rows, n = table.sample(frac=1, random_state=seed), min(200, len(table) // 2)
            try:
                model = mc.fit(rows[:n], formula, rule=mc.LDA(missing="ml"))
                found.append([_is_alarmed(model, rows[n : n + size]) for size in (1, 1000)])
            except mc.DataError:
                continue
        lines.append([name, *(f"{share:.0%}" for share in np.mean(found, axis=0))])
    return markdown(["Table", "One row", "Up to 1,000"], lines)


def _p_value(design: str, seed: int) -> float:
    rng, groups = np.random.default_rng(seed), np.arange(60) // 5
    X = rng.normal(size=(60, 500 if design == "TopK on noise" else 5))
    options: dict[str, Any] = {}
    y = np.arange(60) % 2 if design in ("TopK on noise", "Rows") else groups % 2
    if design == "Crossed groups":
        y = 1 * (np.arange(60) % 5 <= groups % 4)
    if "groups" in design:
        X, options = X + 2 * rng.normal(size=(12, 5))[groups], {"groups": groups}
    rule = mc.TopK(10) if design == "TopK on noise" else mc.LDA()
    with warnings.catch_warnings(action="ignore"):
        result = mc.assess(X, y, rule=rule, measures=[], n_resamples=10, rng=seed, **options)
        return result.permutation_test(99).p_value


def size() -> str:
    lines = []
    for design in ("Rows", "Nested groups", "Crossed groups", "TopK on noise"):
        found = Parallel(-1)(delayed(_p_value)(design, seed) for seed in range(2000))
        lines.append([design, f"{np.mean(np.array(found) <= 0.05):.1%}"])
    return markdown(["With no signal", "p ≤ 0.05"], lines)


def groups() -> str:
    """Each column of two to six values is the target in turn. The columns lose their names."""
    lines, n_tables, n_targets = [], 0, 0
    with TemporaryDirectory() as folder:
        subprocess.run(["Rscript", "-e", EXPORT, folder], capture_output=True, check=True)
        for path in sorted(Path(folder).iterdir()):
            frame, named = pd.read_csv(path), set()
            table = as_table(frame.set_axis([f"v{j}" for j in range(frame.shape[1])], axis=1))
            targets = np.flatnonzero(frame.nunique().between(2, 6))[:12]
            n_tables, n_targets = n_tables + bool(len(targets)), n_targets + len(targets)
            for j in targets:
                for note in repeated_identifiers(table, Categories.of(table.column(j)), [j]):
                    named.add(frame.columns[int(note.split("'")[1][1:])])
            lines += [[path.stem, ", ".join(sorted(named))]] * bool(named)
    return f"{n_tables} tables, {n_targets} targets\n\n{markdown(['Table', 'Advised'], lines)}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", mc.DataWarning)
    for part in (typicality, alarms, size, groups):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            print(part(), end="\n\n", flush=True)
