"""What the report of an external validation says."""

from collections.abc import Iterator

from misclass._words import in_words
from misclass.report import levels, measures
from misclass.report.assessment import confusion_table
from misclass.report.blocks import Block, Facts, Heading, Paragraph, Record, Table, filled
from misclass.report.phrases import (
    capitalised,
    class_shares,
    class_sizes,
    groups_phrase,
    interval_name,
    left_out_sentences,
    number,
    percentage,
    percentages,
    span,
)
from misclass.report.references import Citations
from misclass.report.setting import notes, rows_and_columns


def title(record: Record) -> str:
    return f"A test of a rule for {record['target']} on new rows"


def _finding(record: Record) -> str:
    error = record["measures"]["error"]
    if error["estimate"] is None:
        return ""
    rows = f"{record['n_used']:,} test rows"
    if not record["pooled"]:
        rows += f", weighted to a prevalence of {class_shares(record, record['prevalence'])}"
    return (
        f"The rule misclassified {percentage(error['estimate'])} of {rows} "
        f"({interval_name(record)} {percentages(error['interval'])})."
    )


def _calibration(record: Record) -> str:
    """Whether the risks are too high or too low on the whole."""
    if (
        record["mean_risk"] is None
        or (ratio := record["measures"]["observed_expected"])["estimate"] is None
    ):
        return ""
    low, high = ratio["interval"]
    if low <= 1 and (high is None or high >= 1):
        return ""
    share = record["prevalence"][record["classes"].index(record["positive"])]
    return (
        f"The risks are too {'low' if low > 1 else 'high'}: they average "
        f"{percentage(record['mean_risk'])}, and {percentage(share)} of the rows are "
        f"'{record['positive']}'."
    )


def source(record: Record) -> str:
    """Where the rule came from, as a clause that follows its description."""
    sizes = record["training_sizes"]
    return "with nothing fitted" if sizes is None else f"fitted to {sum(sizes):,} rows"


def summary(record: Record) -> list[Block]:
    measured = record["measures"]
    rows = [
        (
            name,
            number(row["estimate"], ".3f"),
            "-" if row["estimate"] is None else span(row["interval"], ".3f"),
        )
        for name, row in measured.items()
    ]
    remarks = measures.grouped_notes({name: row["note"] for name, row in measured.items()})
    remarks[:0] = filter(None, [measures.costs_sentence(record)])
    rule = f"{capitalised(record['rule']['description'])}, {source(record)}."
    return filled(
        Paragraph(f"{_finding(record)} {measures.positive_sentence(record)}".strip(), leading=True),
        Paragraph(_calibration(record)),
        Table(
            "Each measure on the test rows.",
            ("measure", "estimate", interval_name(record)),
            rows,
            (1, 2),
            remarks,
        ),
        notes(record),
        *levels.summary(record),
        Heading("The rule and the rows" if record["by"] else ""),
        *confusion_table(record, "Test rows, with a column for each predicted class."),
        Facts([("Rule", rule), *rows_and_columns(record)]),
    )


def methods(record: Record, cite: Citations) -> Iterator[str]:
    yield (
        f"The rule was {record['rule']['description']}, {source(record)}. It was applied unchanged "
        f"to {record['n_used']:,} test rows ({class_sizes(record)})."
    )
    yield from (f"A further {sentence}" for sentence in left_out_sentences(record))
    estimated = [row for row in record["measures"].values() if row["estimate"] is not None]
    unit = "groups" if record["groups"] else "rows"
    if titles := [row["title"] for row in estimated if row["proportion"]]:
        yield f"The intervals of the {in_words(titles)} are Wilson's{cite('Wilson 1927')}."
    if titles := [row["title"] for row in estimated if not row["proportion"]]:
        yield (
            f"For the {in_words(titles)}, the variance came from {record['n_resamples']:,} "
            f"bootstrap resamples of the test {unit}, and a bounded measure has the score interval "
            "of a proportion with that variance."
        )
    yield from measures.calibration_methods(record["measures"])
    if record["groups"]:
        yield (
            f"The rows came in {groups_phrase(record['groups'])}, so their number was divided by "
            "the design effect, and Student's quantile replaced the normal one."
        )
    yield from filter(
        None,
        [measures.positive_sentence(record), measures.costs_sentence(record), _finding(record)],
    )
    yield from measures.findings(record)
    yield from filter(None, [_calibration(record)])
    yield from levels.methods(record, cite)
    yield f"We used the Python package misclass {record['version']}."
