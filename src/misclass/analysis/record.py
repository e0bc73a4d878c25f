"""Results as plain values: what `to_dict` returns and every report is written from."""

from importlib.metadata import version
from math import isnan
from typing import TYPE_CHECKING, Any

import numpy as np

from misclass.analysis.choice import describe_rule
from misclass.data.sample import Sample
from misclass.estimators.catalogue import ESTIMATORS, evaluate
from misclass.estimators.evidence import Evidence
from misclass.estimators.intervals import INTERVALS

if TYPE_CHECKING:
    from misclass.analysis.assessment import Assessment

FORMAT = 1
"""Keys may be added within a version, but none is removed or changes its meaning."""


def plain(value: Any) -> Any:
    """Nested values as JSON has them."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return None if isnan(value) else value
    return value if value is None or isinstance(value, int | str) else str(value)


def setting_record(evidence: Evidence, sample: Sample) -> dict[str, Any]:
    """The rows and the resampling, which every rule on the sample shares."""
    settings = evidence.settings
    pattern_labels = sample.patterns.labels(sample.columns)
    return {
        "format": FORMAT,
        "version": version("misclass"),
        "target": sample.target,
        "columns": sample.columns,
        "classes": sample.classes,
        "class_sizes": sample.sizes,
        "prevalence": evidence.groups.prevalence,
        "pooled": evidence.groups.pooled,
        "patterns": dict(zip(pattern_labels, np.bincount(sample.patterns.of_row), strict=True)),
        "patterns_by_class": sample.patterns_by_class,
        "n_used": len(sample.y),
        "n_dropped": sample.n_given - len(sample.y),
        "dropped": dict(sample.dropped),
        "n_resamples": settings.n_resamples,
        "sampling": settings.sampling if settings.counts is None else "given",
        "balanced": evidence.plan().balanced,
        "seed": settings.seed,
    }


def assessment_record(result: "Assessment") -> dict[str, Any]:
    evidence, groups = result._evidence, result._evidence.groups
    fitted, headline = evidence.refitter.rule, evaluate(evidence, result.estimator)
    record = {
        **setting_record(evidence, evidence.sample),
        "estimate": result.estimate,
        "interval": result.interval,
        "confidence_level": result.confidence_level,
        "estimator": result.estimator,
        "estimator_title": ESTIMATORS[result.estimator].title,
        "interval_method": result._method,
        "interval_title": INTERVALS[result._method].title,
        "estimate_by_class": headline.errors[groups.classes],
        "estimate_by_pattern": headline.errors[groups.patterns],
        "rule": {
            "call": " ".join(repr(fitted).split()),
            "description": describe_rule(fitted),
            "reason": result._reason,
            "priors": None if evidence.fits is None else evidence.fits.priors[0],
        },
        "n_failed": result.n_failed,
        "table": {
            name: {
                "error": found.error,
                "mc_se": found.mc_se[0],
                "note": found.note,
                "title": ESTIMATORS[name].title,
                "by_class": found.errors[groups.classes],
                "by_pattern": found.errors[groups.patterns],
            }
            for name, found in result._estimates.items()
        },
        "checks": result.checks.to_dict(orient="index"),
        "notes": result.notes,
    }
    return plain(record)
