"""Small quadrature rules that stand in for all splits of a sample and all bootstrap resamples.

Given the counts, a resample's expected error depends on each class only through
s = Σ count² / (Σ count)², and smoothly. So a few well-placed values of s replace a sum over
resamples, with no random numbers.
"""

from collections import defaultdict
from functools import cache, lru_cache
from math import comb

import numpy as np
from scipy.special import gammaln

from misclass._arrays import Floats, Ints

# Up to this many draws, s is too skewed for two nodes and its law is cheap to list.
_MOST_LISTED_DRAWS = 20
_LISTED_NODES = 4
_NEGLIGIBLE = 1e-13


def occupied_splits(n: int, share: float) -> tuple[list[int], Floats]:
    """Return nodes and weights for a binomial count, given that it is neither 0 nor n."""
    reach = 9 * np.sqrt(n * share * (1 - share)) + 20
    counts = np.arange(max(1, int(n * share - reach)), min(n - 1, int(n * share + reach)) + 1)
    logs = counts * np.log(share / (1 - share)) - gammaln(counts + 1) - gammaln(n - counts + 1)
    weights = np.exp(logs - logs.max())
    counts, weights = counts[weights > _NEGLIGIBLE], weights[weights > _NEGLIGIBLE]
    if counts[0] > 1 and counts[-1] < n - 1:
        # A bell that is clear of both ends is summed almost exactly by points 0.8 σ apart.
        stride = max(1, int(0.8 * np.sqrt(n * share * (1 - share))))
        counts, weights = counts[::stride], weights[::stride]
    return counts.tolist(), weights / weights.sum()


@lru_cache(maxsize=4096)
def draws_from_class(n_rows: int, n_draws: int) -> tuple[Floats, Floats]:
    """Return nodes and weights for s, when `n_draws` are made with replacement from `n_rows`."""
    if n_rows == 1:
        return np.ones(1), np.ones(1)
    if n_draws <= _MOST_LISTED_DRAWS:
        return _from_listing(n_rows, n_draws)
    return _from_moments(n_rows, n_draws)


def _from_moments(n_rows: int, n_draws: int) -> tuple[Floats, Floats]:
    """Match three moments of the number of pairs of draws that hit the same row."""
    hit, n_pairs = 1 / n_rows, n_draws * (n_draws - 1) / 2
    # The pairs' hits are independent two at a time, and three at a time but for triangles.
    variance = n_pairs * hit * (1 - hit)
    third_over_second = 1 - 2 * hit + 2 * (n_draws - 2) * hit
    half_gap = np.sqrt(third_over_second**2 / 4 + variance)
    excess = third_over_second / 2 + np.array([-half_gap, half_gap])
    s = (n_draws + 2 * (n_pairs * hit + excess)) / n_draws**2
    return s, np.abs(excess[::-1]) / (2 * half_gap)


def _from_listing(n_rows: int, n_draws: int) -> tuple[Floats, Floats]:
    squares, n_drawn, ways = _patterns(n_draws)
    possible = n_drawn <= n_rows
    s, n_drawn, ways = squares[possible] / n_draws**2, n_drawn[possible], ways[possible]
    all_differ = np.cumprod(1 - np.arange(n_drawn.max()) / n_rows)
    chances = ways * all_differ[n_drawn - 1] * float(n_rows) ** (n_drawn - n_draws)
    return _gauss_rule(s, chances, min(_LISTED_NODES, len(np.unique(s))))


def _gauss_rule(values: Floats, chances: Floats, n_nodes: int) -> tuple[Floats, Floats]:
    """Shorten a discrete law to one with the same first 2·n_nodes − 1 moments (Golub–Welsch)."""
    powers = np.vander(values - chances @ values, n_nodes, increasing=True)
    basis = np.linalg.qr(np.sqrt(chances)[:, None] * powers).Q
    nodes, vectors = np.linalg.eigh(basis.T @ (values[:, None] * basis))
    return nodes, vectors[0] ** 2


@cache
def _patterns(n_draws: int) -> tuple[Floats, Ints, Floats]:
    """List each (Σ count², rows drawn), with the ways to group the draws that give it."""
    if n_draws == 0:
        return np.zeros(1), np.zeros(1, dtype=int), np.ones(1)
    tally: defaultdict[tuple[float, int], float] = defaultdict(float)
    for count in range(1, n_draws + 1):  # of the row that the first draw hits
        for squares, n_drawn, ways in zip(*_patterns(n_draws - count), strict=True):
            tally[squares + count**2, n_drawn + 1] += ways * comb(n_draws - 1, count - 1)
    keys = np.array(list(tally))
    return keys[:, 0], keys[:, 1].astype(int), np.array(list(tally.values()))
