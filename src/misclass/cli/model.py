"""`misclass predict` and `misclass test`, which use a saved model."""

from typing import Annotated

from typer import Argument, Option

import misclass
from misclass.cli.console import deliver
from misclass.cli.options import By, Json, Level, Measures, Measuring, Prevalence
from misclass.cli.prediction import Output, Typicality, require_output, write_classified
from misclass.cli.report import Report
from misclass.cli.source import Reading
from misclass.cli.tables import Decisions
from misclass.cli.values import name_list, shares

SavedModel = Annotated[str, Argument(metavar="MODEL", help="A file that --save wrote.")]
Rows = Annotated[
    str, Argument(metavar="FILE", help="The new rows, in any format that assess reads.")
]


def predict(
    model: SavedModel,
    file: Rows,
    reading: Reading,
    output: Output = None,
    typicality: Typicality = False,
) -> None:
    """Classify rows with a saved model.

    \b
    misclass predict rule.json new.csv --output classified.csv
    """
    inputs = [model, file, *filter(None, [reading.catalog])]
    require_output(output, inputs)
    loaded, new = misclass.load(model), reading.read(file)
    write_classified(loaded, new, reading.header_row == 0, output, inputs, typicality)


def validate(
    model: SavedModel,
    file: Rows,
    reading: Reading,
    measuring: Measuring,
    report: Report,
    decisions: Decisions,
    target: Annotated[
        str | None,
        Option(metavar="COLUMN", help="The column of classes. Default: the training rows'."),
    ] = None,
    groups: Annotated[
        str | None,
        Option(metavar="COLUMN", help="The subject, site or batch, if it has several rows."),
    ] = None,
    by: By = None,
    measures: Measures = None,
    prevalence: Prevalence = None,
    confidence_level: Level = 0.95,
    json: Json = False,
) -> None:
    """Measure a saved model on rows that it was not fitted to.

    \b
    misclass test rule.json other-hospital.xlsx --report validation.html
    """
    decisions.check([model, file, *filter(None, [reading.catalog])], report)
    loaded, table = misclass.load(model), reading.read(file)
    classes = loaded.to_dict()["classes"]
    result = loaded.test(
        table,
        target,
        groups=groups,
        by=by,
        measures=name_list(measures),
        prevalence=shares("--prevalence", prevalence, lambda: classes),
        confidence_level=confidence_level,
        **measuring.arguments(lambda: classes),
    )
    deliver(result, json, lambda: report.write(result), *decisions.writes(result))
