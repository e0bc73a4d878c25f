"""Test whether one formula's further terms add anything to another's, on the whole sample."""

from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from misclass._arrays import Floats
from misclass.estimators.estimate import NotApplicable
from misclass.rules.discriminant import LDA
from misclass.rules.logistic.rule import Logistic
from misclass.rules.refitter import Refitter
from misclass.rules.scores import Needs

_ROUNDING = 1e-7  # In a column of length 1.


class NestedTest(NamedTuple):
    name: str
    statistic: float
    df: int
    p: float
    df_error: float | None = None
    """An F has this second number."""


def nested_test(one: Refitter, other: Refitter) -> NestedTest | None:
    """None unless one's columns span the other's, as a spline's do those of a straight line.

    Raises `NotApplicable` if there is no test for these rules or rows.
    """
    if one.sample.patterns.has_missing or other.sample.patterns.has_missing:
        raise NotApplicable("some values are missing")
    (small, narrow), (large, wide) = sorted(
        ((each, _basis(each)) for each in (one, other)), key=lambda pair: pair[1].shape[1]
    )
    inside = np.column_stack([narrow, _unit(_offset(small) - _offset(large))])
    if narrow.shape == wide.shape or np.abs(inside - wide @ (wide.T @ inside)).max() > _ROUNDING:
        return None
    if one.sample.groups is not None:
        raise NotApplicable("the rows come in groups")
    if all(type(each.rule) is Logistic and not each.rule.penalty for each in (one, other)):
        df = (wide.shape[1] - narrow.shape[1]) * (len(one.sample.classes) - 1)
        chi2 = max(_deviance(small) - _deviance(large), 0.0)
        return NestedTest("likelihood ratio", chi2, df, float(stats.chi2.sf(chi2, df)))
    if all(_is_plain_lda(each.rule) for each in (one, other)):
        return _raos_test(one.sample.y, narrow, wide)
    raise NotApplicable("the rules are not both plain logistic regression, or both plain LDA")


def _is_plain_lda(rule: Any) -> bool:
    return (
        type(rule) is LDA
        and isinstance(rule.covariance, str)
        and rule.covariance == "full"
        and not rule.shrinkage
    )


def _unit(columns: Floats) -> Floats:
    return columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300)


def _offset(fitted: Refitter) -> Floats:
    terms = fitted.sample.terms
    return fitted.sample.X @ terms.offsets[terms.of_column]


def _basis(fitted: Refitter) -> Floats:
    """Orthonormal columns that span all that the formula can fit."""
    terms = fitted.sample.terms
    X = fitted.sample.X[:, ~terms.offsets[terms.of_column]]
    if terms.intercept:
        X = np.column_stack([np.ones(len(X)), X - X.mean(axis=0)])
    vectors, values, _ = np.linalg.svd(_unit(X), full_matrices=False)
    return vectors[:, values > _ROUNDING]


def _deviance(fitted: Refitter) -> float:
    y, scores = fitted.sample.y, fitted.scores(fitted.sample.X, Needs.PROBABILITIES)
    odds = (scores.of_class(k)[y == k] for k in range(len(fitted.sample.classes)))
    return float(2 * sum(np.logaddexp(0, -own).sum() for own in odds))


def _raos_test(y: Any, narrow: Floats, wide: Floats) -> NestedTest:
    """Rao's F for the ratio of Wilks' Λ. It is exact for up to three classes or two new columns.

    See Rao, "Linear Statistical Inference and Its Applications", on additional information.
    """
    in_class, added = np.eye(y.max() + 1)[y, 1:], wide.shape[1] - narrow.shape[1]
    left = (in_class - basis @ (basis.T @ in_class) for basis in (wide, narrow))
    after, before = (np.linalg.slogdet(residuals.T @ residuals)[1] for residuals in left)
    contrasts, residual_df = in_class.shape[1], len(y) - wide.shape[1]
    if residual_df < contrasts:
        raise NotApplicable("the columns are too many for the rows")
    df, squares = added * contrasts, added**2 + contrasts**2
    root = ((df**2 - 4) / (squares - 5)) ** 0.5 if squares > 5 else 1.0
    df_error = (residual_df - (contrasts - added + 1) / 2) * root - (df - 2) / 2
    F = float(np.expm1((before - after) / root) * df_error / df)
    return NestedTest("Rao's F", F, df, float(stats.f.sf(F, df, df_error)), df_error)
