"""The decision curve as a table: net benefit at each threshold, beside treating every row."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from misclass._arrays import Floats
from misclass.estimators import measure_values
from misclass.estimators.blend.interval import with_interval
from misclass.estimators.catalogue import asking, refusing
from misclass.estimators.design_effect import effective_size
from misclass.estimators.evidence import Evidence
from misclass.estimators.limits import score_interval
from misclass.estimators.measures.fixed_rule import FixedRule
from misclass.measures.measure import Outcomes
from misclass.measures.net_benefit import checked_thresholds, net_benefits, treating_all
from misclass.rules.scores import TIE, Needs

_SUBJECT = "The net benefit"


def corrected_net_benefit(evidence: Evidence, thresholds: Any, level: float) -> pd.DataFrame:
    thresholds = checked_thresholds(thresholds)

    def compute() -> pd.DataFrame:
        fit = measure_values.on_sample(evidence, Needs.PROBABILITIES)
        again = evidence.for_measures(measures := net_benefits(thresholds))
        figures = (with_interval(again, measure, level) for measure in measures)
        ceilings = _ceilings(fit, thresholds, partial(effective_size, evidence), level)
        table = _table(figures, ceilings, thresholds, fit, evidence.sample.classes)
        return table.assign(apparent=[measure_values.apparent(again, each) for each in measures])

    with asking(evidence, _SUBJECT):
        return evidence.once(("net benefit", *thresholds), compute).copy()


def tested_net_benefit(rule: FixedRule, thresholds: Any) -> pd.DataFrame:
    thresholds = checked_thresholds(thresholds)
    with refusing(_SUBJECT):
        rule.require(Needs.PROBABILITIES)
    figures = rule.estimates(net_benefits(thresholds))
    ceilings = _ceilings(rule.fit, thresholds, rule.size, rule.level)
    return _table(figures, ceilings, thresholds, rule.fit, rule.sample.classes)


def _ceilings(
    fit: Outcomes, thresholds: Floats, size: Callable[[Floats], float], level: float
) -> Floats:
    """Upper limits for the share of true positives, which the net benefit cannot pass.

    At a high threshold one false positive weighs a great deal, and that doubt is only downward.
    """
    positive = fit.estimand.positive
    has_event = fit.labels == positive
    most = score_interval(fit.shares[positive], size(np.ones(len(has_event))), level)[1]
    if not has_event.any():
        return np.full(len(thresholds), most)
    risks, n_events = fit.scores.probability(positive)[has_event], size(1.0 * has_event)
    found = (risks >= thresholds * (1 - TIE)).mean(axis=0)
    return most * np.array([score_interval(share, n_events, level)[1] for share in found])


def _table(
    figures: Iterable[Any], ceilings: Floats, thresholds: Floats, fit: Outcomes, classes: Any
) -> pd.DataFrame:
    index, positive = pd.Index(thresholds, name="threshold"), fit.estimand.positive
    table = pd.DataFrame([row[:3] for row in figures], index, ["estimate", "low", "high"])
    table["high"] = table["high"].clip(upper=np.maximum(ceilings, table["estimate"]))
    table.attrs["positive"] = classes.tolist()[positive]
    return table.assign(treat_all=treating_all(fit.shares[positive], thresholds))
