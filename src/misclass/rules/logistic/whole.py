"""The fit to the whole sample, in the variables' own units and with its standard errors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from misclass._arrays import Bools, Floats, Ints
from misclass._errors import DataError, listed
from misclass._spelling import Call
from misclass.rules.logistic.batches import Penalty, Regressions
from misclass.rules.logistic.newton import (
    information,
    inverse_where_usable,
    minimise,
    probabilities,
)
from misclass.rules.refitter import CONSTANT


def firth_remedy() -> str:
    return f"{Call('Logistic', penalty='firth')} has finite coefficients there."


@dataclass(frozen=True, eq=False)
class Equations:
    coefficients: Floats
    """Classes after the first × (the constant, then the columns)."""
    errors: Floats
    """Their standard errors, or NaN."""
    separated: bool = False
    n_groups: int | None = None

    def scores(self, X: Floats) -> Floats:
        """Rows × classes: the log odds against the first."""
        with np.errstate(over="ignore", invalid="ignore"):
            odds = X @ self.coefficients[:, 1:].T + self.coefficients[:, 0]
        if not np.isfinite(odds).all():
            raise DataError("A row's score is too large to compute. Check the values' units.")
        return np.column_stack([np.zeros(len(X)), odds])

    def tables(self, columns: tuple[Any, ...], classes: Any) -> dict[str, pd.DataFrame]:
        terms, later = pd.Index([*columns, CONSTANT], name="term"), pd.Index(classes[1:])
        coefficients, errors = (
            np.roll(part, -1, axis=1) for part in (self.coefficients, self.errors)
        )
        law = stats.norm() if self.n_groups is None else stats.t(max(self.n_groups - 1, 1))
        margins = law.ppf(0.975) * errors
        with np.errstate(over="ignore"):
            ratios = {
                "coefficient": coefficients,
                "se": errors,
                "odds_ratio": np.exp(coefficients),
                "low": np.exp(coefficients - margins),
                "high": np.exp(coefficients + margins),
                "p": 2 * law.sf(np.abs(coefficients / errors)),
            }
        rows = terms if len(later) == 1 else pd.MultiIndex.from_product([later, terms])
        tables = {
            "coefficients": pd.DataFrame(coefficients.T[:-1], terms[:-1], later),
            "odds_ratios": pd.DataFrame(
                {name: part.ravel() for name, part in ratios.items()}, rows
            ),
        }
        if len(later) == 1:
            return tables | {"equations": pd.DataFrame({"complete rows": coefficients[0]}, terms)}
        functions = np.column_stack([np.zeros(len(terms)), coefficients.T])
        return tables | {"classification": pd.DataFrame(functions, terms, pd.Index(classes))}


def fit_whole_sample(
    X: Floats,
    y: Ints,
    n_classes: int,
    penalty: Penalty,
    columns: tuple[Any, ...],
    groups: Ints | None,
) -> tuple[Equations, list[str]]:
    """Also returns what the user should be told."""
    problem, once = Regressions(X, y, n_classes, penalty), np.ones((len(y), 1), np.uint16)
    design = problem.table[:-1].T
    penalties = problem.penalties(once, np.zeros(1, int), np.arange(design.shape[1])[None])[0]
    start = np.zeros((n_classes - 1, design.shape[1]))
    fit = minimise(design, y, np.ones(len(y)), penalties, start, problem.solver)
    if fit.unsettled:
        raise DataError(
            "The logistic regression did not converge. Look for extreme values, or give it a "
            f"ridge penalty, such as {Call('Logistic', penalty=1)}."
        )
    # This takes coefficients from the scaled columns to the user's.
    unscale = np.diag([1, *1 / problem.units])
    unscale[0, 1:] = -problem.centres / problem.units
    errors = np.full(start.shape, np.nan)
    if not fit.separated and not isinstance(penalty, float):
        both = np.kron(np.eye(n_classes - 1), unscale)
        covariance = _covariance(design, y, fit.coefficients, fit.usable, groups)
        variances = np.vecdot(both @ covariance, both).reshape(start.shape)
        errors[:, fit.usable] = np.sqrt(variances[:, fit.usable])
    n_groups = None if groups is None else int(groups.max()) + 1
    equations = Equations(fit.coefficients @ unscale.T, errors, bool(fit.separated), n_groups)
    return equations, _notes(fit.separated, np.array(columns, object)[~fit.usable[1:]])


def _covariance(
    design: Floats, y: Ints, coefficients: Floats, usable: Bools, groups: Ints | None
) -> Floats:
    """The inverse information; or for groups, the sandwich of Mancl and DeRouen.

    That sums the squares of the step that the fit would take if it lost each group.
    """
    p, usable = probabilities(design @ coefficients.T)[0], np.tile(usable, len(coefficients))
    whole = information(design, p, np.ones(len(y)))
    if groups is None:
        return inverse_where_usable(whole, usable, 1e-14)[0]
    residuals, steps = (np.eye(p.shape[1])[y] - p)[:, 1:], []
    for rows in pd.Series(groups).groupby(groups).indices.values():
        rest = whole - information(design[rows], p[rows], np.ones(len(rows)))
        gradient = (residuals[rows].T @ design[rows]).ravel()
        steps.append(inverse_where_usable(rest, usable, 1e-10)[0] @ gradient)
    return np.transpose(steps) @ steps


def _notes(separated: bool, aliased: Any) -> list[str]:
    notes = []
    if separated:
        notes.append(
            "The classes are separated, wholly or in part, so the likelihood has no maximum. The "
            "coefficients are where the fit stopped, and its probabilities are too near 0 and 1. "
            + firth_remedy()
        )
    if len(aliased):
        notes.append(
            f"{listed(aliased)} can be computed from the columns before, and so got no "
            "coefficient. Leave such columns out, or use a ridge, such as "
            f"{Call('Logistic', penalty=1)}."
        )
    return notes
