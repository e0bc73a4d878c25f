"""What a measure declares about itself, and what it is given."""

from collections.abc import Callable, Hashable
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from misclass._arrays import Floats, Ints, ratio
from misclass._core.measures import kernel
from misclass.rules.scores import Needs, Scores

DRAWN, LEFT_OUT, EVERY_ROW = range(3)
"""The weightings that `Outcomes` describes, in their order."""


class Estimand(NamedTuple):
    """What the user wants measured."""

    n_classes: int
    positive: int = 1
    """The class that sensitivity finds."""
    prevalence: Floats | None = None
    """The classes' weights. Without them every row weighs the same."""
    costs: Floats | None = None
    """True classes × predicted ones."""


@dataclass(frozen=True, eq=False)
class Outcomes:
    """A batch of fits beside the true classes.

    A measure is taken under three weightings: on the rows that a resample drew, each as often as it
    was drawn; on those that it left out; and on all rows.
    """

    scores: Scores
    labels: Ints
    counts: Ints
    """Rows × resamples, as uint16."""
    estimand: Estimand
    wanted: tuple[int, ...] = (DRAWN, LEFT_OUT, EVERY_ROW)
    """A costly measure may give NaN under the other weightings."""
    _kept: dict[Hashable, Any] = field(default_factory=dict, init=False)

    def once(self, key: Hashable, make: Callable[[], Any]) -> Any:
        """For work that several measures share."""
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]

    def only(self, *wanted: int) -> "Outcomes":
        """The same outcomes, with all that has been worked out for them."""
        outcomes = copy(self)
        vars(outcomes)["wanted"] = wanted
        return outcomes

    def class_sums(self, values: Floats) -> Floats:
        """Sum rows × resamples values within each class: weightings × classes × resamples."""
        sums = np.zeros((3, self.estimand.n_classes, self.counts.shape[1]))
        kernel.sum_by_class(np.ascontiguousarray(values, float), self.counts, self.labels, sums)
        return sums

    @cached_property
    def sizes(self) -> Floats:
        """Weightings × classes × resamples."""
        return self.class_sums(np.ones(self.counts.shape))

    @cached_property
    def class_weights(self) -> Floats:
        """The share that one row of each class has. NaN if a class that is needed has no row."""
        if self.estimand.prevalence is None:
            return ratio(np.ones_like(self.sizes), self.sizes.sum(axis=1, keepdims=True))
        return ratio(self.estimand.prevalence[:, None], self.sizes)

    @property
    def shares(self) -> Floats:
        """The classes' weights among all rows."""
        return self.sizes[2, :, 0] * self.class_weights[2, :, 0]

    def mean(self, losses: Floats) -> Floats:
        """Average rows × resamples losses under each weighting: weightings × resamples."""
        return (self.class_sums(losses) * self.class_weights).sum(axis=1)

    @cached_property
    def table(self) -> Floats:
        """The shares of true classes × predicted ones, after weightings × resamples."""
        predicted = [
            self.class_sums(self.scores.classes == k) for k in range(self.estimand.n_classes)
        ]
        return (np.array(predicted) * self.class_weights).transpose(1, 3, 2, 0)


def every_row(fit: Outcomes) -> Floats:
    """Each row's weight under the prevalence. A class with no row cannot have its share."""
    return np.nan_to_num(fit.class_weights[EVERY_ROW, :, 0])[fit.labels]


def classes_alike(fit: Outcomes) -> Floats:
    """Each row's weight if every class weighs the same."""
    return 1 / fit.sizes[EVERY_ROW, fit.labels, 0]


@dataclass(frozen=True)
class Measure:
    name: str
    title: str
    """Its name in words, for use inside a sentence."""
    compute: Callable[[Outcomes], Floats]
    """Gives weightings × resamples, with NaN where the weighted rows do not define it."""
    needs: Needs
    range: tuple[float, float]
    direction: Literal["minimise", "maximise"] | None
    """None if neither end of the range is best."""
    by_chance: Callable[[Outcomes], float]
    """Its value if one fit's scores were unrelated to the labels."""
    of_table: Callable[[Floats, Estimand], Floats] | None = None
    """For a measure of the classes alone: its value from [..., true, predicted] shares."""
    of_errors: bool = False
    """Whether the classes' errors settle it, wherever the misclassified rows go."""
    rests_on: Callable[[Outcomes], Floats] = every_row
    """Each row's weight in it under one fit, which tells how many rows stand behind it."""
    is_share: bool = False
    """Whether it is the share of those rows that have some outcome."""
    least_variance: Callable[[Outcomes], float] | None = None
    """A variance that theory gives for one fit, where resampling a few rows would show less."""
    variance_of_fitting: Callable[[Outcomes], float] | None = None
    """Another such floor, for an error of the fit that its own rows cannot show."""
    of_positive: bool = False
    """Whether it can depend on which class is the positive one."""
    of_prevalence: bool = True
    """Whether it can depend on the classes' weights."""
    undefined: str = "the rule gave no scores"
    """Why it may have no value, as a clause that follows "because"."""
    infinite: str = ""
    """Likewise, why it may be infinite."""
    pooled: bool = False
    """Whether a few rows may give it wildly or with a bias, so that it is taken on pooled folds."""
    of_log_odds: bool = False
    """Whether it goes by the size of the log odds, which one nearly singular fit can make huge."""
    scale: Literal["log", "square"] | None = None
    """That on which its interval is made, if its range does not tell."""
    remark: str = ""
    """A sentence for its reader."""

    @property
    def never_by_fold(self) -> bool:
        """Whether even the published k-fold estimator must pool each repeat's folds."""
        return self.of_log_odds or self.scale is not None

    def follows_from_errors(self, n_classes: int) -> bool:
        return self.of_table is not None and (self.of_errors or n_classes == 2)


def of_one_fit(scores: Scores, labels: Ints, estimand: Estimand) -> Outcomes:
    """The outcomes of a single fit, in which every row counts once."""
    return Outcomes(scores, labels, np.ones((len(labels), 1), np.uint16), estimand)


def value(measure: Measure, fit: Outcomes) -> float:
    """The measure of a single fit on all its rows, or NaN if the fit gave no scores."""
    usable = measure.needs == Needs.CLASSES or fit.scores.scored[0]
    return float(measure.compute(fit.only(DRAWN))[DRAWN, 0]) if usable else np.nan
