"""The coverage study's settings in which rows come in groups."""

from collections.abc import Sequence

import numpy as np
from grids import Cell
from populations import Ungrouped

import misclass as mc
from misclass._arrays import Floats
from misclass.analysis.scenario import Sizes

UNEQUAL, VERY_UNEQUAL = range(1, 9), [1, 1, 2, 2, 3, 20]


def normal(distance: float, p: int, priors: Sequence[float] | None = None) -> mc.Gaussian:
    return mc.Gaussian.from_distance(distance, p, priors)


def setting(
    title: str,
    population: Ungrouped,
    sizes: Sizes,
    rows: int | Sequence[int],
    correlation: float,
    crossed: bool = False,
    **options: object,
) -> Cell:
    grouped = mc.Grouped(population, rows, correlation, crossed=crossed)
    least, most = np.min(rows), np.max(rows)
    each = str(least) if least == most else f"{least} to {most}"
    name = f"{title}, groups of {each}, correlation {correlation}" + ", crossed" * crossed
    return name, {"population": grouped, "sizes": sizes, **options}


def apart(distance: float, p: int) -> list[Floats]:
    return [np.zeros(p), np.full(p, distance / np.sqrt(p))]


def reporting() -> list[Cell]:
    three = mc.Gaussian([[0, 0, 0], [2, 0, 0], [0, 2, 0]], np.eye(3))
    spread = mc.Gaussian(apart(1.5, 3), [np.eye(3), 2.5 * np.eye(3)])
    heavy = mc.StudentT(apart(2, 4), np.eye(4), df=4)
    skewed = mc.LogNormal(np.array(apart(2, 3)) / 2, np.eye(3) / 4)
    return [
        setting("Δ=2, p=8", normal(2, 8), (10, 10), 5, 0.7),
        setting("Δ=2, p=8", normal(2, 8), (10, 10), 5, 0.0),
        setting("Δ=2, p=3", normal(2, 3), (5, 5), 6, 0.5),
        setting("Δ=2, p=3", normal(2, 3), (5, 5), 6, 0.9),
        setting("Δ=1.5, p=5", normal(1.5, 5), (30, 30), 2, 0.6),
        setting("Δ=1, p=4", normal(1, 4), (15, 15), 10, 0.3),
        setting("Δ=3, p=4", normal(3, 4), (15, 15), 4, 0.9),
        setting("Δ=0, p=6", normal(0, 6), (12, 12), 5, 0.8),
        setting("Δ=2, p=5", normal(2, 5), (10, 10), UNEQUAL, 0.7),
        setting("Δ=2, p=4", normal(2, 4), (20, 20), VERY_UNEQUAL, 0.6),
        setting("Δ=2, p=4", normal(2, 4), (24, 8), 3, 0.5),
        setting("Δ=2, p=5", normal(2, 5), 10, 10, 0.7, crossed=True),
        setting("Δ=1.5, p=6", normal(1.5, 6), 20, UNEQUAL, 0.9, crossed=True),
        setting("Δ=2, p=4, shares 3:1", normal(2, 4, [0.75, 0.25]), 60, 2, 0.4, crossed=True),
        setting("three classes, p=3", three, (8, 8, 8), 4, 0.6),
        setting("unequal spread, p=3, QDA", spread, (15, 15), 4, 0.5, rule=mc.QDA()),
        setting("t₄, Δ=2, p=4", heavy, (12, 12), UNEQUAL, 0.7),
        setting("log-normal, p=3", skewed, 30, 4, 0.6, crossed=True),
        setting("Δ=2, p=4, missing block", normal(2, 4), (15, 15), 4, 0.6, block=[2, 3]),
    ]


def development() -> list[Cell]:
    return [
        setting("Δ=1.8, p=6", normal(1.8, 6), (8, 8), 4, 0.6),
        setting("Δ=2.5, p=2", normal(2.5, 2), (6, 6), 8, 0.8),
        setting("Δ=1.2, p=2", normal(1.2, 2), (6, 5), 3, 0.2),
        setting("Δ=2, p=10", normal(2, 10), (7, 7), 6, 0.85),
        setting("Δ=0.5, p=4", normal(0.5, 4), (9, 9), 7, 0.5),
        setting("Δ=2.2, p=3", normal(2.2, 3), (25, 25), 3, 0.75),
        setting("Δ=1.7, p=5", normal(1.7, 5), (14, 14), 8, 0.1),
        setting("Δ=3.2, p=5", normal(3.2, 5), (10, 10), [2, 3, 12], 0.6),
        setting("Δ=1.6, p=3", normal(1.6, 3), (18, 9), [1, 2, 9], 0.8),
        setting("Δ=1.8, p=4", normal(1.8, 4), 12, 8, 0.8, crossed=True),
        setting("Δ=1.2, p=8", normal(1.2, 8), 16, [2, 4, 10], 0.5, crossed=True),
        setting("Δ=2.4, p=3", normal(2.4, 3), 40, 3, 0.85, crossed=True),
    ]
