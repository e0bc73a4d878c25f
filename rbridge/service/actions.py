"""What the R package can ask for."""

import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from misclass import theory
from misclass._errors import DataError

from .origins import Made, make
from .parts import Parts, parts

_KEPT = 4  # Results, so that a plot or an interval does not repeat the analysis.


@lru_cache(maxsize=_KEPT)
def _kept(origin: str) -> list[Made]:
    """A place for the result of this origin, which is empty until that has been made."""
    return []


def describe(origin: str) -> Parts:
    _kept(origin)[:] = [made := make(origin)]
    return parts(*made)


def _recalled(origin: str, estimates: Any = None, **changes: Any) -> Made:
    """The result once more. `estimates` are those that the R object shows."""
    place = [] if changes else _kept(origin)
    if not place:
        with warnings.catch_warnings(action="ignore"):  # The user has had them.
            place.append(make(origin, **changes))
    if estimates is not None:
        _require_same(place[0].result, estimates)
    return place[0]


def _require_same(result: Any, estimates: Any) -> None:
    now = getattr(result, "measures", None)
    now, then = (result.table if now is None else now).iloc[:, 0], np.array(estimates, ndmin=1)
    if len(now) != len(then) or not np.allclose(now, then, rtol=1e-6, atol=0, equal_nan=True):
        raise DataError(
            "The analysis no longer gives this result's figures, so misclass or the result has "
            "changed since it was made. Run the analysis again."
        )


def classify(origin: str, data: pd.DataFrame) -> list[str | None]:
    model, classes = _recalled(origin)
    return [classes.names.get(label) for label in model.predict(data).tolist()]


def probabilities(origin: str, data: pd.DataFrame) -> pd.DataFrame:
    model, classes = _recalled(origin)
    return classes.across(model.predict_proba(data))


def distances(origin: str, data: pd.DataFrame, method: str | None = None) -> pd.DataFrame:
    """With a `method`, the typicalities."""
    model, classes = _recalled(origin)
    return classes.across(model.typicality(data, method) if method else model.distances(data))


def permutation_test(origin: str, estimates: Any, **options: Any) -> Parts:
    result, classes = _recalled(origin, estimates)
    return parts(result.permutation_test(**options), classes)


def measures_at(origin: str, estimates: Any, level: float) -> pd.DataFrame:
    """The table of measures, or of rules, with intervals at another level."""
    result = _recalled(origin, estimates, confidence_level=level).result
    return result.measures if hasattr(result, "measures") else result.table


def error_interval(origin: str, estimates: Any, level: float, **options: Any) -> list[float]:
    return list(_recalled(origin, estimates).result.conf_int(confidence_level=level, **options))


def plot(
    origin: str, estimates: Any, path: str, inches: list[float], dpi: float, **options: Any
) -> None:
    """Draw without pyplot, which would start a window system inside R."""
    from matplotlib.figure import Figure

    figure = Figure((inches[0], inches[1]))
    figure.set_layout_engine("constrained", w_pad=0.1, h_pad=0.1)
    _recalled(origin, estimates).result.plot(**options, ax=figure.subplots())
    figure.savefig(path, dpi=dpi)


def save(origin: str, path: str) -> None:
    _recalled(origin).result.save(path)


def net_benefit(origin: str, estimates: Any, thresholds: Any = None) -> pd.DataFrame:
    return _recalled(origin, estimates).result.net_benefit(thresholds).reset_index()


def stability(origin: str, estimates: Any) -> pd.DataFrame:
    return _recalled(origin, estimates).result._numbered_stability


def development_size(**arguments: Any) -> Parts:
    return theory.development_size(**arguments)._asdict()


_OF_RESULTS = (
    describe,
    measures_at,
    error_interval,
    net_benefit,
    stability,
    permutation_test,
    plot,
)
ACTIONS: dict[str, Callable[..., Any]] = {
    action.__name__: action
    for action in (*_OF_RESULTS, classify, probabilities, distances, save, development_size)
}
