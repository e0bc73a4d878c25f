"""The default estimate of any measure, with the resampled values that its interval is made from."""

import operator
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from misclass._arrays import Floats, ratio
from misclass.engine.tally import Tally
from misclass.estimators import measure_values
from misclass.estimators.blend import folds
from misclass.estimators.blend.errors import HELD_TO_CHANCE, class_errors
from misclass.estimators.blend.formula import Candidates, beyond_chance, overfit_weight
from misclass.estimators.estimate import joined
from misclass.estimators.evidence import Evidence
from misclass.estimators.noise import redrawn, robust_variance, variance_from_left_out
from misclass.measures.confusion import table_of_errors
from misclass.measures.measure import Measure, of_one_fit, value
from misclass.rules.scores import Needs

_STEP = 1e-6
_HELD_WITH_THE_ERROR = (
    "Moved toward its apparent value, because the error is held to that of a rule that guesses."
)


class Blend(NamedTuple):
    """Each part is linear in the measure, so two rules' blends subtract to their difference's."""

    estimate: float
    wholly_shifted: float
    apparent: float
    optimism: float
    """How much the refits' values on unseen rows exceed those on every row."""
    unseen: Floats
    """Each resample's value on the rows that it left out. For a pooled measure, the values of the
    held-out predictions as the rows are drawn again."""
    every_row: Floats
    """Each refit's value on all the rows."""
    influences: Floats
    """How fast the measure changes with each class's share. The values above hold those fixed."""

    def less(self, other: "Blend") -> "Blend":
        with np.errstate(invalid="ignore"):  # Both may be infinite.
            return Blend(*map(operator.sub, self, other))


def variances(measure: Measure, unseen: Floats, every_row: Floats) -> tuple[float, float]:
    """Over samples: that of one rule's value, and the same with the refits' unsteadiness in it."""
    if measure.pooled:
        variance = robust_variance(unseen)
        return variance, variance + robust_variance(every_row[~np.isnan(every_row)])
    defined = np.isfinite(unseen) & np.isfinite(every_row)
    unseen, every_row = unseen[defined], every_row[defined]
    return variance_from_left_out(unseen - every_row), variance_from_left_out(unseen)


def blend_of(evidence: Evidence, measure: Measure) -> tuple[Blend, str]:
    """With a note on the estimate. Raises `NotApplicable`."""
    if np.isnan(measure_values.apparent(evidence, measure)):
        raise measure_values.undefined(measure)
    gather = _of_table if measure.of_table else _of_folds if measure.pooled else _of_bootstrap
    return evidence.once(("blend", measure.name), lambda: gather(evidence, measure))


def _of_table(evidence: Evidence, measure: Measure) -> tuple[Blend, str]:
    """It follows from the classes' errors, so that all such measures agree with one another."""
    errors, shares = class_errors(evidence), evidence.scopes.prevalence
    misses, formula, estimand = _misses(evidence, measure), measure.of_table, evidence.estimand
    assert formula is not None

    def at(by_class: Floats, prevalence: Floats = shares) -> float:
        table = table_of_errors(by_class, misses, prevalence)
        return min(max(float(formula(table, estimand)), measure.range[0]), measure.range[1])

    by_class = errors.estimate.errors[evidence.scopes.classes]
    estimate, shifted = at(by_class), at(errors.wholly_shifted)
    if np.isnan(estimate):
        raise measure_values.undefined(measure)
    note = _HELD_WITH_THE_ERROR if errors.estimate.note == HELD_TO_CHANCE else ""
    if measure.name == "error":  # The table would give it a rounding away.
        estimate, note = errors.estimate.error, errors.estimate.note
    influences = _influences(evidence, lambda prevalence: at(by_class, prevalence))
    if measure.follows_from_errors(len(shares)):
        # The delta method gives each resample a value, even if it left out no row of some kind.
        centre = errors.left_out.mean(axis=1).clip(_STEP, 1 - _STEP)
        middle, steps = at(centre), np.eye(len(shares)) * _STEP / 2
        slopes = np.array([at(centre + step) - at(centre - step) for step in steps]) / _STEP
        unseen = middle + slopes @ (errors.left_out - centre[:, None])
        every_row = middle + slopes @ (errors.every_row - centre[:, None])
    else:
        unseen, every_row = _at_fixed_shares(evidence, measure, influences)
    optimisms = (unseen - every_row)[np.isfinite(unseen - every_row)]
    blend = Blend(
        estimate,
        estimate if np.isnan(shifted) else shifted,
        measure_values.apparent(evidence, measure),
        optimisms.mean() if len(optimisms) else 0.0,
        unseen,
        every_row,
        influences,
    )
    return blend, note


