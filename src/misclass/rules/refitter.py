"""All that the rest of the package asks of a rule: `Traits` before a fit, a `Refitter` after."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from misclass._arrays import Bools, Floats, Ints
from misclass._errors import DataError
from misclass.data.sample import Sample
from misclass.data.term_sets import Terms
from misclass.rules.resamples import Resamples
from misclass.rules.scores import Needs, Scores, joined_scores

CONSTANT = "(constant)"
TUNED = "tuned "
"""In `Scores.extras`, this comes before the name of an option that the rule tuned."""
PRIORS_KEPT = "The priors stay those of the whole sample."


class StepReport(NamedTuple):
    """What the reports say of a fitted step. They know no step by name."""

    name: str
    methods: str
    """Sentences for a methods paragraph."""
    references: Mapping[str, str] = {}
    """In full, by the author and year that those sentences cite."""
    refitted: str = ""
    """What it does afresh in every resample, as a noun phrase."""
    caution: str = ""
    """What it does to the tests and intervals of the coefficients."""
    missing: str = ""
    """What it does with incomplete rows, as a phrase that follows "were kept,"."""
    output: str = ""
    """What the rule answers, if the step changes that."""
    captions: Mapping[str, str] = {}
    """Of the tables that it adds, by name."""


class Description(NamedTuple):
    """A fitted rule, for its readers."""

    words: str
    """A noun phrase."""
    model: dict[str, Any] | None = None
    """Its options as plain values, which a result's record holds and the reports put in words."""
    in_r: dict[str, Any] | None = None
    """What rbridge/rules.R needs to fit the same rule."""
    facts: Mapping[str, Any] = {}
    """Further entries of that record, such as its "selection" of terms or "n_parameters"."""
    steps: Sequence[StepReport] = ()
    """In the order in which they act."""


class Cause(NamedTuple):
    """Why refits failed."""

    what: str
    """A clause in the past tense."""
    remedy: str


