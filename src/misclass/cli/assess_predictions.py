"""`misclass assess-predictions`."""

from typing import Annotated, Any

from typer import Option

import misclass
from misclass.cli.console import deliver
from misclass.cli.options import By, Json, Level, Measures, Measuring, Prevalence
from misclass.cli.report import Report
from misclass.cli.source import Source
from misclass.cli.tables import Decisions
from misclass.cli.values import name_list, shares


def assess_predictions(
    source: Source,
    measuring: Measuring,
    report: Report,
    decisions: Decisions,
    threshold: Annotated[
        float, Option(metavar="X", help="The probability from which a row is called positive.")
    ] = 0.5,
    by: By = None,
    measures: Measures = None,
    prevalence: Prevalence = None,
    confidence_level: Level = 0.95,
    json: Json = False,
) -> None:
    """Measure given probabilities against the outcomes. Nothing is fitted.

    \b
    misclass assess-predictions cohort.csv --formula 'died ~ published_risk' --by hospital
    """
    from misclass.analysis.predictions import given_sample

    decisions.check(source.inputs, report)
    table, target = source.load()

    def classes() -> list[Any]:
        return given_sample(table, target, source.groups, by).classes.tolist()

    result = misclass.assess_predictions(
        table,
        target,
        threshold=threshold,
        groups=source.groups,
        by=by,
        measures=name_list(measures),
        prevalence=shares("--prevalence", prevalence, classes),
        confidence_level=confidence_level,
        **measuring.arguments(classes),
    )
    deliver(result, json, lambda: report.write(result), *decisions.writes(result))
