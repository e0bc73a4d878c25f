"""The result of `simulate`."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from misclass._arrays import Bools, Floats
from misclass._errors import DataError
from misclass.analysis.record import heading, plain
from misclass.analysis.result import Plots, Recorded, entry
from misclass.analysis.scenario import Scenario
from misclass.analysis.trials import DEFAULT, Protocol, Trial
from misclass.estimators.measures.default import ON_THE_BOOTSTRAP

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SETTING = ("population", "sizes", "rule")
_COUNTS = ("n_trials", "n_failed", "note")
_ACCURACY = ("true_error", "mean", "bias", "bias_se", "sd", "sd_se", "rmse", "rmse_se")
_OF_MEASURE = ("true_value", *_ACCURACY[1:])
_COVERAGE = ("coverage", "coverage_se", "too_low", "too_high", "width", "width_se")
_INTERVAL = ("interval", "estimator", "confidence_level")


@dataclass(frozen=True, eq=False, repr=False)
class Study(Recorded):
    """Estimates and intervals beside the true error. `simulate` makes it, and it never changes.

    Every table begins with the columns `population`, `sizes` and `rule`, which name the setting.
    A column that ends in `_se` is a Monte Carlo standard error. `n_trials` counts the trials that
    a row rests on and `n_failed` the others, for which `note` gives the first reason.

    Examples
    --------
    >>> import misclass as mc
    >>> population = mc.Gaussian.from_distance(2.0, n_features=2)
    >>> study = mc.simulate(population, (10, 10), estimators="loo", n_trials=5, rng=1)
    >>> study.trials.columns.tolist()
    ['population', 'sizes', 'rule', 'trial', 'true_error', 'estimator', 'estimate']
    """

    _true_errors: Floats
    """Settings × trials."""
    _estimates: Floats
    """Settings × trials × estimators."""
    _ends: Floats
    """Settings × trials × intervals × 2."""

    seed = entry("seed", "Pass it as `rng` to repeat the study.")

    @property
    def table(self) -> pd.DataFrame:
        """For each `estimator`, the `bias`, `sd` and `rmse` of its estimate less the true error.

        `true_error` and `mean` are the averages of the two.
        """
        return self._frame("table", ("estimator",), _ACCURACY)

    @property
    def intervals(self) -> pd.DataFrame:
        """For each `interval`, `estimator` and `confidence_level`, the `coverage` and mean `width`.

        `too_low` is the share of intervals wholly below the true error, and `too_high` above it.
        """
        return self._frame("intervals", _INTERVAL, _COVERAGE)

    @property
    def measures(self) -> pd.DataFrame:
        """For each `measure` that was asked for, and each `confidence_level`, the `bias`, `sd` and
        `rmse` of its default estimate, and the `coverage` and `width` of its interval.

        A trial in which the true value is not finite counts among `n_failed`.
        """
        return self._frame("measures", ("measure", "confidence_level"), (*_OF_MEASURE, *_COVERAGE))

    @property
    def by_measure(self) -> pd.DataFrame:
        """The same `bias`, `sd` and `rmse` for each `measure` and published `estimator`."""
        return self._frame("by_measure", ("measure", "estimator"), _OF_MEASURE)

    @property
    def trials(self) -> pd.DataFrame:
        """Each `trial`'s `true_error`, and the `estimate` of each `estimator`."""
        labels = pd.DataFrame({"estimator": self._record["estimators"]})
        return self._by_trial(labels).assign(estimate=self._estimates.flatten())

    @property
    def trial_intervals(self) -> pd.DataFrame:
        """Each `trial`'s `true_error`, and the `low` and `high` ends of each `interval`."""
        rows = self._record["intervals"][: self._ends.shape[2]]
        low, high = self._ends.reshape(-1, 2).T.copy()
        return self._by_trial(pd.DataFrame(rows, columns=_INTERVAL)).assign(low=low, high=high)

    def plot(self, kind: str = "rmse", *, ax: "Axes | None" = None) -> "Axes":
        """Draw "rmse", "bias", "coverage" or "width", and return the Matplotlib axes."""
        return self._plot(self._plots(), kind, ax)

    def _plots(self) -> Plots:
        from misclass.report.plots.study import KINDS, figures

        return {kind: partial(figures, self._record, kind) for kind in KINDS}

    def _frame(self, key: str, labels: tuple[str, ...], figures: tuple[str, ...]) -> pd.DataFrame:
        frame = pd.DataFrame(self._record[key], columns=[*_SETTING, *labels, *figures, *_COUNTS])
        return frame.astype(dict.fromkeys(figures, float))

    def _by_trial(self, labels: pd.DataFrame) -> pd.DataFrame:
        settings = pd.DataFrame(self._record["settings"], columns=_SETTING)
        trials = settings.merge(pd.DataFrame({"trial": range(self._record["n_trials"])}), "cross")
        return trials.assign(true_error=self._true_errors.flatten()).merge(labels, "cross")


