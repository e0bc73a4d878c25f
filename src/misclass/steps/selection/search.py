"""The stepwise search, which takes a step in every resample at once."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from misclass._arrays import Bools, Floats, Ints
from misclass._core.support.interrupts import stop_if_abandoned
from misclass.data.term_sets import Terms

_LEAST_GAIN = 1e-7  # In AIC, as in R's step.
_TIE = 1e-11


class Moves(NamedTuple):
    """For each resample and term, what would come of entering it, or of removing it if it is in."""

    values: Floats
    """Wilks' Λ or AIC afterwards."""
    statistics: Floats
    """The term's F, or its χ² for each degree of freedom. It is 0 if the term adds nothing."""
    p_values: Callable[[], Floats]


class Criterion(Protocol):
    """The state of the resamples that are still searching."""

    inside: Bools
    """Resamples × terms."""

    @property
    def values(self) -> Floats: ...

    def moves(self, allowed: Bools) -> Moves:
        """Those that are not allowed may be given any value."""

    def move(self, going_on: Bools, terms: Ints) -> None:
        """Drop the other resamples. In each of these, enter or remove its term."""


class Limits(NamedTuple):
    enter: float
    remove: float

    @property
    def are_p_values(self) -> bool:
        return self.enter < 1


class Step(NamedTuple):
    resamples: Ints
    terms: Ints
    entered: Bools
    statistics: Floats


class Search(NamedTuple):
    terms: Terms
    kept: Bools
    direction: str
    limits: Limits | None
    """None goes by AIC."""

    @property
    def start(self) -> Bools:
        from_all = self.direction == "backward" or (self.direction == "both" and not self.limits)
        return self.kept | from_all

    def steps(self, state: Criterion) -> Iterator[Step]:
        resamples = np.arange(len(state.inside))
        # SPSS allows twice as many steps as terms. AIC falls at every step, so it cannot cycle.
        for _ in range(2 * len(self.terms) if self.limits else 1000):
            stop_if_abandoned()
            allowed = self._allowed(state.inside)
            moves = state.moves(allowed)
            if self.limits:
                terms, going_on = _by_tests(moves, state.inside, allowed, self.limits)
            else:
                better = moves.values < state.values[:, None] - _LEAST_GAIN
                terms, going_on = _least(moves.values, allowed & better)
            if not going_on.any():
                return
            resamples, taken = resamples[going_on], (np.flatnonzero(going_on), terms[going_on])
            step = Step(resamples, taken[1], ~state.inside[taken], moves.statistics[taken])
            state.move(going_on, step.terms)
            yield step

    def _allowed(self, inside: Bools) -> Bools:
        may_leave = inside & ~self.kept & (self.direction != "forward")
        may_enter = ~inside & (self.direction != "backward")
        if (within := self.terms.within).any():
            # As in R, an interaction is never without its parts.
            may_leave &= ~(inside @ within.T)
            may_enter &= ~(~inside @ within)
        return may_leave | may_enter


def _by_tests(moves: Moves, inside: Bools, allowed: Bools, limits: Limits) -> tuple[Ints, Bools]:
    """Remove the weakest term if it is under the limit, or else enter the best that reaches it."""
    strength, (enter, remove) = moves.statistics, limits
    if limits.are_p_values:
        strength, enter, remove = -moves.p_values(), -enter, -remove
    weakest, removing = _least(strength, allowed & inside & (strength < remove))
    best, entering = _least(moves.values, allowed & ~inside & (strength >= enter))
    return np.where(removing, weakest, best), removing | entering


def _least(values: Floats, eligible: Bools) -> tuple[Ints, Bools]:
    """Each line's first eligible term within rounding of the least, and whether it has one."""
    values = np.where(eligible, values, np.inf)
    least = values.min(axis=1, keepdims=True)
    return (values <= least + _TIE * np.abs(least)).argmax(axis=1), least[:, 0] < np.inf
