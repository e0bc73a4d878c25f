"""The delta-method standard error of Err1, over training samples.

From Efron and Tibshirani, "Improvements on cross-validation: the .632+ bootstrap method", with
the influences centred within each stratum and the Monte Carlo noise taken out.
"""

import numpy as np

from misclass.estimators.estimate import NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.estimators.out_of_bag import loo_bootstrap, point632_plus, row_errors


def loo_bootstrap_se(evidence: Evidence) -> float:
    """From the replicas of each row's influence on Err1, as a training row and as a test row."""
    evidence.require_independent_rows()
    evidence.bootstrap()
    tally = evidence.once(
        "influence", lambda: evidence.tally(evidence.plan(), "Standard error", influence=True)
    )
    rows, scopes = tally.raw_rows, evidence.scopes
    if len(rows.out) == 1 or not rows.out.all() or tally.influence is None:
        raise NotApplicable("needs every row to be left out several times. Use more resamples.")
    misses = tally.total(scopes.class_weights @ tally.resamples.out_wrong)
    as_training = (tally.influence - rows.drawn * (misses / tally.n_fitted)[:, None]) / rows.out
    as_test = scopes.row_weights * row_errors(tally)
    influences = np.empty_like(as_test)
    # Weighted classes keep their shares, however the rows were drawn.
    for stratum in evidence.scheme(None if scopes.pooled else "separate").strata:
        uncentred = (2 + 1 / (len(stratum) - 1)) * as_test[:, stratum] + as_training[:, stratum]
        influences[:, stratum] = uncentred - uncentred.mean(axis=1, keepdims=True)
    squares, noise = np.square(influences[0]).sum(), np.square(tally.mc_se(influences)).sum()
    if squares and noise >= squares:
        raise NotApplicable("is drowned in Monte Carlo noise. Use more resamples.")
    return float(np.sqrt(max(squares - noise, 0)))


def point632_plus_se(evidence: Evidence) -> float:
    """The paper's proposal: the same coefficient of variation as Err1."""
    spread = loo_bootstrap_se(evidence)
    return spread and spread * point632_plus(evidence).error / loo_bootstrap(evidence).error


STANDARD_ERRORS = {"loo_bootstrap": loo_bootstrap_se, "632+": point632_plus_se}
