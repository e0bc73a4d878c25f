"""Every estimator, by name."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from misclass._arrays import Bools, Floats, Ints
from misclass._errors import DataError
from misclass.estimators import counting, optimism, out_of_bag, parametric, posterior, smoothing
from misclass.estimators.blend.errors import blended
from misclass.estimators.estimate import NO_ROW_TO_TEST, Estimate, NotApplicable, joined
from misclass.estimators.evidence import Evidence
from misclass.estimators.parametric_bootstrap import parametric_bootstrap
from misclass.estimators.plug_in import plug_in, plug_in_of_resamples

OneFitStatistic = Callable[[Evidence, Ints, Ints], tuple[Floats, Bools]]
"""From a batch's counts and seed: resamples × scopes, and which resamples could be fitted."""


class Estimator(NamedTuple):
    title: str
    compute: Callable[[Evidence], Estimate]
    of_resamples: OneFitStatistic | None = None
    """For a function of one fit, which therefore has a bootstrap distribution."""
    takes_groups: bool = False
    """Whether it holds when rows come in groups."""


def _for_any_rows(
    title: str, compute: Callable[[Evidence], Estimate], of_resamples: OneFitStatistic | None = None
) -> Estimator:
    return Estimator(title, compute, of_resamples, takes_groups=True)


def _mangku(title: str, sampling: str, finite: bool) -> Estimator:
    return _for_any_rows(title, partial(out_of_bag.mangku, sampling=sampling, finite=finite))


def _of_distance(title: str, name: str) -> Estimator:
    compute = parametric.delta if name == "delta" else partial(parametric.from_distance, name=name)
    return Estimator(title, compute, partial(parametric.from_distance_of_resamples, name=name))


def _plug_in(title: str, method: str) -> Estimator:
    compute = partial(plug_in, method=method)
    return Estimator(title, compute, partial(plug_in_of_resamples, method=method))


ESTIMATORS = {
    "apparent": _for_any_rows(
        "training rows, optimistic", counting.apparent, counting.apparent_of_resamples
    ),
    "loo": _for_any_rows("leave-one-out", counting.loo),
    "kfold": _for_any_rows("repeated stratified k-fold", counting.kfold),
    "jackknife": Estimator("jackknife bias correction", counting.jackknife),
    "jackknife_optimal": Estimator("jackknifed apparent error", counting.jackknife_optimal),
    "convex_cv": _for_any_rows("apparent and k-fold, averaged", counting.convex_cv),
    "bootstrap": _for_any_rows("bootstrap bias correction", optimism.bootstrap),
    "double": _for_any_rows("double bootstrap", optimism.double),
    "randomized": Estimator("bootstrap with swapped labels", optimism.randomized),
    "randomized_posterior": Estimator("labels swapped by posterior", optimism.randomized_posterior),
    "zero": _for_any_rows("out-of-bag rows, pooled", out_of_bag.zero),
    "zero_mean": _for_any_rows("out-of-bag rate, by resample", out_of_bag.zero_mean),
    "loo_bootstrap": _for_any_rows("out-of-bag rate, pessimistic", out_of_bag.loo_bootstrap),
    "632": _for_any_rows(".632 bootstrap", out_of_bag.point632),
    "632+": _for_any_rows(".632+ bootstrap", out_of_bag.point632_plus),
    "blended": _for_any_rows("bootstrap and five-fold blend", blended),
    "FSB": _mangku("finite separate balanced", "separate", finite=True),
    "ISB": _mangku("infinite separate balanced", "separate", finite=False),
    "FMB": _mangku("finite mixture balanced", "mixture", finite=True),
    "IMB": _mangku("infinite mixture balanced", "mixture", finite=False),
    "unbiased": Estimator("bootstrap with Vu's weight", parametric.unbiased),
    "smoothed": Estimator("smoothed count", smoothing.smoothed),
    "bolstered": Estimator("bolstered resubstitution", smoothing.bolstered),
    "posterior": _for_any_rows(
        "posterior probabilities", posterior.posterior, posterior.posterior_of_resamples
    ),
    "posterior_bootstrap": _for_any_rows(
        "posterior, bias corrected", posterior.posterior_bootstrap
    ),
    "D": _of_distance("Gaussian plug-in", "D"),
    "DS": _of_distance("Gaussian plug-in, shrunken", "DS"),
    "L": _of_distance("Gaussian, Lachenbruch", "L"),
    "LS": _of_distance("Gaussian, Lachenbruch, shrunken", "LS"),
    "O": _of_distance("Gaussian, Okamoto", "O"),
    "OS": _of_distance("Gaussian, Okamoto, shrunken", "OS"),
    "M": _of_distance("Gaussian, McLachlan", "M"),
    "delta": _of_distance("Gaussian bias correction", "delta"),
    "exact": _plug_in("Gaussian plug-in, any rule", "exact"),
    "patnaik": _plug_in("Gaussian plug-in, Patnaik", "patnaik"),
    "chung_han_n": _plug_in("Chung and Han's β_n", "chung_han_n"),
    "chung_han_c": _plug_in("Chung and Han's β_c", "chung_han_c"),
    "parametric_bootstrap": Estimator("Gaussian resamples", parametric_bootstrap),
    "parametric_bootstrap_unequal": Estimator(
        "Gaussian resamples, unequal", partial(parametric_bootstrap, unequal=True)
    ),
}

