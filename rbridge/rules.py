"""Fitted rules as MASS's objects, and back."""

from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from misclass._arrays import Bools, Floats
from misclass._errors import DataError, warn
from misclass.data.cells import spelling
from misclass.data.coder import TableCoder
from misclass.rules.discriminant import LDA, QDA, Discriminant
from misclass.rules.gaussian.base import GaussianRule
from misclass.rules.gaussian.covariance import Covariance, Dense, Inverse, reciprocal
from misclass.rules.gaussian.gaussians import CovarianceModel, Gaussians
from misclass.rules.gaussian.options import class_shares
from misclass.rules.gaussian.recipe import Fits, Part, Recipe

from .recipes import recipes
from .session import call, call_raw

Rule = TypeVar("Rule", bound=Discriminant)


def export_rule(rule: GaussianRule, rows: bool) -> Any:
    if not rule.__sklearn_is_fitted__():
        raise DataError(f"{rule!r} is not fitted. Call its fit(), or give an assessment's .rule.")
    fits = rule._fits
    if (method := fits.recipe.posterior) != "plug-in":
        warn(f'R keeps no method in the object. Give predict() method = "{method}".')
    parts = [
        _export_part(rule, part, fit, rows)
        for part, fit in zip(fits.recipe.parts, fits.gaussians, strict=True)
    ]
    if len(parts) == 1 and not fits.recipe.cutoff:
        return parts[0]
    return call_raw(
        "chung_han_object",
        complete=parts[0],
        partial=parts[-1],
        outside=~fits.recipe.block,
        weight=float(fits.weight[0]),
        cutoff=fits.recipe.cutoff,
    )


def _export_part(rule: GaussianRule, part: Part, fit: Gaussians, rows: bool) -> Any:
    scored = np.flatnonzero(part.scored)
    X, y = rule._training or (np.zeros((0, rule.n_features_in_)), np.zeros(0, int))
    complete = np.flatnonzero(~np.isnan(X[:, scored]).any(axis=1))
    names = getattr(rule, "feature_names_in_", None)
    coding = [None] * rule.n_features_in_
    if isinstance(rule._coder, TableCoder):
        coding = recipes(rule._coder)
    return call_raw(
        "discriminant_object",
        rule=_numbers(_marginal(fit, part.scored[part.fitted]), rule.priors_),
        levels=np.array([spelling(label) for label in rule.classes_.tolist()]),
        columns=None if names is None else names[scored],
        target=rule._target,
        rows={"x": X[complete][:, scored], "y": y[complete] + 1}
        if rows and len(complete)
        else None,
        recipes=[coding[j] for j in scored],
        kind_of_label=rule.classes_.dtype.kind,
    )


def _marginal(fit: Gaussians, observed: Bools) -> Gaussians:
    return replace(
        fit,
        origin=fit.origin[observed],
        means=fit.means[:, :, observed],
        covariances=tuple(covariance.marginal(observed) for covariance in fit.covariances),
    )


def _numbers(fit: Gaussians, priors: Floats) -> dict[str, Any]:
    """The components of an lda or qda object."""
    counts = fit.sizes[0].astype(int)
    numbers = {"prior": priors, "counts": counts, "means": fit.origin + fit.means[0]}
    if fit.quadratic:
        inverses = fit.inverses(np.ones(len(fit.origin), bool))
        roots = [_whitener(*pair) for pair in zip(fit.covariances, inverses, strict=True)]
        log_dets = np.concatenate([inverse.log_det for inverse in inverses])
        return numbers | {"scaling": np.stack(roots, axis=2), "ldet": log_dets}
    scaling, between = _fitted(LDA(), fit, priors)._discriminants()
    if not len(between):
        raise DataError(
            "The class means are identical, so there is no discriminant for an lda object to hold. "
            "Use other variables, or QDA."
        )
    return numbers | {
        "scaling": scaling,
        "svd": np.sqrt(between * counts.sum() / (len(counts) - 1)),
    }


