"""A fitted rule and its refits, each gathered once and only when an estimator asks for it."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from misclass._arrays import Bools, Floats, Ints
from misclass._errors import listed, warn
from misclass.estimators.estimate import NotApplicable
from misclass.estimators.groups import Groups
from misclass.resampling.bootstrap import bootstrap_plan, given_plan, members, separate_strata
from misclass.resampling.builtin import BuiltinRefitter
from misclass.resampling.engine import Engine
from misclass.resampling.passes import NO_SEED, tally_plan
from misclass.resampling.plan import Block, Plan, block_widths, stream, words
from misclass.resampling.refitter import Refits, Refitter
from misclass.resampling.tally import Tally
from misclass.rules.recipe import Fits

Result = TypeVar("Result")

_FAILURES_TO_WARN, _FAILURES_TO_REFUSE = 0.01, 0.5
_OMITTED_AT_ONCE = 8192


@dataclass(frozen=True, eq=False)
class Settings:
    """The user's options for resampling, checked."""

    seed: int
    n_resamples: int = 2000
    sampling: str = "separate"
    balanced: bool = True
    counts: Ints | None = None
    """The user's own plan, resamples × rows."""
    n_folds: int | None = None
    n_repeats: int | None = None
    engine: Engine = field(default_factory=Engine)


