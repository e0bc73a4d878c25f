"""What the report of a comparison says."""

from misclass.report.blocks import Block, Bullets, Facts, Paragraph, Record, Table, filled
from misclass.report.phrases import in_words, interval_name, new_rows, number, percentage, span
from misclass.report.setting import notes, resampling_sentences, rows_and_columns


def title(record: Record) -> str:
    return f"A comparison of rules for {record['target']}"


def summary(record: Record) -> list[Block]:
    table, interval = record["table"], interval_name(record)
    errors = [
        (name, number(row["error"]), span(row["interval"]), number(row["mc_se"]))
        for name, row in table.items()
    ]
    differences = [
        (row["rule"], row["versus"], f"{row['difference']:+.4f}", span(row["interval"], "+.4f"))
        for row in record["differences"]
    ]
    rules = [f"{name}: {row['description']}. {row['note']}".strip() for name, row in table.items()]
    rules += [f"{name}: left out. {reason}" for name, reason in record["omitted"].items()]
    return filled(
        Facts(rows_and_columns(record)),
        Paragraph(verdict(record), leading=True),
        Table("Each rule's error.", ("rule", "error", interval, "mc_se"), errors, (1, 2, 3)),
        Table(
            "One rule's error less another's. A negative difference favours the first.",
            ("rule", "less", "difference", interval),
            differences,
            (2, 3),
        ),
        Bullets(rules),
        Paragraph(
            f"Errors are by the {record['estimator_title']}, on the same rows for every rule. "
            f"Each interval holds by itself, not all at once. {resampling_sentences(record)}"
        ),
        notes(record),
    )


def verdict(record: Record) -> str:
    """Which rule did best, and which others the sample shows to be worse."""
    table = record["table"]
    best = min(table, key=lambda name: table[name]["error"])
    beaten: list[str] = []
    level: list[str] = []
    for row in record["differences"]:
        if best in (row["rule"], row["versus"]):
            low, high = row["interval"]
            other = row["versus"] if row["rule"] == best else row["rule"]
            (level if low <= 0 <= high else beaten).append(f"'{other}'")
    return (
        f"'{best}' has the lowest estimated error, {percentage(table[best]['error'])} of "
        f"{new_rows(record)}. "
        + (f"It does better than {in_words(beaten)}. " if beaten else "")
        + (f"The sample cannot tell it from {in_words(level)}. " if level else "")
        + "The lowest of several estimates tends to be too low."
    )