def _whitener(covariance: Covariance, inverse: Inverse) -> Floats:
    """A square root of the inverse, taken on the correlation scale so that units cost no digits."""
    spread = np.sqrt(covariance.variances()[0])
    values, vectors = np.linalg.eigh(inverse.solve(np.diag(spread)[None])[0] * spread)
    values[: len(values) - inverse.rank[0]] = 0
    return reciprocal(spread)[:, None] * vectors * np.sqrt(values)


def _fitted(rule: Rule, fit: Gaussians, priors: Floats) -> Rule:
    every = np.ones(len(fit.origin), bool)
    recipe = Recipe(
        (Part(CovarianceModel(fit.quadratic), every, every, every),), len(priors), priors
    )
    rule._fits, rule.n_features_in_ = Fits(recipe, (fit,), priors[None], np.ones(1)), len(every)
    return rule


@dataclass(frozen=True, eq=False)
class _Discriminants(Dense):
    """All that an lda object keeps of its covariance: `values` is the matrix of coefficients."""

    def matrix(self) -> Floats:
        raise AttributeError(
            "An lda object from R does not keep its covariance. Fit the rule to the data for that."
        )

    def inverse(self) -> Inverse:
        return self._inverse(self.values, np.zeros(1), np.array(self.values.shape[2:]))


def import_rule(fit: Any) -> Discriminant:
    parts = call("rule_parts", fit=fit)
    labels = _labels(parts["levels"], parts["kind_of_label"][0])
    order = np.argsort(labels, kind="stable")
    classes, means = labels[order], parts["means"][order]
    priors = class_shares(parts["prior"][order], classes, "The R object's prior")
    if parts["method"] != ["moment"]:
        warn(
            f"R fitted this rule with method={parts['method'][0]}. It predicts as in R, but a "
            "refit, such as assess() makes, uses the ordinary moments."
        )
    quadratic = parts["scaling"].ndim == 3
    covariances: tuple[Covariance, ...] = (_Discriminants(parts["scaling"][None]),)
    if quadratic:
        covariances = tuple(_class_covariance(parts["scaling"][:, :, k]) for k in order)
    origin, counts = priors @ means, parts["counts"][order]
    gaussians = Gaussians(
        origin,
        (means - origin)[None],
        covariances,
        counts[None],
        np.zeros(1, int),
        np.zeros((1, len(covariances))),
    )
    if gaussians.failures()[0] or (quadratic and gaussians.rank[0] < len(origin)):
        raise DataError(
            "A class's covariance in this qda object is all but singular. "
            "Leave out the collinear variables, or fit misclass.QDA() to the data."
        )
    given = parts["has_prior"][0] or not np.allclose(
        priors, counts / counts.sum(), rtol=1e-12, atol=0
    )
    by_label = dict(zip(classes.tolist(), priors.tolist(), strict=True)) if given else None
    rule = _fitted((QDA if quadratic else LDA)(priors=by_label), gaussians, priors)
    rule.classes_ = classes
    if parts["columns"]:
        rule.feature_names_in_ = np.array(parts["columns"], dtype=object)
    return rule


def _labels(levels: list[str], kind: str) -> Any:
    """R's levels are text, but an object of our own making says what they were."""
    if kind == "b":
        return np.array(levels) == "True"
    if kind in "iuf":
        return np.array([float(text) if kind == "f" else int(text) for text in levels])
    return np.array(levels, dtype=object)


def _class_covariance(whitener: Floats) -> Dense:
    scale = np.linalg.norm(whitener, axis=1)
    if not scale.all() or np.linalg.matrix_rank(whitener / scale[:, None]) < len(scale):
        return Dense(np.zeros((1, *whitener.shape)))
    root = np.linalg.inv(whitener / scale[:, None]) / scale
    return Dense((root.T @ root)[None])
