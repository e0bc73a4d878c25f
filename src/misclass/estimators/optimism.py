"""The apparent error, corrected by a bootstrap estimate of its optimism.

See McLachlan, "Assessing the performance of an allocation rule", sections 5 and 6.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from misclass._arrays import Floats, ratio
from misclass.engine.tally import BatchTally, Tally, tally_batch
from misclass.estimators.estimate import Estimate, NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.plans.plan import Batch
from misclass.plans.scheme import Scheme
from misclass.rules.refitter import Refitter
from misclass.theory.checks import argument_name

_LEAST_FLIP = 0.1


def _on_drawn_rows(evidence: Evidence, tally: Tally) -> Floats:
    """Resamples × scopes: each refit's error on the rows that were drawn."""
    return evidence.scopes.by_resample(tally.resamples.drawn_wrong, tally.resamples.drawn)


def _mean_on_drawn_rows(evidence: Evidence, tally: Tally) -> Floats:
    """Replicas of the mean of `_on_drawn_rows`."""
    replicas = evidence.scopes.rates(tally.rows.drawn_wrong, tally.rows.drawn)
    # Where class sizes vary, the mean of the resamples' rates is not the rate of their sums.
    if (evidence.sample.sizes != tally.resamples.drawn.T).any():
        replicas += np.nan_to_num(_on_drawn_rows(evidence, tally).mean(axis=0) - replicas[0])
    return replicas


def _optimism(evidence: Evidence, tally: Tally) -> Floats:
    on_sample = evidence.scopes.rates(ratio(tally.rows.wrong, tally.n_fitted[:, None]))
    return on_sample - _mean_on_drawn_rows(evidence, tally)


def bootstrap(evidence: Evidence) -> Estimate:
    tally = evidence.bootstrap()
    return Estimate.of_replicas(evidence.apparent + _optimism(evidence, tally), tally)


def apparent_bias(evidence: Evidence) -> dict[str, Floats]:
    """McLachlan's assessment of the apparent error, for each scope."""
    tally = evidence.bootstrap()
    if len(tally.section_of) < 2:
        raise NotApplicable(f"needs two resamples or more. Raise {argument_name('n_resamples')}.")
    on_drawn = _on_drawn_rows(evidence, tally)
    on_sample = evidence.scopes.from_classes(tally.resamples.wrong.T / evidence.sample.sizes)
    return {
        "apparent": evidence.apparent,
        "bias": (on_drawn - on_sample).mean(axis=0),
        "mse": np.square(on_drawn - on_sample).mean(axis=0),
        "mse_lower_bound": (on_drawn - on_sample).var(axis=0, ddof=1),
        "expected_error": on_sample.mean(axis=0),
        "optimal_error": np.clip(2 * evidence.apparent - on_drawn.mean(axis=0), 0, 1),
    }


def double(evidence: Evidence) -> Estimate:
    first, plan = evidence.bootstrap(), evidence.plan()
    job = partial(_second_level, evidence.refitter, evidence.scheme())
    batches = evidence.run(job, plan, "Double bootstrap")
    # Only the first level is balanced, and the second's noise is most of the Monte Carlo error.
    on_parent, on_second = Tally.of_each(batches, 2, balanced=False)
    evidence.require_fits(on_second.valid, on_second.reason, kind="second resamples")
    second = _mean_on_drawn_rows(evidence, on_parent) - _mean_on_drawn_rows(evidence, on_second)
    return Estimate.of_replicas(evidence.apparent + 2 * _optimism(evidence, first) - second, first)


def _second_level(
    refitter: Refitter, scheme: Scheme, batch: Batch
) -> tuple[BatchTally, BatchTally]:
    parent, sample = batch.counts(), refitter.sample
    counts = scheme.second_level(parent, batch.seed)
    scores = refitter.refit(counts, batch.seed)
    labels = sample.y, len(sample.classes)
    return tally_batch(parent, scores, *labels), tally_batch(counts, scores, *labels)


def randomized(evidence: Evidence) -> Estimate:
    _require_two_classes(evidence)
    return _randomized(evidence, np.full(len(evidence.sample.y), _LEAST_FLIP))


def randomized_posterior(evidence: Evidence) -> Estimate:
    _require_two_classes(evidence)
    y, posteriors = evidence.sample.y, evidence.refitter.posteriors(evidence.sample.inputs)
    if posteriors is None:
        raise NotApplicable("needs a rule with predict_proba. Use 'randomized'.")
    flips = posteriors[np.arange(len(y)), 1 - y]
    # Rounded, so that noise in the last digits cannot change what is drawn.
    return _randomized(evidence, flips.clip(_LEAST_FLIP, 1 - _LEAST_FLIP).round(6))


def _require_two_classes(evidence: Evidence) -> None:
    if len(evidence.sample.classes) != 2:
        raise NotApplicable("swaps labels, so it needs two classes. Use 'bootstrap' or 'double'.")


def _randomized(evidence: Evidence, flips: Floats) -> Estimate:
    """Resample from 2n points: each row with its own label, and with the other."""
    sample, scopes = evidence.sample, evidence.scopes
    both_ways = sample.take(np.tile(np.arange(len(sample.y)), 2))
    doubled = replace(both_ways, y=np.concatenate([sample.y, 1 - sample.y]))
    refitter = evidence.once("doubled", lambda: evidence.refitter.with_sample(doubled))
    job = partial(_with_flipped_labels, refitter, flips)
    batches = evidence.run(job, evidence.plan(), "Randomized bootstrap")
    tally = Tally.of(batches, balanced=False)
    evidence.require_fits(tally.valid, tally.reason, kind="relabelled resamples")
    both = Evidence(refitter, evidence.settings, None if scopes.pooled else scopes.prevalence)
    mass = np.concatenate([1 - flips, flips])
    on_points = both.scopes.rates(tally.rows.wrong * mass, tally.n_fitted[:, None] * mass)
    optimism = on_points - _mean_on_drawn_rows(both, tally)
    return Estimate.of_replicas(evidence.apparent + optimism, tally)


def _with_flipped_labels(refitter: Refitter, flips: Floats, batch: Batch) -> BatchTally:
    drawn = batch.counts()
    flipped = np.random.default_rng(batch.seed).binomial(drawn, flips[:, None]).astype(drawn.dtype)
    counts = np.vstack([drawn - flipped, flipped])
    labels = refitter.sample.y, len(refitter.sample.classes)
    return tally_batch(counts, refitter.refit(counts, batch.seed), *labels)
