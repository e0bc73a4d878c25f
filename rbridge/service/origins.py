"""Make a result from its origin: the text that an R object keeps in place of a Python object.

An origin is a seeded analysis with its data, or a saved model. So an object that has been through
saveRDS() can be made again in another session.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import pandas as pd

import misclass
from misclass._errors import DataError
from misclass.analysis.predictions import given_sample
from misclass.data.prepare import prepare
from misclass.steps.threshold import positive_among

from .classes import Classes
from .rules import rule_from_r, warn_of_order
from .wire import loads


class Made(NamedTuple):
    result: Any
    classes: Classes


def make(origin: str, **changes: Any) -> Made:
    arguments = loads(origin) | changes
    return _MAKERS[arguments.pop("maker")](**arguments)


def model_text(model: misclass.Model) -> str:
    with _scratch_file() as path:
        model.save(path)
        return path.read_text(encoding="utf-8")


@contextmanager
def _scratch_file() -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        yield Path(folder, "model.json")


class _Problem:
    """The data and the formula, with the options as Python spells them."""

    def __init__(self, data: pd.DataFrame, formula: str, levels: Any, **options: Any) -> None:
        self.arguments = data, formula
        self._sample = prepare(data, formula, groups=options.get("groups"))
        self.classes = Classes(self._sample.classes.tolist(), levels)
        self.options = self.classes.translated(options)
        self.priors = self.options.pop("priors", None)

    def rule(self, given: Any) -> tuple[Any, str]:
        rule, reason = rule_from_r(given, self.priors, self._sample, self.classes)
        if positive_among([rule], self.options.get("positive")) is None:
            warn_of_order(rule, self.classes)
        return rule, reason


def _assess(rule: Any, **arguments: Any) -> Made:
    problem = _Problem(**arguments)
    rule, reason = problem.rule(rule)
    result = misclass.assess(*problem.arguments, rule=rule, **problem.options)
    return Made(replace(result, _reason=reason) if reason else result, problem.classes)


def _fit(rule: Any, **arguments: Any) -> Made:
    problem = _Problem(**arguments)
    rule, reason = problem.rule(rule)
    model = misclass.fit(*problem.arguments, rule=rule, **problem.options)
    stored = model._stored._replace(reason=reason)
    return Made(misclass.Model(stored) if reason else model, problem.classes)


def _compare(rules: dict[str, Any] | None, formula: Any, **arguments: Any) -> Made:
    """With several formulas, `rules` has their names."""
    formulas = formula if isinstance(formula, dict) else {"": formula}
    problems = {name: _Problem(formula=text, **arguments) for name, text in formulas.items()}
    problem = next(iter(problems.values()))
    if rules is None:
        problem.options["priors"] = problem.priors
    else:
        problem.options["rules"] = {
            name: problems.get(name, problem).rule(given)[0] for name, given in rules.items()
        }
    return Made(misclass.compare(arguments["data"], formula, **problem.options), problem.classes)


def _load(path: Any, levels: Any = None) -> Made:
    model = misclass.load(path)
    return Made(model, Classes(model._stored.refitter.sample.classes.tolist(), levels))


def _restore(text: str, levels: Any) -> Made:
    with _scratch_file() as path:
        path.write_text(text, encoding="utf-8")
        try:
            return _load(path, levels)
        except DataError as error:
            raise DataError(str(error).replace(f"'{path}'", "The model")) from None


def _test(model: str, data: pd.DataFrame, **options: Any) -> Made:
    rule, classes = make(model)
    return Made(rule.test(data, **classes.translated(options)), classes)


def _assess_predictions(data: pd.DataFrame, formula: str, levels: Any, **options: Any) -> Made:
    sample = given_sample(data, formula, options.get("groups"), options.get("by"))
    classes = Classes(sample.classes.tolist(), levels)
    return Made(misclass.assess_predictions(data, formula, **classes.translated(options)), classes)


_MAKERS: dict[str, Callable[..., Made]] = {
    "assess": _assess,
    "assess_predictions": _assess_predictions,
    "compare": _compare,
    "fit": _fit,
    "load": _load,
    "restore": _restore,
    "test": _test,
}
