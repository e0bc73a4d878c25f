"""The range of each coded column in the sample, and new rows that lie far outside it."""

from collections.abc import Sequence

import numpy as np

from misclass._arrays import Floats

_ENOUGH_FOR_A_MEDIAN, _MOST_NAMED = 10, 5


def ranges_of(X: Floats) -> Floats:
    """Columns × (least, most)."""
    return np.nan_to_num(np.column_stack([np.fmin.reduce(X), np.fmax.reduce(X)]))


def medians_of(X: Floats) -> Floats:
    ordered, seen = np.sort(X, axis=0), np.count_nonzero(~np.isnan(X), axis=0)
    middle = np.take_along_axis(ordered, np.array([(seen - 1) // 2, seen // 2]), axis=0)
    return np.nan_to_num(middle[0] / 2 + middle[1] / 2)


def far_outside(X: Floats, ranges: Floats, columns: Sequence[str]) -> str:
    """A sentence, if a value is the range's own width beyond it, or most are beyond it.

    So it finds a 2 where the sample had 0 and 1.
    """
    (least, most), counts = ranges.T, (~np.isnan(X)).sum(axis=0)
    below, above, width = least - X, X - most, most - least
    beyond = np.maximum(below, above)
    far = ((beyond > 0) & (beyond >= width)).sum(axis=0)
    one_side = np.maximum((below > 0).sum(axis=0), (above > 0).sum(axis=0))
    shifted = (counts >= _ENOUGH_FOR_A_MEDIAN) & (one_side > counts / 2)
    outside = np.flatnonzero((far > 0) | shifted)
    if not len(outside):
        return ""
    named = [
        f"'{columns[j]}' runs from {np.nanmin(X[:, j]):.4g} to {np.nanmax(X[:, j]):.4g}, against "
        f"{least[j]:.4g} to {most[j]:.4g}"
        for j in outside[:_MOST_NAMED]
    ]
    more = f"; and {len(outside) - _MOST_NAMED} more" if len(outside) > _MOST_NAMED else ""
    return (
        f"Some new values are far outside the training range: {'; '.join(named)}{more}. Check "
        "their units and their codes, including any for a missing value."
    )
