"""The functions of a formula that learn something from the sample, and keep it for new rows.

Each takes a dictionary, then a column and the formula's other arguments. If the dictionary is empty
the column is the sample's, and the function fills it with numbers and lists of them, which a saved
model holds as they are.
"""

from collections.abc import Callable, Iterator
from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from misclass._arrays import Floats
from misclass._errors import DataError
from misclass.data.splines import Learnt, bs, knots_in_words, ns, rcs, whole

_MOST_DEGREE = 20


class Learner(NamedTuple):
    function: Callable[..., Floats]
    in_words: Callable[[Learnt], Iterator[str]]
    """Clauses that let a reader compute it."""
    one_column: bool = False
    """Whether it gives just one, and so can be an argument of something else."""


def scale(learnt: Learnt, x: Floats) -> Floats:
    if not learnt:
        if len(np.unique(seen := x[~np.isnan(x)])) < 2:
            raise DataError("the values do not vary. Leave the column out.")
        learnt |= {"centre": seen.mean(), "spread": seen.std(ddof=1)}
    return (x - learnt["centre"]) / learnt["spread"]


def poly(learnt: Learnt, x: Floats, degree: Any = 1, *, raw: Any = False) -> Floats:
    from formulaic import transforms

    degree = whole("the degree", degree, 1, _MOST_DEGREE)
    if np.ndim(raw):
        raise TypeError
    if not learnt and not raw and len(np.unique(x[~np.isnan(x)])) <= degree:
        raise DataError("the degree must be below the number of different values.")
    state = {name: dict(enumerate(series)) for name, series in learnt.items()}
    columns = transforms.poly(x, degree, raw=bool(raw), _state=state)
    learnt |= {name: [series[k] for k in range(len(series))] for name, series in state.items()}
    return columns


def _scale_in_words(learnt: Learnt) -> Iterator[str]:
    yield f"scale(x) is {_less(learnt['centre'])} / {learnt['spread']:.7g}"


def _poly_in_words(learnt: Learnt) -> Iterator[str]:
    if not learnt:
        return
    shifts, norms = learnt["alpha"], learnt["norms2"]
    # The polynomials are in powers of x less its mean, which keeps their digits.
    x, before, last = Polynomial([shifts[0], 1]), Polynomial([0]), Polynomial([1])
    for k, shift in enumerate(shifts):
        before, last = last, (x - shift) * last - norms[k] / norms[max(k - 1, 0)] * before
        constant, *others = last.coef / sqrt(norms[k + 1])
        powers = "".join(f" {c:+.7g} u^{j + 1}" for j, c in enumerate(others))
        yield f"poly(x)[{k + 1}] is {constant:.7g}{powers}, where u = {_less(shifts[0])}"


def _less(centre: float) -> str:
    return f"(x {'+' if centre < 0 else '-'} {abs(centre):.7g})"


LEARNERS = {
    "poly": Learner(poly, _poly_in_words),
    "scale": Learner(scale, _scale_in_words, one_column=True),
    "ns": Learner(ns, knots_in_words),
    "bs": Learner(bs, knots_in_words),
    "rcs": Learner(rcs, knots_in_words),
}
