"""The default estimate, and what its interval needs. docs/choosing.md gives the evidence.

A is the apparent error, E the out-of-bag error (Err1) and C that of five-fold cross-validation.
To first order a rule fitted to m rows errs by ε + c/m on new rows and ε − c/m on its own. A
resample acts as n/2 rows and a training fold has 4n/5, so two things estimate the error at n:

    A + (2/3)(E − A)     steady, but biased if the rule overfits much
    C − (E − C)/3        nearly unbiased for every rule, but noisy

The estimate passes from the first to the second as the overfitting E − A outgrows its sampling
error. The other constants were chosen on the development grids in studies/.
"""

from typing import NamedTuple

import numpy as np

from misclass._arrays import Floats
from misclass.engine.tally import Tally
from misclass.estimators.counting import fold_tally
from misclass.estimators.estimate import NO_ROW_TO_TEST, Estimate, NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.estimators.margins import moved_to, normal_fit
from misclass.estimators.out_of_bag import mean_row_errors, no_information_error, row_errors

_N_FOLDS = 5
_RESAMPLES_PER_REPEAT, _FEWEST_REPEATS = 20, 4
_SMOOTHING = 0.75
_EVEN_AT = 4  # standard errors of overfitting, at which the two estimates weigh the same
_TINY = 1e-12


class Parts(NamedTuple):
    """The default estimate and the errors that its interval needs, each for every scope."""

    estimate: Estimate
    out_of_bag: Floats
    extrapolated: Floats
    smoothed_share: float
    """Of the overall binomial variance: that within classes whose margins look normal."""


def blended(evidence: Evidence) -> Estimate:
    return parts(evidence).estimate


def parts(evidence: Evidence) -> Parts:
    return evidence.once("blended", lambda: _parts(evidence))


def _parts(evidence: Evidence) -> Parts:
    scopes, out_of_bag = evidence.scopes, mean_row_errors(evidence)
    if np.isnan(out_of_bag[0, 0]):
        raise NotApplicable(NO_ROW_TO_TEST)
    held_out, folds = _cross_validated(evidence)
    normal, wrong = normal_fit(evidence), evidence.refitter.predicted != evidence.sample.y
    smoothing = scopes.rates(normal.trust[evidence.sample.y] * (normal.misses - wrong))

    # The two plans are independent, so vary each one's replicas with the other's held.
    split = len(out_of_bag)
    errors, capped = _combined(
        evidence,
        np.vstack([out_of_bag, out_of_bag[:1].repeat(len(held_out), axis=0)]),
        np.vstack([held_out[:1].repeat(split, axis=0), held_out]),
        smoothing,
    )
    mc_se = evidence.bootstrap().mc_se(errors[:split])
    if folds.valid.any():
        mc_se = np.hypot(mc_se, folds.mc_se(errors[split:]))
    note = "Held to the error of a rule that guesses." if capped else ""
    if smoothing[0] < 0 and errors[0, 0] < evidence.apparent[0] - _TINY:
        note = (
            "Below the apparent error, whose count it smooths: more rows fell on the wrong side "
            "than the spread of the rule's scores suggests."
        )

    rough = evidence.apparent + 2 / 3 * (out_of_bag[0] - evidence.apparent)
    variances = np.nan_to_num(rough * (1 - rough))
    within = scopes.prevalence @ (normal.trust * variances[scopes.classes])
    share = within / variances[0] if variances[0] > _TINY else scopes.prevalence @ normal.trust
    return Parts(
        Estimate(errors[0], mc_se, note),
        out_of_bag[0],
        _extrapolated(out_of_bag[0], held_out[0]).clip(0, 1),
        min(float(share), 1.0),
    )


def fold_options(evidence: Evidence) -> tuple[int, int, int]:
    """The folds, repeats and seed behind C. The user's options for `kfold` do not touch them."""
    settings = evidence.settings
    n_repeats = max(_FEWEST_REPEATS, settings.n_resamples // _RESAMPLES_PER_REPEAT)
    # With a plan of the user's, the result should not hang on the seed.
    seed = settings.seed if settings.counts is None else 0
    return min(_N_FOLDS, evidence.scheme().n_units), n_repeats, seed


def default_folds(evidence: Evidence) -> Tally:
    return fold_tally(evidence, *fold_options(evidence))


def _cross_validated(evidence: Evidence) -> tuple[Floats, Tally]:
    """Replicas of C."""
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
    bootstrap = evidence.bootstrap()
    rates = np.where(tested, rates, row_errors(bootstrap)[0])
    return evidence.scopes.rates(rates, tested | (bootstrap.raw_rows.out[0] > 0)), tally


def _extrapolated(out_of_bag: Floats, held_out: Floats) -> Floats:
    return held_out - (out_of_bag - held_out) / 3


def standard_error(error: Floats, size: float) -> Floats:
    return np.sqrt(np.maximum(error * (1 - error), _TINY) / size)


def _combined(
    evidence: Evidence, out_of_bag: Floats, held_out: Floats, smoothing: Floats
) -> tuple[Floats, bool]:
    """Replicas × scopes, and whether the first was capped. Scopes share the overall weights."""
    apparent, size = evidence.apparent, evidence.scopes.kish_size
    chance = max(no_information_error(evidence), apparent[0])
    optimism = np.maximum(out_of_bag[:, :1] - apparent[0], 0)
    room = chance - apparent[0]
    overfit = np.minimum(optimism / room, 1) if room > _TINY else optimism * 0
    steady = apparent + (2 + overfit**4) / 3 * (out_of_bag - apparent)
    steady += _SMOOTHING * (1 - overfit) * smoothing

    unbiased = _extrapolated(out_of_bag, held_out)
    unbiased[:, 0] = unbiased[:, 0].clip(0, 1)
    odds = (optimism / standard_error(out_of_bag[:, :1], size) / _EVEN_AT) ** 4
    errors = steady + odds / (1 + odds) * (unbiased - steady)

    # A rule is taken to be no worse than guessing, unless cross-validation shows that it is.
    ceiling = np.maximum(chance, unbiased[:, :1] - 2 * standard_error(unbiased[:, :1], size))
    excess = np.maximum(errors[:, :1] - ceiling, 0)
    errors -= (errors - apparent) * excess / np.maximum(errors[:, :1] - apparent[0], _TINY)
    return _reconciled(evidence, errors.clip(0, 1)), bool(excess[0, 0] > _TINY)


def _reconciled(evidence: Evidence, errors: Floats) -> Floats:
    """Holding a class or a pattern to the range 0 to 1 must not part them from the whole."""
    scopes = evidence.scopes
    kinds = (scopes.classes, scopes.prevalence), (scopes.patterns, scopes.pattern_shares)
    for span, shares in kinds:
        mean = (errors[:, span] @ shares)[:, None]
        mean = np.where(np.isnan(mean), errors[:, :1], mean)
        errors[:, span] = moved_to(errors[:, span], mean, errors[:, :1]).clip(0, 1)
    return errors
