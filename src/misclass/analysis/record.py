"""Results as plain values: what `to_dict` returns and every report is written from."""

from collections.abc import Mapping
from importlib.metadata import version
from math import isfinite, isnan
from typing import Any

import numpy as np

from misclass.data.sample import Sample
from misclass.estimators.assumptions import checks
from misclass.estimators.catalogue import ESTIMATORS, evaluate
from misclass.estimators.counting import confusion
from misclass.estimators.design_effect import effective_size
from misclass.estimators.estimate import Estimate
from misclass.estimators.evidence import Evidence
from misclass.estimators.intervals import INTERVALS, Headline, interval
from misclass.estimators.measures import default
from misclass.estimators.measures.named import NAMED
from misclass.estimators.selection import selection_shares
from misclass.measures.catalogue import named_positive
from misclass.measures.measure import Measure
from misclass.rules.refitter import Refitter
from misclass.rules.scores import Needs
from misclass.theory.development import development_size

FORMAT = 1
"""Keys may be added within a version, but none is removed or changes its meaning."""
_AUC_TO_PLAN_BY, _USUAL_AUC = (0.6, 0.95), 0.75


def plain(value: Any) -> Any:
    """Nested values as JSON has them."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def heading(kind: str) -> dict[str, Any]:
    return {"kind": kind, "format": FORMAT, "version": version("misclass")}


def sample_record(sample: Sample) -> dict[str, Any]:
    return {
        "target": sample.target,
        "columns": sample.columns,
        "classes": sample.classes,
        "class_sizes": sample.sizes,
        "n_used": len(sample.y),
        "dropped": dict(sample.dropped),
        "groups": _groups_record(sample),
    }


def headline_record(headline: Headline) -> dict[str, Any]:
    return {
        **headline._asdict(),
        "estimator_title": ESTIMATORS[headline.estimator].title,
        "interval_title": INTERVALS[headline.interval_method].title,
    }


def setting_record(evidence: Evidence, sample: Sample) -> dict[str, Any]:
    """The rows and the resampling, which every rule on the sample shares."""
    settings = evidence.settings
    pattern_labels = sample.patterns.labels(sample.columns)
    return {
        **sample_record(sample),
        "prevalence": evidence.scopes.prevalence,
        "pooled": evidence.scopes.pooled,
        "positive": positive_class(evidence),
        "costs": settings.costs,
        "patterns": dict(zip(pattern_labels, np.bincount(sample.patterns.of_row), strict=True)),
        "patterns_by_class": sample.patterns_by_class,
        "coding": "coded" if sample.raw is None else "raw",
        "n_dropped": sample.n_given - len(sample.y),
        "n_resamples": settings.n_resamples,
        "sampling": settings.sampling if settings.counts is None else "given",
        "n_strata": len(evidence.scheme().strata) if settings.counts is None else None,
        "balanced": evidence.plan().balanced,
        "seed": settings.seed,
    }


def positive_class(evidence: Evidence) -> Any:
    settings = evidence.settings
    return named_positive(evidence.sample.classes, settings.positive, settings.measures)


def measure_record(evidence: Evidence, measure: Measure, headline: Headline) -> dict[str, Any]:
    estimate, low, high, apparent, note = default.row(evidence, measure, headline)
    return {
        "title": measure.title,
        "family": default.family(measure),
        "direction": measure.direction,
        "estimate": estimate,
        "interval": (low, high),
        "apparent": apparent,
        "note": note,
    }


def _measures_record(
    evidence: Evidence, headline: Headline, estimators: tuple[str, ...]
) -> dict[str, Any]:
    records = {}
    for measure in evidence.settings.measures:
        records[measure.name] = measure_record(evidence, measure, headline)
        if estimators:
            values, note = default.by_estimator(evidence, measure, estimators)
            records[measure.name] |= {"by_estimator": values, "by_estimator_note": note}
    return records


def rule_record(refitter: Refitter, reason: str) -> dict[str, Any]:
    """`reason` tells why the rule was chosen, if the user gave none."""
    description = refitter.describe()
    return {
        "call": " ".join(repr(refitter.rule).split()),
        "description": description.words,
        "reason": reason,
        "priors": None if refitter.gaussian is None else refitter.gaussian.priors[0],
        "model": description.model,
        **description.facts,
        "steps": [step._asdict() for step in description.steps],
    }


def _groups_record(sample: Sample) -> dict[str, Any] | None:
    if sample.group_labels is None:
        return None
    sizes = np.unique(sample.group_labels, return_counts=True)[1]
    return {
        "name": sample.group_name,
        "count": len(sizes),
        "smallest": sizes.min(),
        "largest": sizes.max(),
        "nested": sample.groups is None or (sample.classes_in_groups.sum(axis=1) == 1).all(),
    }


def assessment_record(
    evidence: Evidence,
    estimates: Mapping[str, Estimate],
    headline: Headline,
    reason: str,
    notes: tuple[str, ...],
    n_failed: int,
    by_estimator: bool,
) -> dict[str, Any]:
    """`reason` tells why the rule was chosen, if the user gave none.

    `by_estimator` adds the published estimates of every measure, which may take further refits.
    """
    published = tuple(NAMED) if "kfold" in estimates else default.ON_THE_BOOTSTRAP
    (estimator, method, level), scopes = headline, evidence.scopes
    estimate = evaluate(evidence, estimator)
    left_one_out = "loo" in estimates and not isnan(estimates["loo"].error)
    events = evidence.bootstrap().events if evidence.has_bootstrap else {}
    chooses = evidence.refitter.candidates is not None and "chosen" in events
    record = {
        **heading("assessment"),
        **setting_record(evidence, evidence.sample),
        "estimate": estimate.error,
        "interval": interval(evidence, method, estimator, level),
        **headline_record(headline),
        "effective_size": effective_size(evidence),
        "commonest_class": evidence.sample.classes[scopes.prevalence.argmax()],
        "commonest_class_error": 1 - scopes.prevalence.max(),
        "estimate_by_class": estimate.errors[scopes.classes],
        "estimate_by_pattern": estimate.errors[scopes.patterns],
        "rule": rule_record(evidence.refitter, reason),
        "measures": _measures_record(evidence, headline, published if by_estimator else ()),
        "gives_probabilities": evidence.refitter.gives == Needs.PROBABILITIES,
        "n_failed": n_failed,
        "widened": False,  # Earlier releases gave selection an allowance of its own.
        "n_separated": events.get("separated", 0),
        "selection": selection_shares(evidence).to_dict() if chooses else None,
        "table": {
            name: {
                "error": row.error,
                "mc_se": row.mc_se[0],
                "note": row.note,
                "title": ESTIMATORS[name].title,
                "by_class": row.errors[scopes.classes],
                "by_pattern": row.errors[scopes.patterns],
            }
            for name, row in estimates.items()
        },
        "confusion": confusion(evidence) if left_one_out else None,
        "checks": {
            name: {"statistic": statistic, "p_value": p_value, "finding": finding}
            for name, statistic, p_value, finding in checks(evidence)
        },
        "notes": notes,
    }
    return plain(record | {"development_size": _development_size(evidence.sample, record)})


def _development_size(sample: Sample, record: dict[str, Any]) -> dict[str, Any] | None:
    """For a logistic rule, the rows that its candidate terms call for at its estimated AUC."""
    rule = record["rule"]
    auc = record["measures"].get("auc", {}).get("estimate", np.nan)
    count = len(sample.columns) if "selection" in rule else rule.get("n_parameters")
    if "logistic" not in rule or len(sample.classes) > 2 or not count:
        return None
    share = sample.sizes.min() / len(sample.y)
    # An estimate near ½ or 1 says too little of the true AUC to plan by.
    auc = float(np.clip(auc, *_AUC_TO_PLAN_BY)) if np.isfinite(auc) else _USUAL_AUC
    return {"n_parameters": count, "auc": auc, **development_size(count, share, auc=auc)._asdict()}
