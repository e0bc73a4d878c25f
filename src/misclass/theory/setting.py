"""Two Gaussian classes and a way of sampling them, checked once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from misclass._arrays import Floats
from misclass._errors import DataError
from misclass.theory import checks
from misclass.theory.counts import occupied_splits

# Below this the expectations come from ever rarer resamples, which the quadrature does not follow.
SMALLEST_BAYES_ERROR = 1e-15
# Above this the differences between expected errors, of order 1/n, start to drown in rounding.
MOST_ROWS = 10**7


@dataclass(frozen=True)
class Setting:
    distance: float
    n_features: int
    variances: tuple[float, float]
    n_rows: int
    n0: Floats  # the sizes that class 0 can have
    chances: Floats  # of those sizes
    prevalence: float
    mixture: bool
    pooled: bool  # whether the apparent error pools all rows, or weights classes by prevalence

    @property
    def n1(self) -> Floats:
        return self.n_rows - self.n0


def checked_setting(
    sizes: Any, bayes_error: Any, n_features: Any, prevalence: Any, variance_ratio: Any
) -> Setting:
    n_features = checks.whole_number("n_features", n_features)
    mixture = checks.is_number(sizes)
    pooled = mixture or prevalence is None
    if mixture:
        n_rows = checks.whole_number("sizes", sizes, least=3)
        _require_few_enough(n_rows)
        prevalence = checks.proportion("prevalence", 0.5 if prevalence is None else prevalence)
        n0, chances = occupied_splits(n_rows, prevalence)
    else:
        first, second = checks.class_sizes(sizes)
        n_rows, n0, chances = first + second, [first], np.ones(1)
        _require_few_enough(n_rows)
        prevalence = first / n_rows if prevalence is None else prevalence
        if not (checks.is_number(prevalence) and 0 <= prevalence <= 1):
            raise DataError(f"prevalence must be class 0's share, 0 to 1, not {prevalence!r}.")
    return Setting(
        distance=distance_for(bayes_error),
        n_features=n_features,
        variances=_variances(variance_ratio, n_features),
        n_rows=n_rows,
        n0=np.array(n0, dtype=float),
        chances=chances,
        prevalence=float(prevalence),
        mixture=mixture,
        pooled=pooled,
    )


def distance_for(bayes_error: Any) -> float:
    if not (checks.is_number(bayes_error) and 0 <= bayes_error <= 0.5):
        raise DataError(
            f"bayes_error must be a number from 0 to 0.5, not {bayes_error!r}. "
            "For a Mahalanobis distance, pass optimal_error(distance)."
        )
    if bayes_error < SMALLEST_BAYES_ERROR:
        raise DataError(
            f"bayes_error={bayes_error:.3g} is too near 0 for accurate expected errors. "
            f"Use {SMALLEST_BAYES_ERROR:g}, at which the classes are already all but separate."
        )
    return abs(2 * float(ndtri(float(bayes_error))))


def _require_few_enough(n_rows: int) -> None:
    if n_rows > MOST_ROWS:
        raise DataError(
            f"{n_rows:,} rows are too many for accurate expected errors. Use at most {MOST_ROWS:,}."
        )


def _variances(ratio: Any, n_features: int) -> tuple[float, float]:
    """Return the classes' variances, scaled to average 1."""
    if not (checks.is_number(ratio) and 1e-6 <= ratio <= 1e6):
        raise DataError(f"variance_ratio must be a number from 1e-6 to 1e6, not {ratio!r}.")
    if ratio != 1 and n_features > 1:
        raise DataError(
            "Unequal variances have a formula for one variable only. "
            "Leave variance_ratio at 1, or simulate."
        )
    return 2 / (1 + float(ratio)), 2 * float(ratio) / (1 + float(ratio))
