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
from misclass.rules.chung_han import ChungHan
from misclass.rules.discriminant import LDA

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
        "n_strata": len(evidence.strata()) if settings.counts is None else None,
        "balanced": evidence.plan().balanced,
        "seed": settings.seed,
    }


def model_record(evidence: Evidence) -> dict[str, Any] | None:
    """A built-in rule's options, for putting it in words."""
    if evidence.fits is None:
        return None
    rule, recipe = evidence.refitter.rule, evidence.fits.recipe
    combined = isinstance(rule, ChungHan)
    base = (rule.base or LDA()) if combined else rule
    return {
        "quadratic": recipe.model.quadratic,
        "covariance": base.covariance if isinstance(base.covariance, str) else "known",
        "shrinkage": base.shrinkage,
        "missing": None if combined else rule.missing,
        "priors": recipe.priors,
        "block": np.array(evidence.sample.columns)[recipe.block],
        "weight": evidence.fits.weight[0],
        "weight_given": recipe.weight is not None,
        "cutoff": recipe.cutoff,
    }


def assessment_record(result: "Assessment") -> dict[str, Any]:
    evidence, groups = result._evidence, result._evidence.groups
    fitted, headline = evidence.refitter.rule, evaluate(evidence, result.estimator)
    left_one_out = "loo" in result._estimates and not isnan(result._estimates["loo"].error)
    record = {
        "kind": "assessment",
        **setting_record(evidence, evidence.sample),
        "estimate": result.estimate,
        "interval": result.interval,
        "confidence_level": result.confidence_level,
        "estimator": result.estimator,
        "estimator_title": ESTIMATORS[result.estimator].title,
        "interval_method": result._method,
        "interval_title": INTERVALS[result._method].title,
        "commonest_class": evidence.sample.classes[groups.prevalence.argmax()],
        "commonest_class_error": 1 - groups.prevalence.max(),
        "estimate_by_class": headline.errors[groups.classes],
        "estimate_by_pattern": headline.errors[groups.patterns],
        "rule": {
            "call": " ".join(repr(fitted).split()),
            "description": describe_rule(fitted),
            "reason": result._reason,
            "priors": None if evidence.fits is None else evidence.fits.priors[0],
            "model": model_record(evidence),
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
        "confusion": result.confusion.to_numpy() if left_one_out else None,
        "checks": result.checks.to_dict(orient="index"),
        "notes": result.notes,
    }
    return plain(record)
