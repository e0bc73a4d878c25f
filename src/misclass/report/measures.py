"""What reports say of the measures beside the error."""

from collections.abc import Iterator, Mapping

from misclass._words import in_words
from misclass.report.blocks import Record, Table
from misclass.report.phrases import class_shares, interval_name, number, span
from misclass.report.references import Citations


def positive_sentence(record: Record) -> str:
    return "" if record["positive"] is None else f"The positive class is '{record['positive']}'."


def costs_sentence(record: Record) -> str:
    if record["costs"] is None:
        return ""
    classes = record["classes"]
    cells = [
        f"{cost:g} for calling '{true}' '{called}'"
        for true, line in zip(classes, record["costs"], strict=True)
        for called, cost in zip(classes, line, strict=True)
        if cost
    ]
    return f"The costs are {in_words(cells)}."


def grouped_notes(notes: Mapping[str, str]) -> list[str]:
    """Each note once, after the names that it concerns."""
    by_note: dict[str, list[str]] = {}
    for name, note in notes.items():
        if note:
            by_note.setdefault(note, []).append(name)
    return [f"{', '.join(names)}: {note}" for note, names in by_note.items()]


def table(record: Record, with_key: bool = False) -> Table:
    measures = record["measures"]
    rows = [
        (
            name,
            number(row["estimate"], ".3f"),
            "-" if row["estimate"] is None else span(row["interval"], ".3f"),
            number(row["apparent"], ".3f"),
        )
        for name, row in measures.items()
    ]
    # The table of estimators has the note on the error.
    notes = grouped_notes({name: row["note"] for name, row in measures.items() if name != "error"})
    return Table(
        "Each measure on new rows, and as it appears on the rows that the rule was fitted to.",
        ("measure", "estimate", interval_name(record), "apparent"),
        rows if len(rows) > 1 else [],
        (1, 2, 3),
        [*filter(None, [costs_sentence(record), _key(measures) * with_key]), *notes],
    )


def _key(measures: Mapping[str, Record]) -> str:
    short = [name for name in ("ppv", "npv", "auc", "brier") if name in measures]
    return "".join(f"{name} is the {measures[name]['title']}. " for name in short).strip()


def by_estimator(record: Record) -> Table:
    measures = record["measures"]
    estimators = list(measures["error"]["by_estimator"])
    rows = [
        (name, *(number(value, ".3f") for value in row["by_estimator"].values()))
        for name, row in measures.items()
    ]
    return Table(
        "Each measure by the published estimators. 'bootstrap' is Harrell's correction.",
        ("measure", *estimators),
        rows if len(rows) > 1 else [],
        range(1, 1 + len(estimators)),
        grouped_notes({name: row["by_estimator_note"] for name, row in measures.items()}),
    )


def methods(record: Record, measures: Mapping[str, Record], cite: Citations) -> Iterator[str]:
    """How these measures were estimated. Each has a `title` and a `family`."""
    titles: dict[str, list[str]] = {}
    for row in measures.values():
        titles.setdefault(row["family"], []).append(row["title"])
    if record["positive"] is not None:
        yield positive_sentence(record).replace(" is ", " was ", 1)
    if record["costs"] is not None:
        yield costs_sentence(record).replace(" are ", " were ", 1)
    if names := titles.get("table"):
        shares = class_shares(record, record["prevalence"])
        whose = "the sample's prevalence" if record["pooled"] else "a prevalence"
        yield (
            f"The {in_words(names)} followed from the classes' error rates, estimated in the same "
            f"way, at {whose} of {shares}."
        )
    if names := titles.get("blend"):
        yield f"The same method gave the {in_words(names)}."
    if "auc" in measures and len(record["classes"]) > 2:
        source = cite("Hand and Till 2001")
        yield f"The area under the ROC curve is the mean over pairs of classes{source}."
    if names := titles.get("held_out"):
        yield (
            f"For the {in_words(names)}, five-fold cross-validation stood in for the bootstrap: "
            "each repeat's predictions were pooled, and resampled for the variance."
        )
    yield from calibration_methods(measures)


def calibration_methods(measures: Mapping[str, Record]) -> Iterator[str]:
    titles = [row["title"] for row in measures.values()]
    if (title := "ratio of observed to expected") in titles:
        yield f"The interval of the {title} is normal on the log scale."
    if (title := "integrated calibration index") in titles:
        yield (
            f"The {title} is the mean distance of the risks from their lowess curve, with a span "
            "of two thirds and no robust steps; its lower limit is normal on the scale of its "
            "square."
        )


def findings(record: Record) -> Iterator[str]:
    results = [
        f"{row['title']} {row['estimate']:.3f} ({span(row['interval'], '.3f')})"
        for name, row in record["measures"].items()
        if name != "error" and row["estimate"] is not None
    ]
    if results:
        yield f"The other estimates, with {interval_name(record)}s, were: {'; '.join(results)}."
