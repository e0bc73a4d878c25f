"""Harder development settings. The default was chosen on them; they were not fixed beforehand."""

import numpy as np
from grids import NEAREST, Cell, cell, gaussian
from populations import (
    Disturbed,
    Independent,
    NearestNeighbour,
    Options,
    heavy,
    normal,
    skewed,
    spread,
)
from scipy.spatial.distance import cdist
from sklearn.datasets import load_wine
from sklearn.tree import DecisionTreeClassifier

import misclass as mc
from misclass import LDA, QDA
from misclass._arrays import Floats, Ints


class FiveNeighbours(NearestNeighbour):
    def predict_proba(self, X: Floats) -> Floats:
        near = self.y_[np.argpartition(cdist(X, self.X_), 4, axis=1)[:, :5]]
        return (near[:, :, None] == self.classes_).mean(axis=1)

    def predict(self, X: Floats) -> Ints:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]


def stress() -> list[Cell]:
    slow: Options = {"n_resamples": 50, "n_test": 4000}
    return [
        gaussian(2, 3, (20, 20), ", 5-NN", rule=FiveNeighbours(), **slow),
        gaussian(1.5, 4, (20, 20), ", tree", rule=DecisionTreeClassifier(), **slow),
        gaussian(2, 2, (30, 30), ", stump", rule=DecisionTreeClassifier(max_depth=1), **slow),
        gaussian(0.4, 1, (12, 12)),
        gaussian(0.8, 2, (9, 9)),
        gaussian(1.2, 14, (16, 16)),
        gaussian(3, 7, (8, 8)),
        gaussian(2.2, 4, (7, 8)),
        gaussian(1.8, 30, (35, 35)),
        gaussian(3.5, 80, (90, 90)),
        gaussian(1, 1, (90, 90)),
        gaussian(3, 1, (9, 9)),
        gaussian(5, 2, (15, 15)),
        gaussian(2, 12, (10, 35)),
        gaussian(1, 2, (4, 20)),
        gaussian(2, 5, (8, 8, 8, 8, 8)),
        gaussian(1, 2, 16, ", mixture"),
        gaussian(2, 60, (12, 12), ", shrunk", rule=LDA(shrinkage=0.5)),
        gaussian(2.5, 5, (12, 25), ", QDA", rule=QDA()),
        gaussian(3, 4, (15, 15, 15), ", QDA", rule=QDA()),
        cell("spread ×9 Δ=0 p=3, QDA", spread(0, 3, 9), (15, 15), rule=QDA()),
        cell("spread ×16 Δ=3 p=1", spread(3, 1, 16), (40, 40)),
        cell("t2.5 Δ=3 p=1", heavy(3, 1, 2.5), (50, 50)),
        cell("t3 Δ=3 p=10", heavy(3, 10, 3), (12, 12)),
        cell("log-normal Δ=3 p=1", skewed(3, 1, 1.5), (20, 20)),
        cell("log-normal Δ=4 p=2", skewed(4, 2), (12, 12)),
        cell("log-normal Δ=2 p=4 n200, QDA", skewed(2, 4), (90, 90), rule=QDA()),
        cell("binary p=1 rare", Independent("binary", 1, (0.1, 0.9)), (90, 90)),
        cell("binary p=1 weak", Independent("binary", 1, (0.35, 0.6)), (12, 12)),
        cell("binary p=4", Independent("binary", 4, (0.1, 0.8)), (10, 10)),
        cell("Poisson p=1", Independent("poisson", 1, (0.5, 2)), (80, 80)),
        cell("uniform p=2", Independent("uniform", 2, (0, 0.5)), (90, 90)),
        cell("mislabelled Δ=6 p=1", Disturbed("mislabelled", 6, 1, 0.05), (80, 80)),
        cell("two modes Δ=3 p=3", Disturbed("modes", 3, 3, 0.5), (90, 90)),
        cell("wine", mc.Subsamples(load_wine().data[:, :4], load_wine().target), (8, 8, 8)),
        cell(
            "iris sepals",
            mc.Subsamples(mc.datasets.load("iris"), "species ~ sepal_length + sepal_width"),
            (7, 7, 7),
        ),
        cell("Gaussian Δ=1 p=2, rare class", normal(1, 2, priors=[0.85, 0.15]), 120),
        cell("Gaussian Δ=2.5 p=4, rare class", normal(2.5, 4, priors=[0.8, 0.2]), 60),
        gaussian(2, 3, (100, 100), ", 1-NN", **NEAREST),
        gaussian(1.2, 3, (50, 50), ", 1-NN", **NEAREST),
        gaussian(0.5, 25, (10, 45)),
        gaussian(2.5, 10, (70, 70), ", QDA", rule=QDA()),
    ]
