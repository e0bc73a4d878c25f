"""Measure estimators and intervals against the true error, on samples from a known population."""

from collections.abc import Mapping, Sized
from itertools import product
from typing import Any

import numpy as np

from misclass._errors import DataError, require_choice, warn, whole_number
from misclass._spelling import option
from misclass.analysis.checkpoint import Checkpoint
from misclass.analysis.choice import traits_or_default
from misclass.analysis.options import Options, estimator_names
from misclass.analysis.record import plain
from misclass.analysis.scenario import Scenario, Sizes
from misclass.analysis.study import Study, study_of
from misclass.analysis.trials import Protocol, Trial, WantedInterval
from misclass.engine.workers import Engine
from misclass.estimators import intervals as known
from misclass.estimators.catalogue import ESTIMATORS, USUAL
from misclass.measures.catalogue import chosen_measures, named_positive
from misclass.populations.gaussian import Gaussian
from misclass.populations.grouped import Grouped
from misclass.populations.shapes import LogNormal, StudentT
from misclass.populations.subsamples import Subsamples
from misclass.steps.threshold import positive_among
from misclass.theory.checks import is_number, proportion

_MOST_TRIALS, _MOST_ROWS = 10_000_000, 10_000_000
_POPULATIONS = (Gaussian, StudentT, LogNormal, Grouped, Subsamples)
_QUICK_BATCH = 20  # trials of a built-in rule; any other takes long enough for one to be a task


