import numpy as np
import pandas as pd
from scipy.special import expit

FORMULA = "y ~ a + b + c"


def cohort(n, seed=0, centres=1, spread=0.0):
    """`risk` is true but for each centre's own intercept."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(size=(n, 3)), columns=list("abc"))
    odds, centre = table @ [1, 0.6, 0.3] - 1, np.arange(n) % centres
    y = rng.random(n) < expit(odds + spread * rng.normal(size=centres)[centre])
    return table.assign(y=1 * y, risk=expit(odds), centre=centre)


def net_benefit(y, risks, threshold, prevalence=None):
    y, treated = np.asarray(y) == 1, np.asarray(risks) >= threshold
    share = y.mean() if prevalence is None else prevalence
    false = treated[~y].mean() * (1 - share)
    return treated[y].mean() * share - false * threshold / (1 - threshold)
