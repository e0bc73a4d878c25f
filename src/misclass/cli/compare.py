"""`misclass compare`."""

from typing import Annotated, Any

from typer import Option

import misclass
from misclass._errors import DataError
from misclass.cli.console import deliver
from misclass.cli.options import Json, Measuring, Resampling
from misclass.cli.report import Report
from misclass.cli.rule import Priors, RuleOptions
from misclass.cli.source import Source
from misclass.cli.values import classes_in, shares


def compare(
    source: Source,
    measuring: Measuring,
    resampling: Resampling,
    report: Report,
    rule: Annotated[
        list[str] | None,
        Option(
            metavar="RULE",
            help="As for assess, such as qda:covariance=diagonal,missing=drop. Give two or more. "
            "Default: a set that suits the data.",
        ),
    ] = None,
    priors: Priors = None,
    measure: Annotated[str, Option(metavar="NAME", help="What to compare, such as auc.")] = "error",
    json: Json = False,
) -> None:
    """Compare rules on the same resamples, with an interval for each difference.

    \b
    misclass compare --example pbc
    misclass compare trial.csv --target outcome --rule lda --rule qda:shrinkage=0.2
    """
    report.check(source.inputs)
    table, target = source.load()
    chosen: dict[str, Any]
    if rule:
        if len(set(rule)) < max(2, len(rule)):
            raise DataError("Give --rule for each of two or more different rules, or omit it.")
        data = table, target, source.groups
        chosen = {"rules": {text: RuleOptions(text, priors).build(*data)[0] for text in rule}}
    else:
        chosen = {"priors": shares("--priors", priors, classes_in(table, target))}
    result = misclass.compare(
        table,
        target,
        groups=source.groups,
        measure=measure,
        **chosen,
        **measuring.arguments(classes_in(table, target)),
        **resampling.arguments(table, target),
    )
    deliver(result, json, lambda: report.write(result))
