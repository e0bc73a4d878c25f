"""Estimators from the rule's own posterior probabilities, which trust its model.

See McLachlan, "Assessing the performance of an allocation rule", section 8.
"""

from functools import partial

import numpy as np

from misclass._arrays import Bools, Floats, Ints, ratio
from misclass.engine.passes import stacked
from misclass.estimators.estimate import Estimate, NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.estimators.scopes import Scopes
from misclass.plans.plan import Batch
from misclass.rules.refitter import Refitter
from misclass.rules.scores import Needs


def posterior(evidence: Evidence) -> Estimate:
    posteriors = evidence.refitter.posteriors(evidence.sample.inputs)
    if posteriors is None:
        raise NotApplicable("needs a rule with predict_proba. Use a counting estimator.")
    tilt, classes = _tilt(evidence), evidence.refitter.predicted[:, None]
    note = "" if np.allclose(tilt, 1) else "Posteriors moved from the priors to the prevalence."
    once = np.ones(classes.shape)
    errors = _expected_misses(evidence.scopes, tilt, posteriors.T[:, :, None], classes, once)
    return Estimate.fixed(errors[0], note)


def posterior_of_resamples(evidence: Evidence, counts: Ints, seed: Ints) -> tuple[Floats, Bools]:
    scores, tilt = evidence.refitter.refit(counts, seed, needs=Needs.PROBABILITIES), _tilt(evidence)
    errors = _expected_misses(evidence.scopes, tilt, scores.probabilities(), scores.classes, counts)
    return errors, scores.scored


def posterior_bootstrap(evidence: Evidence) -> Estimate:
    plain = posterior(evidence)
    job = partial(_shortfalls, evidence.refitter, evidence.scopes, _tilt(evidence))
    shortfalls, valid = stacked(evidence.run(job, evidence.plan(), "Posterior bootstrap"))
    evidence.require_fits(valid)
    return Estimate.of_draws(plain.errors + shortfalls[valid], plain.note)


def _shortfalls(
    refitter: Refitter, scopes: Scopes, tilt: Floats, batch: Batch
) -> tuple[Floats, Bools]:
    """Each refit's error on the sample, less what its posteriors on the resample promise."""
    counts = batch.counts()
    scores = refitter.refit(counts, batch.seed, needs=Needs.PROBABILITIES)
    promised = _expected_misses(scopes, tilt, scores.probabilities(), scores.classes, counts)
    return scopes.rates(refitter.sample.y != scores.classes.T) - promised, scores.scored


def _tilt(evidence: Evidence) -> Floats:
    """The prevalence over the priors that the rule's posteriors assume."""
    assumed = evidence.given_priors
    if assumed is None:
        assumed = evidence.sample.sizes / len(evidence.sample.y)
    return evidence.scopes.prevalence / assumed


def _expected_misses(
    scopes: Scopes, tilt: Floats, posteriors: Floats, classes: Ints, counts: Floats | Ints
) -> Floats:
    """Fits × scopes. The last two are rows × fits, and the posteriors have that for each class."""
    mass = posteriors * tilt[:, None, None]
    mass *= counts / mass.sum(axis=0)
    whole = scopes.row_weights @ mass
    mass *= classes != np.arange(len(tilt), dtype=np.uint8)[:, None, None]
    errors = scopes.rates(mass.sum(axis=0).T, counts.T)
    # A class's error is the share of its posterior mass that lies on rows sent elsewhere.
    errors[:, scopes.classes] = ratio(scopes.row_weights @ mass, whole).T
    return errors
