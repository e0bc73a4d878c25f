"""What the bootstrap shows of a rule that chooses its terms, or its options."""

import numpy as np
import pandas as pd

from misclass.estimators.estimate import NotApplicable
from misclass.estimators.evidence import Evidence


def selection_shares(evidence: Evidence) -> pd.Series:
    """Of the resamples that could be fitted."""
    if (terms := evidence.refitter.candidates) is None:
        raise NotApplicable(
            "is for Stepwise, TopK and Lasso, when not in a Pipeline or behind a projection."
        )
    tally = evidence.bootstrap()
    shares = tally.events["chosen"][terms.starts] / tally.n_fitted[0]
    return pd.Series(shares, pd.Index(terms.names, name="term"), name="share")


def tuned_values(evidence: Evidence) -> pd.DataFrame:
    """A row for each resample that could be fitted, under its number."""
    if "tuned" not in evidence.refitter.describe().facts:
        raise NotApplicable(
            "is for Tune, and a Lasso that chooses its strength, outside a Pipeline."
        )
    tally = evidence.bootstrap()
    return pd.DataFrame(tally.tuned, pd.Index(np.flatnonzero(tally.valid), name="resample"))
