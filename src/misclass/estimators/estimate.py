"""What an estimator returns, or raises."""

from dataclasses import dataclass

import numpy as np

from misclass._arrays import Floats, ratio
from misclass._errors import DataError
from misclass._spelling import option, phrase
from misclass.engine.tally import Tally

NO_ROW_TO_TEST = "found no row to test in some class. Use more resamples."


class NotApplicable(DataError):
    """A method's assumptions fail. The message, reason and then remedy, follows its name."""


@dataclass(frozen=True, eq=False)
class Estimate:
    errors: Floats
    """In the order of `Scopes`: overall, each class, each missing pattern."""
    mc_se: Floats
    note: str = ""
    caution: str = ""
    """A note that must reach the user even where there is no table to carry it."""

    @property
    def error(self) -> float:
        return float(self.errors[0])

    @classmethod
    def fixed(cls, errors: Floats, note: str = "") -> "Estimate":
        """An estimate with no Monte Carlo error, because nothing was drawn at random."""
        return cls(errors, errors * 0, note)

    @classmethod
    def of_replicas(cls, replicas: Floats, tally: Tally, note: str = "") -> "Estimate":
        return cls(replicas[0], tally.mc_se(replicas), note)

    @classmethod
    def of_draws(cls, draws: Floats, note: str = "") -> "Estimate":
        """The mean of independent draws × scopes, in which NaN marks an absent scope."""
        count = np.isfinite(draws).sum(axis=0)
        mean = ratio(np.nansum(draws, axis=0), count)
        variance = ratio(np.nansum(np.square(draws - mean), axis=0), count * (count - 1.0))
        return cls(mean, np.sqrt(variance), note)


def joined(*notes: str) -> str:
    return " ".join(filter(None, notes))


def interval_option(method: str) -> str:
    """How a remedy asks for this kind of interval. The shell's option has another name."""
    return option(phrase("method", shell="intervals"), method)
