"""What scale() and poly() learnt from the training rows, so that a reader can do as they do."""

from collections.abc import Iterator
from math import sqrt
from typing import Any

from numpy.polynomial import Polynomial

from misclass.data.coder import TableCoder
from misclass.data.expressions import Expression


def definitions(coder: object) -> list[str]:
    if not isinstance(coder, TableCoder):
        return []
    variables = (
        part.variable for term in coder.terms if not isinstance(term, int) for part in term
    )
    sentences = [
        f"In {variable.title}, {meaning}."
        for variable in variables
        if isinstance(variable, Expression)
        for learnt in variable.learnt.values()
        for meaning in _meanings(learnt)
    ]
    return list(dict.fromkeys(sentences))


def _meanings(learnt: Any) -> Iterator[str]:
    if isinstance(learnt, tuple):
        yield f"scale(x) is {_less(learnt[0])} / {learnt[1]:.7g}"
    elif learnt:
        shifts, norms = learnt["alpha"], learnt["norms2"]
        # The polynomials are in powers of x less its mean, which keeps their digits.
        x, before, last = Polynomial([shifts[0], 1]), Polynomial([0]), Polynomial([1])
        for k in range(len(shifts)):
            before, last = last, (x - shifts[k]) * last - norms[k] / norms.get(k - 1, 1) * before
            constant, *others = last.coef / sqrt(norms[k + 1])
            powers = "".join(f" {c:+.7g} u^{j + 1}" for j, c in enumerate(others))
            yield f"poly(x)[{k + 1}] is {constant:.7g}{powers}, where u = {_less(shifts[0])}"


def _less(centre: float) -> str:
    return f"(x {'+' if centre < 0 else '-'} {abs(centre):.7g})"
