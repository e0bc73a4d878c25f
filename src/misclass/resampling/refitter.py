"""What the engine asks of a rule."""

from dataclasses import dataclass
from typing import Any, Protocol

from misclass._arrays import Bools, Floats, Ints
from misclass.data.sample import Sample


@dataclass(frozen=True, eq=False)
class Refits:
    predicted: Ints
    """Rows × resamples, as uint8; meaningless where the fit failed."""
    valid: Bools
    squared_distance: Floats | None = None
    """D², for a built-in linear rule with two classes."""
    rank: Ints | None = None
    reason: str = ""
    """Why a fit failed, if that is known: what a classifier of the user's first said, or EM."""


class Refitter(Protocol):
    """A rule fitted to a sample, and able to fit itself again to other counts of its rows."""

    sample: Sample
    releases_gil: bool
    notes: list[str]

    @property
    def rule(self) -> Any:
        """The classifier, fitted to the whole sample."""

    @property
    def predicted(self) -> Ints:
        """The whole-sample rule's class for each row."""

    @property
    def omission_order(self) -> Ints:
        """The order in which `omit` takes the rows."""

    def scores(self) -> Floats | None:
        """Rows × classes under the whole-sample rule, highest for the predicted class."""

    def classify(self, X: Floats) -> Ints:
        """New coded rows' classes under the whole-sample rule."""

    def posteriors(self, X: Floats) -> Floats | None:
        """Their probabilities, if the rule has any."""

    def refit(self, counts: Ints, seed: Ints, keep_priors: bool = False) -> Refits:
        """Fit to each column of counts, and classify every row."""

    def omit(self, span: range, seed: Ints, own: bool, keep_priors: bool = True) -> Refits:
        """Leave out rows one at a time. With `own`, classify just that row: one line of results."""

    def refit_posteriors(self, counts: Ints, seed: Ints) -> tuple[Floats, Bools]:
        """Resamples × rows × classes, and which fits succeeded."""

    def fit_tables(self, training: Floats, test: Floats, seed: Ints) -> Refits:
        """Fit to each of a stack of tables labelled as the sample is, and classify another."""

    def with_sample(self, sample: Sample) -> "Refitter":
        """The same rule and options on other rows."""
