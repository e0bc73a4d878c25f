"""Several rules refitted to the same resamples, and the differences between them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np
from scipy.special import ndtri

from misclass._arrays import Bools, Floats, Ints
from misclass.data.sample import Sample
from misclass.engine.passes import run_plan
from misclass.engine.tally import BatchTally, Measuring, Tally, Totals, tally_batch
from misclass.estimators.catalogue import refusing
from misclass.estimators.design_effect import allowance_for_few_groups, design_effect
from misclass.estimators.evidence import Evidence
from misclass.estimators.failures import cause_of_failures
from misclass.estimators.measures.basics import on_sample
from misclass.estimators.measures.differences import LEAST_VARIANCE, measure_variance
from misclass.estimators.out_of_bag import row_errors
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

    def __init__(self, alone: Evidence, whole: Sample, scopes: Scopes) -> None:
        super().__init__(alone.refitter, alone.settings, None)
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
        self.members = {name: Member(alone, sample, self.scopes) for name, alone in rules.items()}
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
        failures, discords = np.zeros(len(rules), int), np.zeros((), int)
        for tallies, failed, discordant in results:
            failures, discords = failures + failed, discords + discordant
            for total, batch in zip(totals.values(), tallies, strict=True):
                total.add(batch)
        self.failures = dict(zip(rules, failures.tolist(), strict=True))
        self._discords = dict(zip(combinations(rules, 2), discords, strict=True))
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
        """A difference needs each resample's value, even of a measure of the classes alone."""
        measure, usual = self.measure, self.first.measuring
        if measure.name == "error":
            return None
        for name, member in self.members.items():
            with refusing(f"Rule '{name}': the {measure.title}"):
                on_sample(member, measure.needs)
        return Measuring(
            [] if measure.pooled else [measure], self.first.estimand, bool(usual and usual.table)
        )

    def half_width(self, first: str, second: str, level: float) -> float:
        """Half the width of the interval for the difference between two rules on new rows."""
        if self.measure.name == "error":
            variance = self._error_variance(first, second)
        else:
            variance = measure_variance(self.members[first], self.members[second], self.measure)
        variance /= allowance_for_few_groups(self.first, level)
        return float(ndtri((1 + level) / 2) * variance**0.5)

    def _error_variance(self, first: str, second: str) -> float:
        out = self.first.joint.raw_rows.out[0]
        one, other = (row_errors(self.members[name].joint)[0] for name in (first, second))
        weights, size = self.scopes.row_weights * (out > 0), self.scopes.kish_size
        if self.sample.groups is not None:
            size /= design_effect(one - other, weights, self.sample.groups)
        discordance = self._discords[first, second] / np.maximum(out, 1)
        return difference_variance(one - other, discordance, weights, size)


def difference_variance(gaps: Floats, discordance: Floats, weights: Floats, size: float) -> float:
    """The variance of the estimated difference in error, less the true one.

    For each row, `gaps` is the difference between the two out-of-bag error rates, and `discordance`
    is how often just one rule misclassified it. The gaps' variance is the rules' steady
    disagreement. The rest of the discordance comes of refitting, and mostly averages out. Its power
    was chosen on the development settings in studies/.
    """
    centre = np.average(gaps, weights=weights)
    steady = np.average(np.square(gaps - centre), weights=weights**2)
    unsteady = max(np.average(discordance, weights=weights**2) - steady, 0)
    return float((steady + unsteady**1.5) / size + LEAST_VARIANCE / size**2)


def _agreed_prevalence(rules: Mapping[str, Evidence]) -> Floats | None:
    scopes = [alone.scopes for alone in rules.values()]
    agreed = all(
        not other.pooled and np.allclose(other.prevalence, scopes[0].prevalence) for other in scopes
    )
    return scopes[0].prevalence if agreed else None


def _refit_together(
    refitters: list[Refitter], measuring: Measuring | None, batch: Batch
) -> tuple[list[BatchTally], list[int], Ints]:
    counts, sample = batch.counts(), refitters[0].sample
    needs = Needs.CLASSES if measuring is None else measuring.needs
    refits = [refitter.refit(counts, batch.seed, needs=needs) for refitter in refitters]
    valid = np.logical_and.reduce([refit.valid for refit in refits])
    status = np.where(valid, Status.FITTED, Status.FAILED)
    tallies = [
        tally_batch(counts, replace(refit, status=status), sample, measuring) for refit in refits
    ]
    tested = (counts == 0) & valid
    wrong = [(refit.classes != sample.y[:, None]) & tested for refit in refits]
    discords = np.array([np.count_nonzero(a ^ b, axis=1) for a, b in combinations(wrong, 2)])
    return tallies, [int(np.count_nonzero(~refit.valid)) for refit in refits], discords