ON_ONE_BOOTSTRAP = ("bootstrap", "loo_bootstrap", "632", "632+", "blended")
USUAL = ("apparent", "loo", *ON_ONE_BOOTSTRAP)
_BEST_PARAMETRIC = ("M", "LS")


@contextmanager
def refusing(subject: str) -> Iterator[None]:
    """Turn `NotApplicable` into the whole sentence that a user reads."""
    try:
        yield
    except NotApplicable as reason:
        raise DataError(f"{subject} {reason}") from None


@contextmanager
def asking(evidence: Evidence, subject: str) -> Iterator[None]:
    """Around a question put to a finished result: refuse it in words, or warn of what it finds."""
    with refusing(subject):
        yield
    evidence.warn()


def evaluate(evidence: Evidence, name: str) -> Estimate:
    """An estimate within [0, 1], with any gap in it explained; or `NotApplicable`."""
    if not ESTIMATORS[name].takes_groups:
        evidence.require_independent_rows()
    return evidence.once(
        ("estimate", name), lambda: _explained(ESTIMATORS[name].compute(evidence), evidence)
    )


def evaluate_or_explain(evidence: Evidence, name: str) -> Estimate:
    try:
        return evaluate(evidence, name)
    except NotApplicable as reason:
        return Estimate.fixed(evidence.apparent * np.nan, f"Not computed: it {reason}")


def usual_estimators(evidence: Evidence) -> list[str]:
    """A short, quick set: all from one bootstrap, and the best formula that holds."""
    for name in _BEST_PARAMETRIC:
        if np.isfinite(evaluate_or_explain(evidence, name).error):
            return [*USUAL, name]
    return list(USUAL)


def _explained(estimate: Estimate, evidence: Evidence) -> Estimate:
    errors, scopes = estimate.errors, evidence.scopes
    if all(0 <= value <= 1 for value in (*errors.tolist(), estimate.mc_se[0])):
        note = joined(estimate.note, estimate.caution)
        return Estimate(errors, estimate.mc_se, note, estimate.caution)
    if np.isnan(estimate.error):
        raise NotApplicable(NO_ROW_TO_TEST)
    outside = np.abs(errors - 0.5) > 0.5 + 1e-12
    caution = joined(estimate.caution, "Held to the range 0 to 1." if outside[0] else "")
    notes = [estimate.note, caution]
    if outside.any() and not outside[0]:
        notes.append("Held to the range 0 to 1 for some class or pattern.")
    if np.isnan(errors[scopes.patterns]).all():
        notes.append("Not defined by missing pattern.")
    elif np.isnan(errors).any():
        notes.append("Too few resamples for some class or pattern.")
    if np.isnan(estimate.mc_se[0]):
        notes.append("Too few resamples for a Monte Carlo error.")
    return Estimate(errors.clip(0, 1), estimate.mc_se, joined(*notes), caution)
