"""What reports say of subgroups and centres."""

from collections.abc import Iterator

from misclass._words import counted, in_words
from misclass.report.blocks import Block, Heading, Paragraph, Record, Table
from misclass.report.measures import grouped_notes
from misclass.report.phrases import interval_name, number, span
from misclass.report.references import Citations

_MAIN = ("auc", "observed_expected", "calibration_slope")
_MOST_LEVELS = 40


def main_measures(record: Record) -> list[str]:
    """Those of discrimination and calibration, or failing those the error."""
    rows = record["by"]["measures"]
    known = [name for name, each in rows.items() if any(r["estimate"] is not None for r in each)]
    return [name for name in _MAIN if name in known] or ["error"]


def levels_phrase(record: Record) -> str:
    by = record["by"]
    return counted(len(by["levels"]), "level") + (f" of {by['name']}" if by["name"] else "")


def _how(record: Record) -> str:
    return {
        "held out": "Each level was tested on a rule fitted to the other levels.",
        "refits": "The rule was fitted to all levels, and is measured on new rows of each.",
        "fixed": "The same rule was measured on each level's rows.",
    }[record["by"]["method"]]


def summary(record: Record) -> list[Block]:
    if (by := record["by"]) is None:
        return []
    names = list(dict.fromkeys(["error", *main_measures(record)]))
    rows = [
        (str(label), f"{size:,}", *(number(by["measures"][n][k]["estimate"], ".3f") for n in names))
        for k, (label, size) in enumerate(zip(by["levels"], by["sizes"], strict=True))
    ]
    reasons = {
        str(label): next((row["note"] for row in figures if row["estimate"] is None), "")
        for label, *figures in zip(by["levels"], *(by["measures"][n] for n in names), strict=True)
    }
    hidden = [f"Not shown: {counted(len(rows) - _MOST_LEVELS, 'level')}."] * (
        len(rows) > _MOST_LEVELS
    )
    header = ("level", "rows", *names)
    return [
        Heading(f"By {by['name'] or 'level'}"),
        Paragraph(_how(record)),
        Table(
            "Each level's estimates.",
            header,
            rows[:_MOST_LEVELS],
            range(1, len(header)),
            [*hidden, *grouped_notes(reasons)],
        ),
        _pooled(record),
    ]


def _pooled(record: Record) -> Table:
    def ends(row: Record, prefix: str) -> str:
        limits = row[f"{prefix}low"], row[f"{prefix}high"]
        return "-" if limits[0] is None else span(limits, ".3f")

    pooled = record["by"]["pooled"]
    rows = [
        (name, number(row["estimate"], ".3f"), ends(row, ""), ends(row, "prediction_"))
        for name, row in pooled.items()
    ]
    return Table(
        "The levels pooled by random effects, and the limits for a new level.",
        ("measure", "pooled", interval_name(record), "in a new level"),
        rows,
        (1, 2, 3),
        grouped_notes({name: row["note"] for name, row in pooled.items()}),
    )


def methods(record: Record, cite: Citations) -> Iterator[str]:
    if (by := record["by"]) is None:
        return
    yield f"The measures were also estimated in each of {levels_phrase(record)}. {_how(record)}"
    scales = sorted({row["scale"] for row in by["pooled"].values()} - {"plain"})
    on = (
        f", on the {in_words(scales).replace('and', 'or')} scale where a measure has bounds"
        if scales
        else ""
    )
    yield (
        f"They were pooled by random effects{cite('Debray et al. 2019')}{on}, with the variance "
        "between levels by restricted maximum likelihood, Hartung and Knapp's interval, and a "
        "prediction interval for a new level."
    )