class Refitter(ABC):
    """A rule fitted to a sample, and able to fit itself again to other counts of its rows."""

    sample: Sample
    rule: Any
    """The classifier, fitted to the whole sample."""
    notes: list[str]
    """What the user should be told of that fit."""
    notes_on_rows: Sequence[str] = ()
    """Those of the notes that tell which rows the fit left out."""
    conventions: Sequence[str] = ()
    """Sentences on where its refits depart from those that scikit-learn would make."""
    caution: str = ""
    """A departure that its user may not expect, and so is warned of where no table can say it."""
    gives: Needs
    """The most that `refit` can be asked for."""
    releases_gil: bool
    """Whether refits can share threads. Otherwise they need processes."""
    refits_quickly: bool = False
    """Whether a refit costs no more than a measure of its scores does."""
    seconds_per_fit: float = 0.0
    """Roughly, for telling the user how long a run will take. Zero if it is not known."""
    cutoff: float | None = None
    """For two classes, the score at which its answer changes, if that is known."""
    gaussian: Any = None
    """The whole sample's `Fits`, if the rule is made of Gaussian discriminants."""
    incomplete_rows: Literal["refused", "marginalised", "imputed", "unknown"] = "unknown"
    """What becomes of a new row that lacks a value that it uses."""
    used: Bools | None = None
    """The columns that new rows need, if not all."""
    candidates: Terms | None = None
    """The terms among which it chooses, if its refits tell which columns were "chosen"."""

    @cached_property
    def predicted(self) -> Ints:
        """The whole-sample rule's class for each row."""
        return self.classify(self.sample.inputs)

    @abstractmethod
    def describe(self) -> Description: ...

    @abstractmethod
    def decision_values(self) -> Floats | None:
        """Rows × classes under the whole-sample rule, highest for the predicted class."""

    @abstractmethod
    def classify(self, X: Any) -> Ints:
        """The whole-sample rule's classes for new rows, in the form of `Sample.inputs`."""

    @abstractmethod
    def posteriors(self, X: Any) -> Floats | None:
        """Their probabilities, if the rule has any."""

    @abstractmethod
    def scores(self, X: Any, needs: Needs) -> Scores:
        """The same rows' scores, as a batch of one."""

    @abstractmethod
    def refit(
        self, counts: Ints, seed: Ints, keep_priors: bool = False, needs: Needs = Needs.CLASSES
    ) -> Scores:
        """Fit to each column of `counts`, and score every row.

        Priors that the user left open are found afresh, unless `keep_priors` holds the sample's.
        """

    @abstractmethod
    def tables(self, why_untested: str) -> dict[str, pd.DataFrame]:
        """What a paper would print of the rule. It has no tests unless `why_untested` is empty."""

    @abstractmethod
    def without_rows(self) -> "Refitter":
        """A copy that can describe the rule and score new rows, and that holds no training row."""

    def margins(self, X: Any) -> Floats | None:
        """Half the width of the 95% interval of these rows' `Scores.values`, if it has any."""
        return None

    def narrowed(self, X: Any) -> tuple["Refitter", Any]:
        """The classifier that follows any steps, and these rows as it takes them."""
        return self, X

    @property
    def ends_in_gaussian(self) -> bool:
        """Whether that classifier is made of Gaussian discriminants."""
        return self.narrowed(None)[0].gaussian is not None

    def remarks(self, events: Mapping[str, Ints], n_resamples: int) -> list[str]:
        """What the user should be told of a bootstrap, given its `Tally.events`."""
        return []

    def explain(self, counts: Ints) -> Cause | None:
        """The commonest reason why it fails on these columns of counts, if it can tell."""
        return None

    def check_resamplable(self, counts: Callable[[], Ints], n_resamples: int) -> None:
        """Refuse a long run of refits that the first few show to be mostly in vain."""
        return

    def omit(self, rows: Ints, seed: Ints, own: bool) -> Scores:
        """As `refit` without each of these rows in turn, and with the sample's priors.

        With `own`, each fit classifies just the row that it left out, so the result has one row.
        """
        scores = self.refit(omitting(len(self.sample.y), rows), seed, keep_priors=True)
        classes = scores.classes[None, rows, np.arange(len(rows))] if own else scores.classes
        return Scores(classes, scores.status, reason=scores.reason)

    def fit_tables(self, training: Floats, test: Floats, seed: Ints) -> Scores:
        """Fit to each of a stack of tables labelled as the sample is, and classify another."""
        parts = []
        for number, (X, new) in enumerate(zip(training, test, strict=True)):
            with suppress(DataError):  # That fit has failed.
                fitted = self.with_sample(replace(self.sample, X=X))
                parts.append((np.array([number]), fitted.scores(new, Needs.CLASSES)))
        shape = test.shape[1], len(test)
        return joined_scores(parts, shape, len(self.sample.classes), Needs.CLASSES)

    @abstractmethod
    def with_sample(self, sample: Sample) -> "Refitter":
        """The same rule and options on other rows."""


class Traits(NamedTuple):
    """What an analysis needs to know of a rule that is not yet fitted."""

    fit: Callable[[Sample, int], Refitter]
    """Fits a copy to a sample. The seed is for a rule that is itself random."""
    priors: Any = None
    """Those that the user gave it, in whatever form."""
    needs_every_column: bool = True
    """Whether it may know a column by its place, so that none can be set aside."""
    by_place: bool = False
    """Whether it is known to."""
    drops_rows: bool = False
    """Whether it is fitted on the complete rows alone."""
    compiled: bool = False
    checked_in_r: bool = False
    takes_own_columns: Callable[[Sample, Sample | None], bool] | None = None
    """Given the raw sample and the coded one, whether it wants the first. None if it never does."""
    picks_by_type: bool = False
    """Whether it would take coded columns for the user's own without noticing."""
    pairwise: bool = False
    """Whether its table is a kernel or distances, with a column for each training row."""
    inner_priors: Sequence[Any] = ()
    """The distinct priors of the classifiers that it wraps, if it has none of its own."""
    keeps_priors: bool = False
    """Whether `keep_priors` has any effect on it."""
    on_columns: Callable[[Resamples], Scores] | None = None
    """For a classifier, refits it to resamples that each pick their own columns."""
    takes_fillers: bool = False
    """Whether a column of zeros among those changes nothing."""
    selects_by_likelihood: bool = False
    """Whether a stepwise search for it goes by logistic regression, and not by Wilks' Λ."""
    takes_fixed_terms: bool = False
    """Whether it honours a formula's offset(), and its 0 +."""


def omitting(n: int, rows: Ints) -> Ints:
    """Counts that leave out each of these rows in turn."""
    counts = np.ones((n, len(rows)), np.uint16)
    counts[rows, np.arange(len(rows))] = 0
    return counts
