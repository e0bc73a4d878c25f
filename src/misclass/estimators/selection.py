"""What the bootstrap shows of a rule that chooses its terms, or its options."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from misclass._arrays import Floats
from misclass.estimators.estimate import NotApplicable
from misclass.estimators.evidence import Evidence


def widen_for_selection(estimate: float, optimistic: float, refits: Floats, level: float) -> float:
    """The distance to an interval's `optimistic` limit, widened by the refits' spread on all rows.

    Resamples have fewer distinct rows, and so miss useful terms that the whole sample often finds.
    The rule in hand can then be far better than they suggest.
    """
    refits = refits[np.isfinite(refits)]
    luck = ndtri((1 + level) / 2) * refits.std() if len(refits) else 0
    return float(np.hypot(optimistic - estimate, luck))


def selection_shares(evidence: Evidence) -> pd.Series:
    """Of the resamples that could be fitted."""
    if (terms := evidence.refitter.candidates) is None:
        raise NotApplicable(
            "is for Stepwise and TopK, when they are not in a Pipeline or behind a projection."
        )
    tally = evidence.bootstrap()
    shares = tally.events["chosen"][terms.starts] / tally.n_fitted[0]
    return pd.Series(shares, pd.Index(terms.names, name="term"), name="share")


def tuned_values(evidence: Evidence) -> pd.DataFrame:
    """A row for each resample that could be fitted, under its number."""
    if "tuned" not in evidence.refitter.describe().facts:
        raise NotApplicable("is for Tune, when it is not in a Pipeline.")
    tally = evidence.bootstrap()
    return pd.DataFrame(tally.tuned, pd.Index(np.flatnonzero(tally.valid), name="resample"))
