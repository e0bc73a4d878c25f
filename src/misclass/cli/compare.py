"""`misclass compare`."""

from itertools import cycle
from typing import Annotated, Any

from typer import Option

import misclass
from misclass._errors import DataError
from misclass.cli.console import deliver
from misclass.cli.options import Json, Measuring, Resampling
from misclass.cli.report import Report
from misclass.cli.rule import Priors, RuleOptions
from misclass.cli.source import Source
from misclass.cli.tables import Decisions
from misclass.cli.values import classes_in, shares


def compare(
    source: Source,
    measuring: Measuring,
    resampling: Resampling,
    report: Report,
    decisions: Decisions,
    rule: Annotated[
        list[str] | None,
        Option(
            metavar="RULE",
            help="As for assess, such as qda:covariance=diagonal,missing=drop. Give two or more, "
            "or with several formulas one for all or one for each. "
            "Default: a set that suits the data.",
        ),
    ] = None,
    priors: Priors = None,
    measure: Annotated[str, Option(metavar="NAME", help="What to compare, such as auc.")] = "error",
    json: Json = False,
) -> None:
    """Compare rules or formulas on the same resamples, with an interval for each difference.

    \b
    misclass compare --example pbc
    misclass compare trial.csv --target outcome --rule lda --rule qda:shrinkage=0.2
    misclass compare trial.csv --target outcome --formula age --formula 'age + marker'
    """
    decisions.check(source.inputs, report)
    table, target = source.load()
    formulas, rules = source.formulas() if len(source.formula or ()) > 1 else {}, rule or []
    chosen: dict[str, Any]
    if rules:
        built = {
            name: RuleOptions(text, priors).build(table, formulas.get(name, target), source.groups)
            for name, text in _named(rules, list(formulas)).items()
        }
        chosen = {"rules": {name: each for name, (each, _) in built.items()}}
    else:
        chosen = {"priors": shares("--priors", priors, classes_in(table, target))}
    result = misclass.compare(
        table,
        formulas or target,
        groups=source.groups,
        measure=measure,
        **chosen,
        **measuring.arguments(classes_in(table, target)),
        **resampling.arguments(table, target),
    )
    deliver(result, json, lambda: report.write(result), *decisions.writes(result))


def _named(rules: list[str], formulas: list[str]) -> dict[str, str]:
    """Rules go by the names of the formulas, if there are several, or else by their own text."""
    if formulas and len(rules) in (1, len(formulas)):
        return dict(zip(formulas, cycle(rules)))
    if formulas:
        raise DataError("Give one --rule for all the formulas, or one for each.")
    if len(set(rules)) < max(2, len(rules)):
        raise DataError("Give --rule for each of two or more different rules, or omit it.")
    return dict(zip(rules, rules, strict=True))
