"""What the report of a comparison says."""

from collections.abc import Iterator

from misclass._words import in_words
from misclass.report.blocks import Block, Bullets, Facts, Paragraph, Record, Table, filled
from misclass.report.measures import costs_sentence, positive_sentence
from misclass.report.phrases import interval_name, new_rows, number, p_value, percentage, span
from misclass.report.setting import notes, resampling_sentences, rows_and_columns


def title(record: Record) -> str:
    return f"A comparison of rules for {record['target']}"


def summary(record: Record) -> list[Block]:
    table, interval, measure = record["table"], interval_name(record), record["measure"]
    of_error = measure["name"] == "error"
    last = "mc_se" if of_error else "error"
    figures = [
        (
            name,
            number(row["measure"]["estimate"]),
            span(row["measure"]["interval"]),
            number(row[last]),
        )
        for name, row in table.items()
    ]
    rules = [
        f"{name}: {row['description']}. {row['measure']['note']}".strip()
        for name, row in table.items()
    ]
    rules += [f"{name}: left out. {reason}" for name, reason in record["omitted"].items()]
    about = (
        [] if of_error else [positive_sentence(record), costs_sentence(record), measure["remark"]]
    )
    return filled(
        Paragraph(" ".join(filter(None, [verdict(record), *about])), leading=True),
        Table(
            f"Each rule's {measure['title']}.",
            ("rule", measure["name"], interval, last),
            figures,
            (1, 2, 3),
        ),
        _differences(
            f"One rule's {measure['title']} less another's. {favouring(measure)}".strip(),
            record["differences"],
            interval,
        ),
        *_with_block(record),
        *_tests(record),
        notes(record),
        Facts(rows_and_columns(record)),
        Bullets(rules),
        Paragraph(
            f"Errors are by the {record['estimator_title']}, on the same rows for every rule. "
            f"Each interval holds by itself, not all at once. {resampling_sentences(record)}"
        ),
    )


def _differences(caption: str, pairs: list[Record], interval: str) -> Table:
    rows = [
        (row["rule"], row["versus"], f"{row['difference']:+.4f}", span(row["interval"], "+.4f"))
        for row in pairs
    ]
    return Table(caption, ("rule", "less", "difference", interval), rows, (2, 3))


def rows_with_block(record: Record) -> str:
    block = record["with_block"]
    return f"the {block['n_used']:,} rows that have {in_words(block['columns'])}"


def _with_block(record: Record) -> Iterator[Block]:
    if not (block := record["with_block"]):
        return
    among = f"Among {rows_with_block(record)}"
    if block["note"]:
        yield Paragraph(f"{among} there is no comparison. {block['note']}")
        return
    yield Paragraph(f"{among}, which shows what those values are worth where they are measured:")
    yield _differences("The same differences.", block["differences"], interval_name(record))


def _tests(record: Record) -> Iterator[Block]:
    if record["untested"]:
        yield Paragraph(f"Nested formulas are not tested, because {record['untested']}.")
    if not record["tests"]:
        return
    rows = [
        (
            *(test[key] for key in ("rule", "versus", "name")),
            number(test["statistic"], ".3f"),
            ", ".join(f"{df:g}" for df in (test["df"], test["df_error"]) if df),
            p_value(test["p"]),
        )
        for test in record["tests"]
    ]
    remark = "A small p shows that the further terms add something; the difference shows how much."
    header = ("rule", "versus", "test", "statistic", "df", "p")
    yield Table("Tests of nested formulas.", header, rows, (3, 4, 5), [remark])


def favouring(measure: Record) -> str:
    sign = {"minimise": "negative", "maximise": "positive"}.get(measure["direction"])
    return f"A {sign} difference favours the rule named first." if sign else ""


def best_rule(record: Record) -> str:
    """The first, if the measure has no direction."""
    sign = {"minimise": 1, "maximise": -1}.get(record["measure"]["direction"], 0)
    return min(
        record["table"], key=lambda name: sign * record["table"][name]["measure"]["estimate"]
    )


def _is_clear(pair: Record) -> bool:
    low, high = pair["interval"]
    return (low is not None and low > 0) or (high is not None and high < 0)


def verdict(record: Record) -> str:
    """Which rule did best, and which others the sample shows to be worse."""
    measure, best = record["measure"], best_rule(record)
    if measure["direction"] is None:
        pairs = [
            f"'{row['rule']}' from '{row['versus']}'"
            for row in record["differences"]
            if _is_clear(row)
        ]
        told = in_words(pairs) if pairs else "no rule from another"
        return f"By the {measure['title']}, the sample tells {told}."
    beaten: list[str] = []
    level: list[str] = []
    for row in record["differences"]:
        if best in (row["rule"], row["versus"]):
            other = row["versus"] if row["rule"] == best else row["rule"]
            (beaten if _is_clear(row) else level).append(f"'{other}'")
    estimate = record["table"][best]["measure"]["estimate"]
    low = "low" if measure["direction"] == "minimise" else "high"
    finding = f"{measure['title']}, {estimate:.3f} on"
    if measure["name"] == "error":
        finding = f"error, {percentage(estimate)} of"
    return (
        f"'{best}' has the {low}est estimated {finding} {new_rows(record)}. "
        + (f"It does better than {in_words(beaten)}. " if beaten else "")
        + (f"The sample cannot tell it from {in_words(level)}. " if level else "")
        + f"The {low}est of several estimates tends to be too {low}."
    )