def simulate(
    population: Any,
    sizes: Any,
    *,
    rule: Any = None,
    estimators: Any = None,
    intervals: Any = None,
    measures: Any = None,
    positive: Any = None,
    costs: Any = None,
    n_trials: int = 1000,
    block: Any = None,
    missing_share: Any = None,
    n_test: int = 10_000,
    n_resamples: int = 2000,
    sampling: str = "separate",
    balanced: bool = True,
    prevalence: Any = None,
    confidence_level: Any = 0.95,
    n_folds: int | None = None,
    n_repeats: int | None = None,
    checkpoint: Any = None,
    rng: Any = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Study:
    """Draw training samples, and compare each one's estimates with its rule's true error.

    `population`, `sizes` and `rule` may each be a mapping from names to several. The study then
    covers every combination, and each gets the results that it would get alone.

    Parameters
    ----------
    population : Gaussian, StudentT, LogNormal, Grouped, Subsamples or function
        A function is called as `f(sizes, rng=generator)` and returns `(X, y)` or `(X, y, groups)`.
    sizes : a number for each class, or one number; or a list of tuples
        With one number, each row's class is random (mixture sampling). If the population has
        groups, these are numbers of groups.
    rule : classifier, optional
        By default, the one that `assess` would choose for each sample.
    estimators : names or "all", optional
        By default those that `assess` gives for every rule.
    intervals : names, optional
        Each is a method, "percentile", or a method and an estimator, "wilson:loo". By default that
        one and the interval of `assess`.
    measures, positive, costs : as for `assess`
        Only the error is studied unless one of these is given. The true values of the others are
        counted on new rows, but for those that follow from exact errors.
    n_trials : int
        The number of samples in each setting.
    block : column positions or names, optional
    missing_share : float, or one for each class
        The share of rows, in the sample and among new ones, that lack `block`. By default a half.
    n_test : int
        The new rows that give a trial's true error, unless it is exact or the rows are real.
    n_resamples, sampling, balanced, prevalence, n_folds, n_repeats : as for `assess`
        `sampling` is that of the bootstrap within a trial.
    confidence_level : float, or several
    checkpoint : folder, optional
        Finished trials are kept there, and the same call goes on from where it was stopped.
    rng : int or Generator, optional
        The same seed gives the same result on any number of threads, processes or machines.
    n_jobs : int, optional
        By default all cores are used when the work repays it. `joblib.parallel_config` is obeyed.
    progress : bool, optional
        By default a long run shows a bar on a terminal or in a notebook.

    Returns
    -------
    A `Study`, with the estimators' bias and RMSE in `table`, and coverage in `intervals`.

    Examples
    --------
    >>> import misclass as mc
    >>> population = mc.Gaussian.from_distance(2.0, n_features=5)
    >>> names = ["apparent", "loo"]
    >>> study = mc.simulate(population, (15, 15), estimators=names, n_trials=40, rng=1)
    >>> study.table[["estimator", "bias", "rmse"]].round(2)
      estimator  bias  rmse
    0  apparent -0.07  0.10
    1       loo  0.01  0.07
    """
    n_trials = whole_number("n_trials", n_trials, 2, _MOST_TRIALS)
    n_test = whole_number("n_test", n_test, 100, _MOST_ROWS)
    shares, engine = _missing_shares(block, missing_share), Engine(n_jobs, progress)
    scenarios = []
    for parts in product(_populations(population), _sizes(sizes), _rules(rule)):
        names, (one_population, one_size, one_rule) = zip(*parts, strict=True)
        scenarios.append(Scenario(names, one_population, one_size, one_rule, block, shares, n_test))
        scenarios[-1].check()
    levels = [proportion("confidence_level", level) for level in _several(confidence_level) or [[]]]
    names, wanted = _estimators(estimators), _intervals(intervals, levels)
    options = Options.among(locals(), n_jobs=1, progress=False)
    measured = any(given is not None for given in (measures, positive, costs))
    if measured:
        options.positive = positive_among((scenario.rule for scenario in scenarios), positive)
    else:
        options.measures = ()
    folder = None if checkpoint is None else Checkpoint(checkpoint)
    if rng is None and folder is not None and folder.seed is not None:
        options.seed = folder.seed
    if folder is not None:
        options.measures = folder.as_begun(options.measures)
    protocol = Protocol(options, names, wanted, tuple(dict.fromkeys(levels)) if measured else ())
    estimands = [_estimand(protocol, scenario) for scenario in scenarios]
    settings = plain(
        {
            "n_trials": n_trials,
            "block": block,
            "missing_share": None if block is None else shares,
            "n_test": n_test,
            "n_resamples": options.n_resamples,
            "sampling": options.sampling,
            "balanced": balanced,
            "prevalence": dict(prevalence) if hasattr(prevalence, "keys") else prevalence,
            "n_folds": options.n_folds,
            "n_repeats": options.n_repeats,
            "seed": options.seed,
        }
    )
    if folder is not None:
        asked = plain(
            {"estimators": names, "intervals": wanted, "measures": estimands if measured else None}
        )
        folder.claim({**settings, **asked}, protocol, scenarios)
    study = study_of(
        protocol,
        scenarios,
        _run(protocol, scenarios, n_trials, engine, folder),
        settings,
        estimands,
    )
    for note in study.notes:
        warn(note)
    return study


def _estimand(protocol: Protocol, scenario: Scenario) -> dict[str, Any]:
    """The measures that a setting is to give. Bad ones are refused before any trial."""
    if not protocol.levels:
        return {}
    sample = scenario.draw(np.random.default_rng(0)).sample
    estimand = protocol.options.estimand(sample, None)
    measures = chosen_measures(protocol.options.measures, sample, estimand)
    return {
        "measures": [measure.name for measure in measures],
        "positive": named_positive(sample.classes, estimand.positive, measures),
        "costs": estimand.costs,
        "levels": protocol.levels,
    }


def _run(
    protocol: Protocol,
    scenarios: list[Scenario],
    n_trials: int,
    engine: Engine,
    folder: Checkpoint | None,
) -> list[list[Trial]]:
    finished = [{} if folder is None else folder.load(place) for place in range(len(scenarios))]
    waiting: list[tuple[int, range]] = []
    for place, scenario in enumerate(scenarios):
        step = _QUICK_BATCH if traits_or_default(scenario.rule).compiled else 1
        batches = (range(start, min(start + step, n_trials)) for start in range(0, n_trials, step))
        waiting += [(place, batch) for batch in batches if set(batch) - finished[place].keys()]
    if waiting:
        tasks = ((scenarios[place], numbers) for place, numbers in waiting)
        results = engine.run(protocol.run, tasks, len(waiting), False, "Trials")
        for (place, numbers), trials in zip(waiting, results, strict=True):
            finished[place].update(zip(numbers, trials, strict=True))
            if folder is not None:
                folder.save(place, numbers, trials)
    return [[trials[number] for number in range(n_trials)] for trials in finished]


def _named(option: str, given: Any, name_of: Any) -> list[tuple[str, Any]]:
    if not isinstance(given, Mapping):
        return [(name_of(given), given)]
    if not given or len({str(name) for name in given}) < len(given):
        raise DataError(f"{option} is a mapping, so it needs one entry or more, named apart.")
    return [(str(name), value) for name, value in given.items()]


def _populations(given: Any) -> list[tuple[str, Any]]:
    populations = _named(
        "population", given, lambda one: getattr(one, "__name__", type(one).__name__)
    )
    for _, one in populations:
        drawable = isinstance(one, _POPULATIONS) or callable(one)
        if isinstance(one, type) or not drawable:
            raise DataError(
                f"population cannot be a {type(one).__name__}. Give Gaussian(...), StudentT(...), "
                "LogNormal(...), Grouped(...), Subsamples(data, target) for a table, a function "
                "f(sizes, rng) that returns (X, y), or a mapping from names to those."
            )
    return populations


def _sizes(given: Any) -> list[tuple[str, Sizes]]:
    if isinstance(given, Mapping):
        return [(name, _one_size(one)) for name, one in _named("sizes", given, str)]
    sized = np.iterable(given) and isinstance(given, Sized) and len(given)
    several = sized and all(map(np.iterable, given))
    distinct = dict.fromkeys(map(_one_size, given if several else [given]))
    return [("+".join(map(str, np.atleast_1d(one))), one) for one in distinct]


def _one_size(given: Any) -> Sizes:
    if isinstance(given, str | Mapping | set) or not np.iterable(given):
        return whole_number("sizes", given, 3, _MOST_ROWS)
    return tuple(whole_number("sizes", n, 1, _MOST_ROWS) for n in given)


def _rules(given: Any) -> list[tuple[str, Any]]:
    rules = _named(
        "rule", given, lambda one: " ".join(repr(one).split()) if given is not None else "default"
    )
    for _, one in rules:
        traits_or_default(one)
    return rules


def _missing_shares(block: Any, given: Any) -> tuple[float, ...]:
    if block is None and given is not None:
        raise DataError(f"missing_share needs {option('block')}, the columns that those rows lack.")
    shares = _several(0.5 if given is None else given)
    if not all(is_number(share) and 0 <= share < 1 for share in shares):
        raise DataError(f"{option('missing_share', given)} must be at least 0 and below 1.")
    return tuple(map(float, shares))


def _estimators(given: Any) -> tuple[str, ...]:
    if given is None:
        return USUAL
    return tuple(
        ESTIMATORS if isinstance(given, str) and given == "all" else estimator_names(given)
    )


def _intervals(given: Any, levels: list[float]) -> tuple[WantedInterval, ...]:
    if given is None:
        given = [(known.HEADLINE_INTERVAL, known.HEADLINE_ESTIMATOR), "wilson:loo"]
    wanted = []
    for item in _several(given):
        method, *named = (item.split(":") if isinstance(item, str) else _several(item)) or [item]
        require_choice("interval", method, known.INTERVALS)
        estimator: Any = named[0] if len(named) == 1 else named or known.INTERVALS[method].estimator
        require_choice("estimator", estimator, ESTIMATORS)
        wanted += [WantedInterval(method, estimator, level) for level in levels]
    return tuple(dict.fromkeys(wanted))


def _several(given: Any) -> list[Any]:
    return [given] if isinstance(given, str) or not np.iterable(given) else list(given)