def study_of(
    protocol: Protocol,
    scenarios: list[Scenario],
    by_scenario: list[list[Trial]],
    options: dict[str, Any],
    estimands: list[dict[str, Any]],
) -> Study:
    truths = np.array([[trial.true_error for trial in trials] for trials in by_scenario])
    if np.isnan(truths).all():
        raise DataError(f"No trial could be completed. {by_scenario[0][0].reasons['']}")
    estimates = np.array([[trial.estimates for trial in trials] for trials in by_scenario])
    ends = np.array([[trial.ends for trial in trials] for trials in by_scenario])
    ends = ends.reshape(*truths.shape, len(protocol.intervals), 2)
    settings, table, intervals, notes = [], [], [], []
    measures: list[dict[str, Any]] = []
    by_measure: list[dict[str, Any]] = []
    for place, (scenario, trials) in enumerate(zip(scenarios, by_scenario, strict=True)):
        setting, truth = dict(zip(_SETTING, scenario.names, strict=True)), truths[place]
        settings.append({**setting, **_about(scenario, trials, truth), **estimands[place]})
        for name in estimands[place].get("measures", ()):
            default, named = _measure_rows(name, trials, protocol.levels)
            measures += [setting | row for row in default]
            by_measure += [setting | row for row in named]
        for name, values in zip(protocol.estimators, estimates[place].T, strict=True):
            kept = np.isfinite(values)
            figures = _accuracy(values[kept], truth[kept])
            table.append({**setting, "estimator": name, **figures, **_counts(name, trials, kept)})
        for wanted, (low, high) in zip(
            protocol.intervals, ends[place].transpose(1, 2, 0), strict=True
        ):
            kept, labels = np.isfinite(low), dict(zip(_INTERVAL, wanted, strict=True))
            figures = _coverage(low[kept], high[kept], truth[kept])
            intervals.append({**setting, **labels, **figures, **_counts(wanted.name, trials, kept)})
        where = f"{', '.join(scenario.names)}: " if len(scenarios) > 1 else ""
        notes += [where + note for note in (*_losses(trials), *_failed_resamples(trials))]
    if protocol.has_default:
        notes += _earlier_default([trial for trials in by_scenario for trial in trials])
    record = {
        **heading("study"),
        **options,
        "estimators": protocol.estimators,
        "settings": settings,
        "table": table,
        "intervals": intervals,
        "measures": measures,
        "by_measure": by_measure,
        "notes": notes,
    }
    return Study(plain(record), truths, estimates, ends)


