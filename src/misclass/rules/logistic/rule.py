"""Logistic regression as a scikit-learn classifier."""

from time import perf_counter
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from misclass._arrays import Floats, Ints
from misclass._errors import DataError, require_choice, warn
from misclass._spelling import Call, literal, option
from misclass.data.sample import Sample
from misclass.rules.builtin import PosteriorRule, State, saved_numbers
from misclass.rules.inputs import (
    column_names,
    complete_rows,
    new_rows,
    require_complete,
    training_rows,
)
from misclass.rules.logistic.batches import Penalty, regressions_on
from misclass.rules.logistic.refitter import FOR_NEW_ROWS, LogisticRefitter
from misclass.rules.logistic.whole import Equations, fit_whole_sample
from misclass.rules.refitter import Traits
from misclass.rules.resamples import Resamples
from misclass.rules.scores import Scores
from misclass.theory.checks import is_number

_MOST_COEFFICIENTS = 1000


def require_complete_for_logistic(X: Floats, columns: tuple[Any, ...]) -> None:
    remedy = (
        "Logistic regression needs complete rows. Fill in the values with "
        f"{Call('Impute', Call('Logistic'))}, leave those rows out with "
        f"{Call('Logistic', missing='drop')}, or keep them with {Call('LDA', missing='ml')}."
    )
    require_complete(X, columns, remedy)


class Logistic(PosteriorRule):
    """Logistic regression, as R's `glm`. With more than two classes it is multinomial.

    Parameters
    ----------
    penalty : None, "firth" or a positive number
        "firth" keeps the coefficients finite when the classes are separated, as R's brglm2 does.
        A number λ is a ridge: λ/2 times the sum of the squared standardised coefficients is taken
        from the log likelihood, as in `rms::lrm`.
    missing : "raise" or "drop"
        "drop" leaves out the rows with missing values, and says how many.

    Attributes
    ----------
    coef_, intercept_ : for two classes, one line: the log odds of the second. For more, a line for
        each class, against the first.
    separated_ : whether the classes are separated, so that the likelihood has no maximum

    References
    ----------
    Firth (1993), "Bias reduction of maximum likelihood estimates".

    Examples
    --------
    >>> import misclass as mc
    >>> urine = mc.datasets.load("urine")
    >>> model = mc.fit(urine, "crystals ~ calc", rule=mc.Logistic())
    >>> model.odds_ratios.loc["calc", ["odds_ratio", "low", "high"]].round(2).tolist()
    [1.6, 1.28, 2.0]
    """

    _equations: Equations

    def __init__(self, penalty: Penalty = None, missing: str = "raise") -> None:
        self.penalty = penalty
        self.missing = missing

    @property
    def _penalty(self) -> Penalty:
        given = self.penalty
        if given is None or (isinstance(given, str) and given == "firth"):
            return given
        if is_number(given) and 0 <= float(given) < np.inf:
            return float(given) or None
        raise DataError(
            f"{option('penalty', given)} must be {literal(None)}, 'firth', or a ridge's strength "
            "above 0."
        )

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_equations")

    def _traits(self) -> Traits:
        require_choice("missing", self.missing, ("raise", "drop"))
        return Traits(
            self._refitter,
            drops_rows=self.missing == "drop",
            needs_every_column=False,
            compiled=True,
            checked_in_r=True,
            on_columns=self._on_columns,
            takes_fillers=True,
            selects_by_likelihood=True,
        )

    def _refitter(self, sample: Sample, seed: int = 0) -> LogisticRefitter:
        rule, began = clone(self), perf_counter()
        notes = rule._fit_coded(sample.X, sample.y, sample.classes, sample.columns, sample.groups)
        rule._name_from(sample)
        return LogisticRefitter(rule, sample, notes, perf_counter() - began)

    def _on_columns(self, batch: Resamples) -> Scores:
        assert batch.picks is not None
        return regressions_on(batch, self._penalty).refit(batch.picks, batch.counts, batch.needs)

    def _refit_options(self, keep_priors: bool, same_columns: bool) -> dict[str, Any]:
        return {}

    def _state(self) -> State:
        return {
            "options": {"penalty": self._penalty, "missing": self.missing},
            **vars(self._equations),
        }

    def _restored(self, state: State, sample: Sample) -> LogisticRefitter:
        shape = len(sample.classes) - 1, len(sample.columns) + 1
        self._equations = Equations(
            saved_numbers(state["coefficients"]).reshape(shape),
            np.array(state["errors"], float).reshape(shape),
            bool(state["separated"]),
            state["n_groups"] and int(state["n_groups"]),
        )
        self._name_from(sample)
        return LogisticRefitter(self, sample, [])

    @classmethod
    def _of_priors(cls, priors: Floats, classes: NDArray[Any]) -> Self:
        """The rule with no variables, whose probabilities are these for every row."""
        rule, odds = cls(), np.log(priors[1:, None] / priors[0])
        rule._equations = Equations(odds, odds * np.nan)
        rule.classes_, rule.n_features_in_ = classes, 0
        return rule

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit to numeric rows X with labels y. `assess` takes raw tables and formulas too."""
        self.__dict__.pop("_equations", None)
        table, codes, classes = training_rows(self, X, y)
        if self._traits().drops_rows:
            table, codes = complete_rows(table, codes, classes)
        for note in self._fit_coded(table, codes, classes, column_names(self), None):
            warn(note)
        return self

    def _fit_coded(
        self,
        X: Floats,
        y: Ints,
        classes: NDArray[Any],
        columns: tuple[Any, ...],
        groups: Ints | None,
    ) -> list[str]:
        require_complete_for_logistic(X, columns)
        if (count := (len(classes) - 1) * len(columns)) > _MOST_COEFFICIENTS:
            raise DataError(
                f"Logistic regression takes up to {_MOST_COEFFICIENTS:,} coefficients, and this "
                f"has {count:,}. Use {Call('TopK', 20, Call('Logistic', penalty=1))}, or "
                f"{Call('LDA', shrinkage='auto')}."
            )
        self._equations, notes = fit_whole_sample(
            X, y, len(classes), self._penalty, columns, groups
        )
        self.classes_ = classes
        return notes

    def _scores(self, X: ArrayLike) -> Floats:
        table = new_rows(self, X)
        require_complete(table, column_names(self), FOR_NEW_ROWS)
        return self._equations.scores(table)

    def decision_function(self, X: ArrayLike) -> Floats:
        """For two classes, the log odds of `classes_[1]`; otherwise all against the first."""
        scores = self._scores(X)
        return scores if scores.shape[1] > 2 else self._odds(scores)

    @property
    def _lines(self) -> Floats:
        check_is_fitted(self)
        lines = self._equations.coefficients
        return lines.copy() if len(lines) == 1 else np.vstack([np.zeros_like(lines[0]), lines])

    @property
    def coef_(self) -> Floats:
        return self._lines[:, 1:]

    @property
    def intercept_(self) -> Floats:
        return self._lines[:, 0]

    @property
    def separated_(self) -> bool:
        check_is_fitted(self)
        return self._equations.separated
