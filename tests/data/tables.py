"""A clean table, and a way to compare what `assess` makes of it and of its variants."""

import warnings

import numpy as np
import pandas as pd

import misclass as mc


def clean_table(sizes=(22, 18), p=3, seed=0):
    rng = np.random.default_rng(seed)
    codes = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    X = rng.normal(size=(len(codes), p)) + 0.7 * codes[:, None]
    table = pd.DataFrame(X, columns=[f"v{k}" for k in range(p)])
    return table.assign(y=np.array(list("abcdefgh"))[codes])


def with_block(table):
    """Every third row lacks the last variable."""
    table = table.copy()
    table.iloc[::3, -2] = np.nan
    return table


def assess(data, target="y", **options):
    """The assessment, and all its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mc.DataWarning)
        result = mc.assess(data, target, **{"n_resamples": 64, "rng": 1, **options})
    return result, "\n".join(str(warning.message) for warning in caught)


def assert_same_errors(found, expected):
    counted = ["apparent", "loo", "bootstrap", "loo_bootstrap", "632+"]
    np.testing.assert_allclose(
        found.table.loc[counted, "error"], expected.table.loc[counted, "error"], atol=1e-12
    )
    np.testing.assert_allclose(
        [found.estimate, *found.interval], [expected.estimate, *expected.interval], atol=1e-6
    )
