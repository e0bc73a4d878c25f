"""Several rules refitted to the same resamples, so that their differences are paired."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from misclass._arrays import Bools, Floats, Ints
from misclass.data.sample import Sample
from misclass.engine.passes import run_plan
from misclass.engine.tally import BatchTally, Measuring, Tally, Totals, tally_batch
from misclass.estimators.catalogue import refusing
from misclass.estimators.evidence import Evidence
from misclass.estimators.failures import cause_of_failures
from misclass.estimators.measure_values import on_sample
from misclass.estimators.scopes import Scopes
from misclass.plans.plan import Batch, Plan
from misclass.plans.scheme import Scheme
from misclass.rules.refitter import Cause, Refitter
from misclass.rules.scores import Needs, Status


class Member(Evidence):
    """One rule's evidence, on the strata and scopes of a sample that may have more columns."""

    joint: Tally
    """The usual bootstrap, without the resamples that any rule failed to fit."""
    joint_cause: Cause

    def __init__(
        self, alone: Evidence, whole: Sample, scopes: Scopes, subgroups: Sequence[Ints]
    ) -> None:
        super().__init__(alone.refitter, replace(alone.settings, subgroups=subgroups))
        self.scopes, self.notes, self._scheme = scopes, list(alone.notes), Scheme.of(whole)

    def bootstrap(self, sampling: str | None = None, balanced: bool | None = None) -> Tally:
        if sampling is not None or balanced is not None:
            return super().bootstrap(sampling, balanced)
        self.require_fits(self.joint.valid, self.joint.reason)
        return self.joint

    def cause(self, valid: Bools, reason: str, plan: Plan, kind: str) -> Cause:
        if valid is not self.joint.valid:
            return super().cause(valid, reason, plan, kind)
        return self.joint_cause


class Panel:
    """Rules on the rows of one sample. Making it runs the bootstrap."""

    def __init__(self, rules: Mapping[str, Evidence], sample: Sample, measure: str) -> None:
        self.sample, self.scopes = sample, Scopes(sample, _agreed_prevalence(rules))
        self.block = _block(sample, [alone.sample for alone in rules.values()])
        """The columns whose worth is also measured among the rows that have them, if any."""
        having = ~np.isnan(sample.X[:, self.block]).any(axis=1)
        subgroups = [] if having.all() else [np.flatnonzero(having)]
        self.members = {
            name: Member(alone, sample, self.scopes, subgroups) for name, alone in rules.items()
        }
        self.first = next(iter(self.members.values()))
        self.measure = {known.name: known for known in self.first.settings.measures}[measure]
        refitters, plan = [alone.refitter for alone in rules.values()], self.first.plan()
        with refusing("The comparison"):
            for member in self.members.values():
                member.checked(plan)
        job = partial(_refit_together, refitters, self._measuring())
        engine = self.first.settings.engine
        results = run_plan(job, plan, refitters, engine, "Bootstrap")
        totals = {name: Totals() for name in rules}
        failures = np.zeros(len(rules), int)
        for tallies, failed in results:
            failures += failed
            for total, batch in zip(totals.values(), tallies, strict=True):
                total.add(batch)
        self.failures = dict(zip(rules, failures.tolist(), strict=True))
        for name, member in self.members.items():
            member.joint = totals[name].tally(plan.balanced)
        worst = max(rules, key=self.failures.__getitem__)
        if self.failures[worst]:
            tally, refitter = self.members[worst].joint, self.members[worst].refitter
            what, remedy = cause_of_failures(refitter, tally.valid, tally.reason, plan)
            cause = Cause(f"'{worst}' failed on {self.failures[worst]:,}: {what}", remedy)
            for member in self.members.values():
                member.joint_cause = cause

    def _measuring(self) -> Measuring | None:
        for name, member in self.members.items():
            with refusing(f"Rule '{name}': the {self.measure.title}"):
                on_sample(member, self.measure.needs)
        return self.first.measuring and self.first.measuring.unpooled()


def _block(whole: Sample, samples: list[Sample]) -> Bools:
    """The incomplete columns that only some of the rules use, or else the one missing block."""
    shared = set.intersection(*(set(sample.columns) for sample in samples))
    optional = np.isnan(whole.X).any(axis=0) & ~np.isin(whole.columns, list(shared))
    return optional if optional.any() or whole.patterns.block is None else whole.patterns.block


def _agreed_prevalence(rules: Mapping[str, Evidence]) -> Floats | None:
    scopes = [alone.scopes for alone in rules.values()]
    agreed = all(
        not other.pooled and np.allclose(other.prevalence, scopes[0].prevalence) for other in scopes
    )
    return scopes[0].prevalence if agreed else None


def _refit_together(
    refitters: list[Refitter], measuring: Measuring | None, batch: Batch
) -> tuple[list[BatchTally], list[int]]:
    counts, sample = batch.counts(), refitters[0].sample
    needs = Needs.CLASSES if measuring is None else measuring.needs
    refits = [refitter.refit(counts, batch.seed, needs=needs) for refitter in refitters]
    valid = np.logical_and.reduce([refit.valid for refit in refits])
    status = np.where(valid, Status.FITTED, Status.FAILED)
    tallies = [
        tally_batch(counts, replace(refit, status=status), sample.y, len(sample.classes), measuring)
        for refit in refits
    ]
    return tallies, [int(np.count_nonzero(~refit.valid)) for refit in refits]
