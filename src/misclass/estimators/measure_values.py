"""What all estimators of a measure share: their result, and the values that they start from."""

from typing import NamedTuple

import numpy as np

from misclass._arrays import Floats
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


def not_computed(reason: NotApplicable) -> IntervalEstimate:
    return IntervalEstimate(np.nan, np.nan, np.nan, f"Not computed: it {reason}")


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


def weights(evidence: Evidence, measure: Measure) -> Floats:
    """Each row's weight in the measure, under the whole-sample rule."""
    return measure.rests_on(on_sample(evidence, measure.needs))


def undefined(measure: Measure) -> NotApplicable:
    return NotApplicable(f"has no value, because {measure.undefined}.")


def why_unlimited(measure: Measure) -> str:
    """For an interval that is the measure's whole range."""
    causes = "has no value"
    if measure.pooled:
        causes = f"is the same, or {measure.infinite or measure.undefined}"
    return f"The rows set no limits, because in too many resamples the measure {causes}."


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
