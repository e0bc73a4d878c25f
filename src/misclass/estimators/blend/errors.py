"""The default estimate of the error: each class's, and from those the whole and each pattern's."""

from typing import NamedTuple

import numpy as np

from misclass._arrays import Floats
from misclass.engine.tally import Tally
from misclass.estimators.blend.folds import default_folds, fold_options
from misclass.estimators.blend.formula import Candidates, beyond_chance, overfit_weight
from misclass.estimators.estimate import NO_ROW_TO_TEST, Estimate, NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.estimators.noise import variance_from_left_out
from misclass.estimators.out_of_bag import mean_row_errors, no_information_error, row_errors

HELD_TO_CHANCE = "Held to the value of a rule that guesses."


class ClassErrors(NamedTuple):
    estimate: Estimate
    wholly_shifted: Floats
    """By class, as `Candidates` explains."""
    left_out: Floats
    """Classes × resamples: each refit's errors on the rows that it left out."""
    every_row: Floats
    """The same on all rows."""


def blended(evidence: Evidence) -> Estimate:
    return class_errors(evidence).estimate


def class_errors(evidence: Evidence) -> ClassErrors:
    return evidence.once("blended errors", lambda: _class_errors(evidence))


def _class_errors(evidence: Evidence) -> ClassErrors:
    scopes, apparent, bootstrap = evidence.scopes, evidence.apparent, evidence.bootstrap()
    classes, shares = scopes.classes, scopes.prevalence
    every_row, left_out, held_out = _replicas(evidence)
    left_out_by_resample, every_row_by_resample = _by_resample(evidence, left_out[0, classes])

    # The classes share the weight of cross-validation, but each has its own shift.
    optimisms = left_out_by_resample - every_row_by_resample
    variances = np.full(len(apparent), np.inf)
    variances[classes] = variance_from_left_out(optimisms)
    variance = variance_from_left_out(shares @ optimisms)
    overfit = overfit_weight((left_out - every_row)[:, classes] @ shares, variance)[:, None]
    candidates = Candidates.of_bootstrap(apparent, every_row, left_out, held_out)
    errors = candidates.estimate(overfit, variances)
    surplus = beyond_chance(
        errors[:, classes] @ shares,
        apparent[0],
        no_information_error(evidence),
        candidates.cross_validated[:, classes] @ shares,
        variance,
    )
    errors = _reconciled(evidence, errors - surplus[:, None] * (errors - apparent))

    split, folds = len(bootstrap.n_fitted), default_folds(evidence)
    mc_se = bootstrap.mc_se(errors[:split])
    if folds.valid.any():
        mc_se = np.hypot(mc_se, folds.mc_se(errors[split:]))
    note = HELD_TO_CHANCE if surplus[0] else ""
    if errors[0, 0] < apparent[0] - 1e-12:
        note = "Below the apparent error, because the typical refit misses fewer of these rows."
    return ClassErrors(
        Estimate(errors[0], mc_se, note),
        candidates.wholly_shifted(overfit)[0, classes].clip(0, 1),
        left_out_by_resample,
        every_row_by_resample,
    )


def _replicas(evidence: Evidence) -> tuple[Floats, Floats, Floats]:
    """Replicas × scopes: the errors on every row, out of bag, and in cross-validation.

    The two plans are independent, so each one's replicas come with the other's first.
    """
    bootstrap, left_out = evidence.bootstrap(), mean_row_errors(evidence)
    if np.isnan(left_out[0, 0]):
        raise NotApplicable(NO_ROW_TO_TEST)
    every_row = evidence.scopes.rates(bootstrap.raw_rows.wrong)
    every_row /= np.maximum(bootstrap.n_fitted, 1)[:, None]
    # A scope in which no row was ever left out shows no optimism. The user is told of such rows.
    left_out = np.where(np.isnan(left_out), every_row, left_out)
    held_out = _cross_validated(evidence, bootstrap)
    held_out = np.where(np.isnan(held_out), left_out[0], held_out)
    of_bootstrap = np.r_[: len(left_out), np.zeros(len(held_out), int)]
    of_folds = np.r_[np.zeros(len(left_out), int), : len(held_out)]
    return every_row[of_bootstrap], left_out[of_bootstrap], held_out[of_folds]


def _cross_validated(evidence: Evidence, bootstrap: Tally) -> Floats:
    tally = default_folds(evidence)
    rates, tested = row_errors(tally), tally.raw_rows.out > 0
    if tally.n_failed:
        plan = evidence.scheme().folds(*fold_options(evidence))
        what, remedy = evidence.cause(tally.valid, tally.reason, plan, "folds")
        evidence.remark(
            f"{tally.n_failed:,} of the {len(tally.valid):,} cross-validation fits behind the "
            f"blended estimate failed ({what}) and were left out; a row that they never tested "
            f"counts at its out-of-bag rate, if it has one. {remedy}".strip()
        )
    if not tested.all():
        rates = np.where(tested, rates, row_errors(bootstrap)[0])
        tested |= bootstrap.raw_rows.out[0] > 0
    return evidence.scopes.rates(rates, tested)


def _by_resample(evidence: Evidence, means: Floats) -> tuple[Floats, Floats]:
    """Classes × resamples: the errors on the rows left out, about their `means`, and on all rows.

    The first are taken to first order, since a resample may leave out no row of a small class.
    """
    sums = evidence.bootstrap().resamples
    surprises = sums.out_wrong - means[:, None] * sums.out
    usual_counts = np.maximum(sums.out.mean(axis=1, keepdims=True), 1e-12)
    return means[:, None] + surprises / usual_counts, sums.wrong / evidence.sample.sizes[:, None]


def _reconciled(evidence: Evidence, errors: Floats) -> Floats:
    """The whole follows from the classes, and the patterns are moved to average to it."""
    scopes, errors = evidence.scopes, errors.clip(0, 1)
    errors[:, 0] = errors[:, scopes.classes] @ scopes.prevalence
    whole, patterns = errors[:, :1], errors[:, scopes.patterns]
    mean = (patterns @ scopes.pattern_shares)[:, None]
    down = np.maximum(mean - whole, 0) / np.maximum(mean, 1e-300)
    up = np.maximum(whole - mean, 0) / np.maximum(1 - mean, 1e-16)
    errors[:, scopes.patterns] = patterns * (1 - down) + (1 - patterns) * up
    return errors.clip(0, 1)
