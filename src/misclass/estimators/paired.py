"""Several rules refitted to the same resamples, and the differences between their errors."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np
from scipy.special import ndtri

from misclass._arrays import Floats, Ints
from misclass.data.sample import Sample
from misclass.estimators.evidence import Evidence
from misclass.estimators.groups import Groups
from misclass.resampling.bootstrap import separate_strata
from misclass.resampling.plan import Block
from misclass.resampling.refitter import Refitter
from misclass.resampling.tally import BlockTally, Tally, Totals, tally_block


class Member(Evidence):
    """One rule's evidence, on the strata and groups of a sample that may have more columns."""

    joint: Tally
    """The usual bootstrap, without the resamples that any rule failed to fit."""

    def __init__(self, alone: Evidence, whole: Sample, groups: Groups) -> None:
        super().__init__(alone.refitter, alone.settings, None)
        self.groups, self.notes, self._whole = groups, list(alone.notes), whole

    def strata(self, sampling: str | None = None) -> list[Ints]:
        if (sampling or self.settings.sampling) == "mixture":
            return super().strata(sampling)
        return self.once("strata", lambda: separate_strata(self._whole))

    def bootstrap(self, sampling: str | None = None, balanced: bool | None = None) -> Tally:
        if sampling is not None or balanced is not None:
            return super().bootstrap(sampling, balanced)
        mixture = self.settings.sampling == "mixture"
        self.require_fits(self.joint.valid, self.joint.reason, mixture=mixture)
        return self.joint


class Panel:
    """Rules on the rows of one sample. Making it runs the bootstrap."""

    def __init__(self, rules: Mapping[str, Evidence], sample: Sample) -> None:
        self.sample, self.groups = sample, Groups(sample, _agreed_prevalence(rules))
        self.members = {name: Member(alone, sample, self.groups) for name, alone in rules.items()}
        self.first = next(iter(self.members.values()))
        refitters, plan = [alone.refitter for alone in rules.values()], self.first.plan()
        self.first.require_rows_to_spare()
        results = self.first.settings.engine.run(
            partial(_refit_together, refitters),
            plan.blocks(),
            plan.n_blocks,
            all(refitter.releases_gil for refitter in refitters),
            "Bootstrap",
        )
        totals = {name: Totals() for name in rules}
        failures, discords = np.zeros(len(rules), int), np.zeros((), int)
        for tallies, failed, discordant in results:
            failures, discords = failures + failed, discords + discordant
            for total, block in zip(totals.values(), tallies, strict=True):
                total.add(block)
        self.failures = dict(zip(rules, failures.tolist(), strict=True))
        self._discords = dict(zip(combinations(rules, 2), discords, strict=True))
        by_rule = {name: total.tally(plan.balanced) for name, total in totals.items()}
        worst = max(rules, key=self.failures.__getitem__)
        reason = f"'{worst}' failed on {self.failures[worst]:,}: " + (
            by_rule[worst].reason or "a class had too few distinct rows"
        )
        for name, member in self.members.items():
            member.joint = replace(by_rule[name], reason=reason)

    def discordance(self, first: str, second: str) -> float:
        """How often just one of two rules misclassifies a row that the resample left out.

        A row counts by its squared weight, as it does in the variance of the overall error.
        """
        out = self.first.joint.raw_rows.out[0]
        rates = self._discords[first, second] / np.maximum(out, 1)
        return float(np.average(rates, weights=np.square(self.groups.row_weights) * (out > 0)))


def _agreed_prevalence(rules: Mapping[str, Evidence]) -> Floats | None:
    groups = [alone.groups for alone in rules.values()]
    agreed = all(
        not own.pooled and np.allclose(own.prevalence, groups[0].prevalence) for own in groups
    )
    return groups[0].prevalence if agreed else None


def _refit_together(
    refitters: list[Refitter], block: Block
) -> tuple[list[BlockTally], list[int], Ints]:
    counts, sample = block.counts(), refitters[0].sample
    refits = [refitter.refit(counts, block.seed) for refitter in refitters]
    valid = np.logical_and.reduce([own.valid for own in refits])
    tallies = [
        tally_block(counts, replace(own, valid=valid), sample.y, len(sample.classes))
        for own in refits
    ]
    tested = (counts == 0) & valid
    wrong = [(own.predicted != sample.y[:, None]) & tested for own in refits]
    discords = np.array([np.count_nonzero(a ^ b, axis=1) for a, b in combinations(wrong, 2)])
    return tallies, [int(np.count_nonzero(~own.valid)) for own in refits], discords


def difference_interval(
    difference: float, discordance: float, size: float, level: float
) -> tuple[float, float]:
    """For the difference between two fitted rules' true errors, as tested on `size` rows.

    Each row adds −1, 0 or 1 to the difference, so its variance follows from the share of rows on
    which the rules' outcomes differ. One row is added in favour of each rule, so that a sample in
    which they happen to agree still leaves room for doubt.
    """
    centre = difference * size / (size + 2)
    discordance = (max(discordance, abs(difference)) * size + 2) / (size + 2)
    half = ndtri((1 + level) / 2) * np.sqrt((discordance - centre**2) / (size + 2))
    low, high = min(centre - half, difference), max(centre + half, difference)
    return max(float(low), -1.0), min(float(high), 1.0)
