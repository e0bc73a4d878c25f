"""What the estimators of a measure share: their result, and the values that they start from."""

from typing import NamedTuple

import numpy as np

from misclass._arrays import Floats
from misclass.estimators.design_effect import design_effect
from misclass.estimators.estimate import NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.measures.measure import Measure, Outcomes, of_one_fit, value
from misclass.rules.scores import Needs

_METHODS = {Needs.RANKS: "predict_proba or decision_function", Needs.PROBABILITIES: "predict_proba"}
_FEW_UNDEFINED = 0.01


class IntervalEstimate(NamedTuple):
    estimate: float
    low: float
    high: float
    note: str = ""


def require_output(needs: Needs, gives: Needs) -> None:
    if needs > gives:
        raise NotApplicable(f"needs a rule with {_METHODS[needs]}.")


def on_sample(evidence: Evidence, needs: Needs) -> Outcomes:
    """The whole-sample rule on its own rows."""
    require_output(needs, evidence.refitter.gives)
    sample, needs = evidence.sample, evidence.refitter.gives if needs else needs
    return evidence.once(
        ("on sample", needs),
        lambda: of_one_fit(
            evidence.refitter.scores(sample.inputs, needs), sample.y, evidence.estimand
        ),
    )


def apparent(evidence: Evidence, measure: Measure) -> float:
    fit = on_sample(evidence, measure.needs)
    return evidence.once(("apparent", measure.name), lambda: value(measure, fit))


def by_chance(evidence: Evidence, measure: Measure) -> float:
    fit = on_sample(evidence, measure.needs)
    return evidence.once(("chance", measure.name), lambda: measure.by_chance(fit))


def undefined(measure: Measure) -> NotApplicable:
    return NotApplicable(f"has no value, because {measure.undefined}.")


def finite(values: Floats, measure: Measure) -> Floats:
    """The values of the resamples that define the measure."""
    if not np.isfinite(values).any():
        raise undefined(measure)
    return values[np.isfinite(values)]


def share_left_out(values: Floats, what: str = "resamples") -> str:
    """A sentence, if more than a few values are not finite."""
    share = 1 - np.isfinite(values).mean()
    return f"Leaves out the {share:.0%} of {what} that give no value." * bool(
        share > _FEW_UNDEFINED
    )


def sizes_for_prevalence(evidence: Evidence) -> Floats | None:
    """The effective number of rows behind each class's share, unless the user gave the shares."""
    sample = evidence.sample
    if not evidence.scopes.pooled:
        return None
    sizes = np.full(len(sample.classes), float(len(sample.y)))
    if sample.groups is not None:
        ones = np.ones(len(sample.y))
        sizes /= [
            design_effect(1.0 * (sample.y == k), ones, sample.groups) for k in range(len(sizes))
        ]
    return sizes


def variance_from_prevalence(evidence: Evidence, measure: Measure, fit: Outcomes) -> float:
    """What the noise in the sample's class shares adds, since resampling by class holds them."""
    sizes, shares, step = sizes_for_prevalence(evidence), evidence.scopes.prevalence, 1e-3
    if sizes is None or evidence.settings.sampling == "mixture" or not measure.of_prevalence:
        return 0.0
    moved = shares + step * (np.eye(len(shares)) - shares)
    values = [
        value(measure, of_one_fit(fit.scores, fit.labels, fit.estimand._replace(prevalence=varied)))
        for varied in moved
    ]
    if not np.isfinite(values).all():
        return 0.0
    influences = (values - shares @ values) / step
    return float(shares @ (influences**2 / sizes))