def _misses(evidence: Evidence, measure: Measure) -> Floats:
    """True × predicted classes, in proportion to where this rule's misses on new rows will go."""
    n_classes = len(evidence.sample.classes)
    if measure.follows_from_errors(n_classes):
        return np.ones((n_classes, n_classes))
    tables = evidence.bootstrap().tables
    left_out, every_row = ratio(tables, tables.sum(axis=2, keepdims=True))
    apparent = measure_values.on_sample(evidence, Needs.CLASSES).table[0, 0]
    paired = apparent / apparent.sum(axis=1, keepdims=True) + np.nan_to_num(left_out - every_row)
    # The last term decides only for a class that is left with no misses.
    return paired.clip(0) + 1e-9 * np.nan_to_num(left_out)


def _of_bootstrap(evidence: Evidence, measure: Measure) -> tuple[Blend, str]:
    apparent = measure_values.apparent(evidence, measure)
    _, left_out, every_row = evidence.bootstrap().measures[measure.name]
    defined = np.isfinite(left_out) & np.isfinite(every_row)
    if not defined.any():
        raise measure_values.undefined(measure)
    means = every_row[defined].mean(), left_out[defined].mean()
    held_out = folds.mean_over_folds(folds.default_folds(evidence), measure)
    candidates = Candidates.of_bootstrap(
        apparent, *means, means[1] if np.isnan(held_out) else held_out
    )

    fit = measure_values.on_sample(evidence, measure.needs)

    def at(prevalence: Floats) -> float:
        estimand = fit.estimand._replace(prevalence=prevalence)
        return value(measure, of_one_fit(fit.scores, fit.labels, estimand))

    influences = _influences(evidence, at if measure.of_prevalence else None)
    resampled = _at_fixed_shares(evidence, measure, influences)
    blend, note = _weighed(evidence, measure, candidates, means[1] - means[0], *resampled)
    note = joined(note, measure_values.share_left_out(left_out))
    return blend._replace(influences=influences), note


def _of_folds(evidence: Evidence, measure: Measure) -> tuple[Blend, str]:
    """The few rows that one fit leaves out cannot give it, so each repeat's folds are pooled."""
    tally = folds.default_folds(evidence)
    held_out = folds.median_over_repeats(evidence, tally, measure)
    by_fold = tally.measures[measure.name].every_row
    defined = by_fold[~np.isnan(by_fold)]
    with np.errstate(invalid="ignore"):  # The middle two may be infinite.
        every_row = float(np.median(defined)) if len(defined) else np.nan
    apparent = measure_values.apparent(evidence, measure)
    candidates = Candidates.of_folds(apparent, every_row, held_out)
    (unseen,) = redrawn(
        [measure.compute], folds.pooled(evidence, tally), folds.redrawing_plan(evidence)
    )
    optimism = held_out - every_row if np.isfinite(every_row) else 0.0
    return _weighed(evidence, measure, candidates, optimism, unseen, _by_fit(tally, by_fold))


def _by_fit(tally: Tally, values: Floats) -> Floats:
    """With NaN for the fits that failed, which may be others for another rule."""
    every_fit = np.full(len(tally.valid), np.nan)
    every_fit[tally.valid] = values
    return every_fit


def _weighed(
    evidence: Evidence,
    measure: Measure,
    candidates: Candidates,
    optimism: float,
    unseen: Floats,
    every_row: Floats,
) -> tuple[Blend, str]:
    apparent = measure_values.apparent(evidence, measure)
    variance, _ = variances(measure, unseen, every_row)
    overfit = overfit_weight(optimism, variance)
    estimate, surplus = candidates.estimate(overfit, variance), 0.0
    if measure.direction and np.isfinite(apparent):
        sign = 1 if measure.direction == "minimise" else -1
        chance = measure_values.by_chance(evidence, measure)
        surplus = beyond_chance(
            sign * estimate,
            sign * apparent,
            sign * chance,
            sign * candidates.cross_validated,
            variance,
        )
        estimate -= surplus * (estimate - apparent)
    estimate, shifted = np.clip([estimate, candidates.wholly_shifted(overfit)], *measure.range)
    no_influences = np.zeros(len(evidence.sample.classes))
    blend = Blend(float(estimate), shifted, apparent, optimism, unseen, every_row, no_influences)
    return blend, HELD_TO_CHANCE if surplus else ""


def _influences(evidence: Evidence, at: Callable[[Floats], float] | None) -> Floats:
    """`at` gives the measure at any prevalence. Shares that the user gave have no noise."""
    shares = evidence.scopes.prevalence
    if at is None or not evidence.scopes.pooled:
        return np.zeros(len(shares))
    values = np.array([at(moved) for moved in shares + _STEP * (np.eye(len(shares)) - shares)])
    return np.nan_to_num((values - shares @ values) / _STEP)


def _at_fixed_shares(
    evidence: Evidence, measure: Measure, influences: Floats
) -> tuple[Floats, Floats]:
    """The resamples' values on the rows left out, less what those rows' mix adds, and on all."""
    tally = evidence.bootstrap()
    _, left_out, every_row = tally.measures[measure.name]
    counts = tally.resamples.out
    return left_out - ratio(influences @ counts, counts.sum(axis=0)), every_row
