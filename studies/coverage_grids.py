"""The settings of the coverage study, by kind.

The default was chosen on the development settings alone. The reporting ones were fixed beforehand.
"""

import grids
import groups
import missing_grids
import numpy as np
import real_tables
from grids import Cell, cell, gaussian
from missing_grids import Incomplete, Real
from populations import Independent, Options, RidgeLogistic, heavy, normal, skewed, spread
from stress import stress

import misclass as mc
from misclass import LDA, QDA, Logistic, Stepwise, Threshold, TopK

RIDGE: Options = {"rule": RidgeLogistic(), "n_resamples": 100}
DIAGONAL = LDA(covariance="diagonal")


def sparse(delta: float, useful: int, p: int, g: int = 2) -> mc.Gaussian:
    """Only the first few of p independent variables tell the classes apart."""
    means = np.zeros((g, p))
    means[:, :useful] = np.outer(np.arange(g), np.full(useful, delta / useful**0.5))
    return mc.Gaussian(means, np.eye(p))


def _of_rule(rule: object, name: str, population: object, sizes: object, **more: object) -> Cell:
    options = {"population": population, "sizes": sizes, "rule": rule, "n_test": 3000}
    return f"{name}, {rule}", options | more


def _selection() -> list[Cell]:
    binary, by_aic, firth = Independent("binary", 6, (0.15, 0.4)), Stepwise(Logistic()), "firth"
    return [
        _of_rule(Logistic(), "Δ=1.5, p=5", normal(1.5, 5), (50, 50)),
        _of_rule(Logistic(), "Δ=2.5, p=5", normal(2.5, 5), (15, 15)),
        _of_rule(Logistic(), "No signal, p=8", normal(0, 8), (25, 25)),
        _of_rule(Logistic(), "Binary, p=6", binary, (60, 20)),
        _of_rule(Logistic(firth), "Δ=2.5, p=5", normal(2.5, 5), (15, 15)),
        _of_rule(Logistic(firth), "Log-normal, Δ=1.5, p=4", skewed(1.5, 4), (70, 15)),
        _of_rule(Logistic(2), "t₄, Δ=2, p=20", heavy(2, 20, 4), (20, 20)),
        _of_rule(Stepwise(), "3 useful of 20, Δ=2", sparse(2, 3, 20), (30, 30)),
        _of_rule(Stepwise(), "No signal, p=20", normal(0, 20), (30, 30)),
        _of_rule(Stepwise(), "10 weak, Δ=1.5", normal(1.5, 10), (100, 100)),
        _of_rule(Stepwise(), "2 useful of 12", sparse(1.5, 2, 12, 3), (20, 20, 20)),
        _of_rule(by_aic, "2 useful of 8, Δ=1.5", sparse(1.5, 2, 8), (40, 40)),
        _of_rule(by_aic, "No signal, p=6", normal(0, 6), (50, 25)),
        _of_rule(by_aic, "Binary, p=6", binary, (40, 40)),
        _of_rule(TopK(10), "No signal, p=300", normal(0, 300), (20, 20)),
        _of_rule(TopK(10), "10 useful of 300, Δ=2.5", sparse(2.5, 10, 300), (30, 30)),
        _of_rule(TopK(2), "2 useful of 300, Δ=2", sparse(2, 2, 300), (20, 20)),
    ]


def _missing() -> list[Cell]:
    settings = {
        "One block, 40% missing": (Incomplete(3, 0.4, pattern="one block"), (30, 30)),
        "One block, three classes": (Incomplete(6, 0.4, pattern="one block"), (30, 30, 30)),
        "3% missing": (Incomplete(6, 0.03), (30, 30)),
        **missing_grids.reporting(),
    }
    return [
        cell(name, population, sizes, n_resamples=128, n_test=3000)
        for name, (population, sizes) in settings.items()
        if not isinstance(population, Real)
    ]


def reporting() -> dict[str, list[Cell]]:
    return {
        "simulated": [
            *grids.reporting(),
            gaussian(1.5, 4, (30, 30), ", logistic", **RIDGE),
            gaussian(0.5, 8, (40, 40), ", logistic", **RIDGE),
            gaussian(2, 10, (150, 50), ", logistic", **RIDGE),
            cell("log-normal Δ=2 p=3, logistic", skewed(2, 3), (40, 40), **RIDGE),
        ],
        "groups": groups.reporting(),
        "selection": _selection(),
        "missing": _missing(),
        "pairs": [
            _of_rule(LDA(), "Δ=1.5 p=3", sparse(1.5, 1, 3), (10, 10), versus=DIAGONAL),
            _of_rule(LDA(), "Δ=2 p=10", sparse(2, 1, 10), (25, 25), versus=QDA()),
            _of_rule(LDA(), "No signal, p=4", normal(0, 4), (20, 20), versus=QDA()),
            _of_rule(LDA(), "spread ×2.25", spread(1, 4, 2.25), (100, 100), versus=QDA()),
            _of_rule(LDA(), "log-normal", skewed(1.5, 4, 0.7), (60, 20), versus=DIAGONAL),
            _of_rule(LDA(), "t₃", heavy(2, 3, 3, g=3), (20, 20, 20), versus=QDA()),
            _of_rule(Logistic(), "a useless marker", sparse(1.2, 4, 5), 300, versus="marker"),
            _of_rule(Logistic(), "a useful marker", normal(1.2, 3), 300, versus="marker"),
        ],
        "real": real_tables.reporting(),
    }


def development() -> dict[str, list[Cell]]:
    return {
        "simulated": [*grids.development(), *stress()],
        "groups": groups.development(),
        "selection": [
            _of_rule(Logistic(), "Δ=1, p=5", normal(1, 5), (25, 25)),
            _of_rule(Logistic(), "Δ=2.5, p=6", normal(2.5, 6), (20, 60)),
            _of_rule(Logistic(), "Δ=3, p=4", normal(3, 4), (20, 20)),
            _of_rule(TopK(2), "2 useful of 200", sparse(2, 2, 200), (18, 18)),
            _of_rule(TopK(5), "No signal, p=100", normal(0, 100), (25, 25)),
            _of_rule(TopK(8), "8 useful of 150", sparse(2.5, 8, 150), (25, 25)),
            _of_rule(Stepwise(), "3 useful of 15", sparse(1.8, 3, 15), (25, 25)),
            _of_rule(Stepwise(), "8 weak", normal(1.2, 8), (60, 60)),
            _of_rule(Threshold("youden"), "Δ=1.5, p=3", normal(1.5, 3), (30, 30)),
        ],
        "pairs": [
            _of_rule(LDA(), "Δ=1.5 p=4", normal(1.5, 4), (12, 12), versus=DIAGONAL),
            _of_rule(LDA(), "Δ=2 p=8", normal(2, 8), (25, 25), versus=QDA()),
            _of_rule(LDA(), "No signal, p=4", normal(0, 4), (25, 25), versus="marker"),
            _of_rule(Logistic(), "a useless marker", sparse(1.5, 3, 4), 200, versus="marker"),
            _of_rule(Logistic(), "a useful marker", normal(1.5, 4), 200, versus="marker"),
            _of_rule(LDA(), "spread ×2", spread(1, 4, 2), (80, 80), versus=QDA()),
        ],
        "real": real_tables.development(),
    }
