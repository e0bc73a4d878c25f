"""Compare with Tables 1 and 2 of Vu, Sima, Braga-Neto and Dougherty: python tests/papers/vu.py

The tables do not follow the paper's equations, which are for mixture sampling throughout. They
are what comes of a binomial split of the sample, but with resamples drawn within each class and an
apparent error that weights the classes equally. That raises w by about 0.5/n. So each cell is
compared twice: with `unbiased_weight`, and with the package's probabilities combined that way.

Each row of Table 2 is also for a Bayes error a little off its label. One value for each row, fitted
to its cells at n = 20, 40, 70 and 100, gives the others too. The column n = 10 is not reproduced.
"""

import csv
import sys
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri
from scipy.stats import binom

from misclass.theory import unbiased_weight
from misclass.theory.counts import draws_from_class
from misclass.theory.known_covariance import new_row_error, own_row_error

# Table k is for k variables.
METHODS = {1: "exact", 2: "imhof_pearson"}
# Three printed decimals, and the paper's Monte Carlo error from 100·n² resamples.
TABULATED_TOLERANCE = 0.002
EQUATIONS_TOLERANCE = 0.01
UNREPRODUCED_N = 10
TABLE_2_BAYES_ERRORS = dict(
    zip(
        (np.arange(1, 19) / 40).tolist(),
        (
            *(0.0245, 0.0510, 0.0763, 0.1002, 0.1241, 0.1497, 0.1626, 0.1974, 0.2240),
            *(0.2485, 0.2733, 0.3005, 0.3253, 0.3513, 0.3762, 0.3990, 0.4272, 0.4499),
        ),
        strict=True,
    )
)


class Cell(NamedTuple):
    table: int
    bayes_error: float
    n: int
    printed: float


def cells(table):
    lines = files("misclass.datasets").joinpath(f"vu_table{table}.csv").read_text().splitlines()
    header, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    return [
        Cell(table, float(row[0]), int(n), float(printed))
        for row in rows
        for n, printed in zip(header[1:], row[1:], strict=True)
        if printed
    ]


def by_equations(cell):
    return unbiased_weight(cell.n, cell.bayes_error, cell.table, method=METHODS[cell.table])


def as_tabulated(cell):
    distance, n = -2 * ndtri(cell.bayes_error), cell.n
    model = {"n_features": cell.table, "method": METHODS[cell.table]}
    n0 = np.arange(1, n)
    chances = binom.pmf(n0, n, 0.5)
    n0, chances = n0[chances > 1e-10], chances[chances > 1e-10]
    # The classes are alike, so class 0's expectation is the overall one.
    actual = chances @ new_row_error(distance, 1 / n0, 1 / (n - n0), **model)
    apparent = chances @ own_row_error(distance, n0, n - n0, **model)
    s0, s1, weights = np.transpose(
        [
            (s0, s1, chance * weight0 * weight1)
            for size, chance in zip(n0.tolist(), chances, strict=True)
            for s0, weight0 in zip(*draws_from_class(size, size), strict=True)
            for s1, weight1 in zip(*draws_from_class(n - size, n - size), strict=True)
        ]
    )
    bootstrap = weights @ new_row_error(distance, s0, s1, **model)
    return (actual - apparent) / (bootstrap - apparent)


def disagreement(cell):
    """The printed weight less ours, combined as the tables are and then by the equations."""
    if cell.table == 2:
        cell = cell._replace(bayes_error=TABLE_2_BAYES_ERRORS[cell.bayes_error])
    return cell.printed - as_tabulated(cell), cell.printed - by_equations(cell)


if __name__ == "__main__":
    every = [cell for table in METHODS for cell in cells(table)]
    gaps = np.array([disagreement(cell) for cell in every])
    sizes, agrees = np.array([cell.n for cell in every]), abs(gaps[:, 0]) <= TABULATED_TOLERANCE
    for place in np.flatnonzero(~agrees):
        print(f"{every[place]}: {gaps[place, 0]:+.4f}")
    for n in np.unique(sizes):
        tabulated, equations = abs(gaps[sizes == n]).max(axis=0)
        print(f"n = {n}: largest gap {tabulated:.4f} as tabulated, {equations:.4f} by equations")
    print(f"{agrees.sum()} of {len(every)} cells agree.")
    sys.exit(not agrees[sizes != UNREPRODUCED_N].all())
