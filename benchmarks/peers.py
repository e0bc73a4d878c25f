"""Other packages, as calls that return an out-of-bag error. Each is first checked against ours."""

import atexit
import subprocess
import sys
from functools import cache
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

import misclass as mc
from benchmarks.measure import ErrorCall, require_same
from misclass._arrays import Floats, Ints

_NEEDS_R = "This section needs R with the packages boot, MASS, ipred, rms and glmnet."
# What each tool estimates, in our terms.
_OURS: dict[str, dict[str, Any]] = {
    "boot": {"estimator": "zero"},
    "NumPy": {"estimator": "zero"},
    "ipred": {"estimator": "loo_bootstrap", "sampling": "mixture", "balanced": False},
    "mlxtend": {"estimator": "zero_mean", "sampling": "mixture", "balanced": False},
}


def checked(
    tool: str,
    call: ErrorCall,
    X: Floats,
    y: Ints,
    n_resamples: int,
    rule: BaseEstimator | None = None,
) -> ErrorCall:
    """Stop unless the tool is within four standard deviations of our runs of the same size."""
    ours = [
        mc.error_rate(X, y, rule=rule, n_resamples=n_resamples, rng=seed, n_jobs=1, **_OURS[tool])
        for seed in range(20 if X.size < 10**5 else 6)
    ]
    spread = np.std(ours, ddof=1) * np.sqrt(1 + 1 / len(ours))
    require_same(tool, float(np.mean(ours)), call(), 4 * spread)
    return call


@cache
def _r_session() -> tuple[subprocess.Popen[str], TemporaryDirectory[str]]:
    command, pipe = ["Rscript", str(Path(__file__).with_suffix(".R"))], subprocess.PIPE
    try:
        session = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True)
    except FileNotFoundError:
        sys.exit(_NEEDS_R)
    atexit.register(session.communicate)
    return session, TemporaryDirectory()


def in_r(tool: str, X: Floats, y: Ints, n_resamples: int, rule: str = "lda") -> ErrorCall:
    """R is already running and holds the data, so a call times the tool alone."""
    session, folder = _r_session()
    table = np.vstack([y, X.T])
    path = Path(folder.name, sha256(table.tobytes()).hexdigest())  # R reads it only if it is new
    table.tofile(path)

    def call() -> float:
        assert session.stdout is not None
        print(tool, rule, n_resamples, len(y), path, sep="\t", file=session.stdin, flush=True)
        return float(session.stdout.readline() or sys.exit(_NEEDS_R))

    rules = {"rms": mc.Logistic(), "step": mc.Stepwise(mc.Logistic()), "glmnet": mc.Lasso()}
    if own := rules.get(tool):
        require_same(tool, mc.error_rate(X, y, rule=own, estimator="apparent"), call(), 1e-12)
        return call
    if tool != "loo":
        return checked(tool, call, X, y, n_resamples, mc.QDA() if rule == "qda" else None)
    require_same("lda(CV=TRUE)", mc.error_rate(X, y, estimator="loo"), call(), 1e-12)
    return call


def in_mlxtend(X: Floats, y: Ints, n_resamples: int, solver: str) -> ErrorCall:
    """Its quickest method, which scores only the rows left out."""
    try:
        from mlxtend.evaluate import bootstrap_point632_score
    except ImportError:
        sys.exit('This section needs mlxtend: pip install ".[benchmark]"')
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    def call() -> float:
        rule, options = LinearDiscriminantAnalysis(solver), {"method": "oob", "random_seed": 1}
        return 1 - bootstrap_point632_score(rule, X, y, n_resamples, **options).mean()

    return checked("mlxtend", call, X, y, n_resamples)
