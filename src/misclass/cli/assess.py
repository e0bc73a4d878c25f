"""`misclass assess`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any

from typer import Option

import misclass
from misclass._errors import DataError
from misclass.cli.console import deliver
from misclass.cli.options import By, Json, Measures, Measuring, Resampling
from misclass.cli.prediction import Prediction
from misclass.cli.report import Report
from misclass.cli.rule import RuleOptions
from misclass.cli.source import Source
from misclass.cli.tables import Decisions, writing
from misclass.cli.values import classes_in, name_list


def assess(
    source: Source,
    rule_options: RuleOptions,
    measuring: Measuring,
    resampling: Resampling,
    prediction: Prediction,
    report: Report,
    decisions: Decisions,
    by: By = None,
    measures: Measures = None,
    estimators: Annotated[
        str | None, Option(metavar="NAMES", help="The rows of the table, as loo,632+ or all.")
    ] = None,
    folds: Annotated[int | None, Option(metavar="N", help="For kfold and convex_cv.")] = None,
    repeats: Annotated[int | None, Option(metavar="N", help="For kfold and convex_cv.")] = None,
    save: Annotated[
        str | None, Option(metavar="FILE", help="Write the fitted rule, for predict and test.")
    ] = None,
    stability: Annotated[
        str | None, Option(metavar="OUT.csv", help="Write how each row's risk varies over refits.")
    ] = None,
    permutations: Annotated[
        int | None, Option(min=1, metavar="N", help="Test against chance, with so many, as 999.")
    ] = None,
    permutation_measure: Annotated[
        str | None, Option(metavar="NAME", help="What that tests. Default: the error.")
    ] = None,
    json: Json = False,
) -> None:
    """Fit a rule and estimate how often it will misclassify new rows.

    \b
    misclass assess --example pbc
    misclass assess trial.csv --target outcome --priors equal --seed 1
    misclass assess trial.csv --target outcome --positive ill --threshold youden --costs 0,5,1,0
    misclass assess trial.xlsx --target outcome --predict new.csv --output classified.csv
    """
    if json and prediction.is_printed:
        raise DataError("--json and the classified rows cannot both be printed. Add --output FILE.")
    inputs = [*source.inputs, *prediction.inputs]
    decisions.check(inputs, report, stability, output=prediction.output, save=save)
    new = prediction.read(source)
    table, target = source.load(reads_another=new is not None)
    rule, reason = rule_options.build(table, target, source.groups)
    if new is not None:
        prediction.check(new, source, table, target)
    result = misclass.assess(
        table,
        target,
        rule=rule,
        groups=source.groups,
        by=by,
        estimators=name_list(estimators),
        measures=name_list(measures),
        **measuring.arguments(classes_in(table, target)),
        n_folds=folds,
        n_repeats=repeats,
        **resampling.arguments(table, target),
    )
    if reason:
        result = replace(result, _reason=reason)
    writes: list[Callable[[], Any]] = []
    if permutations or permutation_measure:
        tested = permutation_measure or "error"
        writes.append(lambda: result.permutation_test(permutations or 999, measure=tested))
    if new is not None:
        writes.append(lambda: prediction.write(result, new, source, may_print=not json))
    writes += [lambda: report.write(result), *decisions.writes(result)]
    writes += writing(stability, lambda: result._numbered_stability)
    if save is not None:
        writes.append(lambda: result.model.save(save))
    deliver(result, json, *writes, quiet=prediction.is_printed)
