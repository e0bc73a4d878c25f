"""From a variance to the limits of an interval, in the shape that the measure's range calls for."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

ONE_MORE_ROW = 1 / 4
"""The most variance that a row can have on a scale from 0 to 1. Allowing for one such row leaves
room for doubt where the sample shows none."""
_MOST_EXPONENT = 700


class Precision(NamedTuple):
    variance: float
    at: float
    """The value at which the variance was found."""
    n_rows: float
    """The number of independent rows that the measure rests on."""
    allowance: float = 1.0
    """The factor on that number which stands for Student's t."""


def score_interval(error: float, size: float, level: float) -> tuple[float, float]:
    """Wilson's score interval for a proportion."""
    pull = float(ndtri((1 + level) / 2)) ** 2 / size
    centre, half = error + pull / 2, (pull * (error * (1 - error) + pull / 4)) ** 0.5
    low, high = max((centre - half) / (1 + pull), 0.0), min((centre + half) / (1 + pull), 1.0)
    return min(low, error), max(high, error)


def wilson_limits(
    span: tuple[float, float], value: float, size: float, level: float
) -> tuple[float, float]:
    """The same for a value anywhere in a finite `span`."""
    least, width = span[0], span[1] - span[0]
    low, high = score_interval(min(max((value - least) / width, 0.0), 1.0), size, level)
    return min(least + width * low, value), max(least + width * high, value)


def limits(
    span: tuple[float, float],
    value: float,
    precision: Precision,
    level: float,
    scale: str | None = None,
) -> tuple[float, float]:
    """A score interval if the measure's `span` has an end, and otherwise a normal one.

    A measure that names a `scale` has a normal one on that.
    """
    (least, most), (variance, at, n, allowance) = span, precision
    value = min(max(value, least), most)
    if np.isinf(variance):
        return span
    squared_z = float(ndtri((1 + level) / 2)) ** 2 / allowance
    half = (squared_z * variance) ** 0.5
    if scale == "log" and value > 0:
        return value * np.exp(-half / value), value * np.exp(min(half / value, _MOST_EXPONENT))
    if scale == "log":  # No row has the event, and the variance is that of one.
        return 0.0, half * squared_z**0.5
    if scale == "square":
        # Noise adds to a distance as squares do, so a small one may be all noise.
        return max(value * (value - 2 * half), 0.0) ** 0.5, min(value + half, most)
    if np.isfinite(most - least):
        # These are Wilson's, for the number of rows that would give a proportion this variance.
        share = min(max((at - least) / (most - least), 0.0), 1.0)
        size = share * (1 - share) + ONE_MORE_ROW / n
        size /= variance / (most - least) ** 2 + ONE_MORE_ROW / n**2
        return wilson_limits(span, value, size * allowance, level)
    if least == 0:  # A loss varies more as it grows, as the mean of a Poisson count does.
        pull = squared_z * (variance + 1 / n**2) / (at + 1 / n)
        half = (pull * (value + pull / 4)) ** 0.5
        return max(value + pull / 2 - half, 0.0), value + pull / 2 + half
    if variance < 1e-24 * (1 + value**2):  # With no range, nothing says how far it might vary.
        return span
    return value - half, value + half