def _measure_rows(
    name: str, trials: list[Trial], levels: tuple[float, ...]
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Those of the default at each level, and those of the named estimators."""
    failed = [np.nan, [np.nan] * (1 + len(ON_THE_BOOTSTRAP)), [[np.nan] * 2] * len(levels)]
    measured = [trial.measures[name] if trial.measures else failed for trial in trials]
    truth, estimates, ends = (np.array(part) for part in zip(*measured, strict=True))
    rows = []
    for values in estimates.T:
        kept = np.isfinite(values) & np.isfinite(truth)
        figures = _accuracy(values[kept], truth[kept]).values()
        counts = _counts(f"measure {name}", trials, kept)
        if counts["n_failed"] and not counts["note"]:
            counts["note"] = "The estimate or the true value was not finite."
        rows.append({"measure": name, **dict(zip(_OF_MEASURE, figures, strict=True)), **counts})
    kept = np.isfinite(estimates[:, 0]) & np.isfinite(truth)
    default = [
        rows[0] | {"confidence_level": level} | _coverage(low, high, truth[kept])
        for level, (low, high) in zip(levels, ends[kept].transpose(1, 2, 0), strict=True)
    ]
    named = zip(rows[1:], ON_THE_BOOTSTRAP, strict=True)
    return default, [row | {"estimator": estimator} for row, estimator in named]


def _about(scenario: Scenario, trials: list[Trial], truth: Floats) -> dict[str, Any]:
    fitted, remarks = truth[np.isfinite(truth)], [trial.remark for trial in trials if trial.remark]
    return {
        "description": "a function"
        if callable(scenario.population)
        else repr(scenario.population)[1:-1],
        "class_sizes": scenario.sizes,
        "unit": scenario.unit,
        "true_error": _mean(fitted)[0],
        "true_error_sd": fitted.std(ddof=1) if len(fitted) > 1 else np.nan,
        "truth": "exact" if any(trial.exact for trial in trials) else scenario.tested_on,
        "n_failed_resamples": sum(trial.n_failed for trial in trials),
        "n_warned": len(remarks),
        "first_warning": next(iter(remarks), ""),
    }


def _mean(values: Floats | Bools) -> tuple[float, float]:
    """The mean over the trials, and its standard error."""
    n = len(values)
    if np.isinf(values).any():  # The width of an interval with no upper limit.
        return np.inf, np.nan
    return values.mean() if n else np.nan, values.std(ddof=1) / np.sqrt(n) if n > 1 else np.nan


def _root_mean(squares: Floats) -> tuple[float, float]:
    """The root of the mean, and its standard error by the delta method, which suits any law."""
    mean, error = _mean(squares)
    return np.sqrt(mean), error and error / (2 * np.sqrt(mean))


def _accuracy(values: Floats, truth: Floats) -> dict[str, float]:
    deviations, n = values - truth, len(values)
    bias = _mean(deviations)
    spread = _root_mean(np.square(deviations - bias[0]) * (n / (n - 1) if n > 1 else np.nan))
    figures = (_mean(truth)[0], _mean(values)[0], *bias, *spread, *_root_mean(deviations**2))
    return dict(zip(_ACCURACY, figures, strict=True))


def _coverage(low: Floats, high: Floats, truth: Floats) -> dict[str, float]:
    # An exact error of one half comes out a rounding away from it.
    below, above = high < truth - 1e-12, low > truth + 1e-12
    figures = (*_mean(~below & ~above), _mean(below)[0], _mean(above)[0], *_mean(high - low))
    return dict(zip(_COVERAGE, figures, strict=True))


def _counts(name: str, trials: list[Trial], kept: Any) -> dict[str, Any]:
    reasons = (f"It {t.reasons[name]}" if name in t.reasons else t.reasons.get("") for t in trials)
    note = "" if kept.all() else next(filter(None, reasons), "")
    return {"n_trials": kept.sum(), "n_failed": (~kept).sum(), "note": note}


def _earlier_default(trials: list[Trial]) -> list[str]:
    if not (count := sum(trial.default != DEFAULT for trial in trials)):
        return []
    whose = "are those of that form" if count == len(trials) else "mix the two forms"
    return [
        f"{count:,} of the {len(trials):,} trials come from a checkpoint of an earlier release, "
        f"whose default estimate and interval had another form. The default's figures {whose}. "
        "To have every trial run with the present one, name a new folder."
    ]


def _failed_resamples(trials: list[Trial]) -> list[str]:
    """Where most of a trial's resamples failed, `_losses` says so instead."""
    affected = [trial for trial in trials if trial.failure]
    if not affected:
        return []
    return [
        f"Resamples failed in {len(affected):,} of {len(trials):,} trials, "
        f"{sum(trial.n_failed for trial in affected):,} in all. In the first, {affected[0].failure}"
    ]


def _losses(trials: list[Trial]) -> list[str]:
    """A sentence for each thing that some trials lack."""
    reasons: dict[str, list[str]] = {}
    for trial in trials:
        for name, reason in trial.reasons.items():
            reasons.setdefault(name, []).append(reason)
    return [
        f"'{name}' gave nothing in {len(why):,} of {len(trials):,} trials, which its figures leave "
        f"out. It {why[0]}"
        if name
        else f"{len(why):,} of {len(trials):,} trials failed, and are left out. {why[0]}"
        for name, why in reasons.items()
    ]