class Evidence:
    def __init__(
        self,
        refitter: Refitter,
        settings: Settings,
        prevalence: Floats | None = None,
        given_priors: Floats | None = None,
    ) -> None:
        self.given_priors = given_priors
        """The rule's priors, if the user set them."""
        self.refitter, self.settings, self.sample = refitter, settings, refitter.sample
        self.groups = Groups(self.sample, prevalence)
        self.notes: list[str] = []
        """Sentences for the caller to warn of."""
        self.n_failed = 0
        """The most resamples that any one bootstrap has lost."""
        self._kept: dict[Hashable, Any] = {}
        self._n_warned = 0

    def remark(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def warn(self) -> None:
        """Warn of each note that is new."""
        new, self._n_warned = self.notes[self._n_warned :], len(self.notes)
        for note in new:
            warn(note)

    def once(self, key: Hashable, gather: Callable[[], Result]) -> Result:
        if key not in self._kept:
            self._kept[key] = gather()
        return self._kept[key]

    @property
    def fits(self) -> Fits | None:
        """The whole-sample fit, if the rule is a built-in one."""
        return self.refitter.fits if isinstance(self.refitter, BuiltinRefitter) else None

    @cached_property
    def apparent(self) -> Floats:
        return self.groups.rates(self.refitter.predicted != self.sample.y)

    def strata(self, sampling: str | None = None) -> list[Ints]:
        if (sampling or self.settings.sampling) == "mixture":
            return members(np.zeros_like(self.sample.y))
        return self.once("strata", lambda: separate_strata(self.sample))

    def plan(self, sampling: str | None = None, balanced: bool | None = None) -> Plan:
        """The user's plan, or else a bootstrap: by default, of the kind that the options name."""
        settings = self.settings
        if settings.counts is not None:
            return given_plan(settings.counts, settings.seed)
        balanced = settings.balanced if balanced is None else balanced
        return bootstrap_plan(self.strata(sampling), settings.n_resamples, balanced, settings.seed)

    def run(self, job: Callable[[Block], Result], plan: Plan, label: str) -> Iterator[Result]:
        self.require_rows_to_spare()
        blocks = plan.blocks()
        return self.settings.engine.run(
            job, blocks, plan.n_blocks, self.refitter.releases_gil, label
        )

    def bootstrap(self, sampling: str | None = None, balanced: bool | None = None) -> Tally:
        """The tally of `plan(sampling, balanced)`."""
        settings = self.settings
        scheme = (
            sampling or settings.sampling,
            settings.balanced if balanced is None else balanced,
        )
        key = "given" if settings.counts is not None else scheme
        tally = self.once(key, lambda: self.tally(self.plan(*scheme), "Bootstrap"))
        self.require_fits(tally.valid, tally.reason, mixture=scheme[0] == "mixture")
        self.n_failed = max(self.n_failed, tally.n_failed)
        return tally

    def tally(
        self, plan: Plan, label: str, keep_priors: bool = False, influence: bool = False
    ) -> Tally:
        self.require_rows_to_spare()
        weights = self.groups.class_weights if influence else None
        return tally_plan(self.refitter, plan, self.settings.engine, label, keep_priors, weights)

    def require_rows_to_spare(self) -> None:
        if min(self.sample.sizes.tolist()) < 2:
            lonely = self.sample.classes[self.sample.sizes < 2]
            raise NotApplicable(
                "needs two rows in each class, one to fit on and one to test, but "
                f"{listed(lonely)} has one. Leave that class out, or merge it with another."
            )

    def require_fits(
        self, valid: Bools, reason: str = "", *, mixture: bool = False, kind: str = "resamples"
    ) -> None:
        """Warn if a few refits failed, and refuse if most did."""
        failed = int(np.count_nonzero(~valid))
        if failed <= _FAILURES_TO_WARN * len(valid):
            return
        smallest = self.sample.classes[np.argmin(self.sample.sizes)]
        cause = reason.rstrip(".") or (
            f"a class had too few distinct rows; the smallest is '{smallest}', "
            f"with {self.sample.sizes.min()}"
        )
        count = f"{failed:,} of {len(valid):,} {kind} could not be fitted ({cause})"
        remedy = (
            "Use sampling='separate', which keeps every class."
            if mixture
            else "Use fewer variables or a simpler rule, such as LDA or shrinkage=0.1."
        )
        if failed > _FAILURES_TO_REFUSE * len(valid):
            raise NotApplicable(f"has too little to go on: {count}. {remedy}")
        self.remark(f"{count} and were left out, which may bias the estimates. {remedy}")

    def omissions(self, job: Callable[[range, Ints], Result], own: bool) -> Iterator[Result]:
        """Run a job on spans of the rows to leave out, in the refitter's order."""
        self.require_rows_to_spare()
        n, compiled = len(self.sample.y), self.refitter.releases_gil
        quick = own and compiled and self.sample.X.shape[1] < n
        width = _OMITTED_AT_ONCE if quick else block_widths(n, n)[0]
        spans = [range(start, min(start + width, n)) for start in range(0, n, width)]
        seeds: Iterable[Ints] = [NO_SEED] * len(spans)
        if not compiled:  # a stream takes long to start, beside a compiled leave-one-out
            seeds = words(stream(self.settings.seed, "leave one out"), len(spans))
        tasks = zip(spans, seeds, strict=True)
        return self.settings.engine.run(
            lambda task: job(*task), tasks, len(spans), compiled, "Leave one out"
        )

    @cached_property
    def left_out_classes(self) -> Ints:
        """Each row's class under the rule fitted to the others."""
        found: list[Refits] = list(self.omissions(partial(self.refitter.omit, own=True), own=True))
        whole = found[0]
        if len(found) > 1:
            whole = Refits(
                np.hstack([refits.predicted for refits in found]),
                np.concatenate([refits.valid for refits in found]),
                reason=next((refits.reason for refits in found if refits.reason), ""),
            )
        self.require_omissions(whole.valid, whole.reason)
        predicted = np.empty(len(whole.valid), np.intp)
        predicted.put(self.refitter.omission_order, whole.predicted)
        return predicted

    def require_omissions(self, valid: Bools, reason: str) -> None:
        """The rows that a rule cannot do without are the hard ones, so none may be passed over."""
        if np.count_nonzero(valid) == len(valid):
            return
        rows = self.refitter.omission_order[~valid]
        classes = self.sample.classes[np.unique(self.sample.y[rows])]
        raise NotApplicable(
            f"cannot refit the rule without each row: it fails for {len(rows)} rows of class "
            f"{listed(classes)}{f' ({reason})' if reason else ''}. Use fewer variables or a "
            "simpler rule, such as LDA or shrinkage=0.1."
        )
