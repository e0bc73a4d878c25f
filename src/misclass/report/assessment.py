"""What the report of an assessment says."""

from misclass._words import counted, some
from misclass.report import chance, levels, measures, model
from misclass.report.blocks import Block, Bullets, Facts, Heading, Paragraph, Record, Table, filled
from misclass.report.cautions import cautions
from misclass.report.phrases import (
    capitalised,
    class_shares,
    interval_name,
    new_rows,
    number,
    p_value,
    percentage,
    percentages,
)
from misclass.report.setting import resampling_sentences, rows_and_columns

_MOST_PATTERNS, _FEW_ROWS, _MOST_TERMS, _MOST_CHOSEN = 6, 10, 100, 12
_MOST_ODDS_RATIOS = 30
_MOST_CLASSES_ACROSS, _MOST_CHARACTERS_ACROSS = 12, 36


def title(record: Record) -> str:
    return f"The error of a rule for {record['target']}"


def summary(record: Record) -> list[Block]:
    return filled(
        *_answer(record),
        *chance.in_an_assessment(record),
        *levels.summary(record),
        *_rule_and_rows(record),
        *_in_brief(record),
        *_estimators_compared(record),
    )


def in_full(record: Record) -> list[Block]:
    """With what an export has room for, and a terminal has not."""
    caption = "Leave-one-out counts, with a column for each predicted class."
    return filled(
        *_answer(record, with_key=True),
        *chance.in_an_assessment(record),
        *levels.summary(record),
        *_rule_and_rows(record),
        *confusion_table(record, caption),
        *_equations(record),
        *_estimators_compared(record),
        measures.by_estimator(record),
    )


def _answer(record: Record, with_key: bool = False) -> list[Block]:
    headline = (
        f"The rule is estimated to misclassify {percentage(record['estimate'])} of "
        f"{new_rows(record)} ({interval_name(record)} {percentages(record['interval'])}). "
        f"{_baseline(record)} {measures.positive_sentence(record)}"
    )
    worries = cautions(record)
    return [
        Paragraph(record["caveat"]),
        Paragraph(headline.strip(), leading=True),
        measures.table(record, with_key),
        Heading("What to watch" if worries else ""),
        Bullets(worries),
    ]


def _rule_and_rows(record: Record) -> list[Block]:
    rule = record["rule"]
    because = f", chosen because {rule['reason']}" if rule["reason"] else ""
    given = rule["model"] and rule["model"]["priors"]
    priors = f" The priors are {class_shares(record, given)}." if given else ""
    words = f"{capitalised(rule['description'])}{because}.{priors}"
    facts = Facts([("Rule", words), *rows_and_columns(record)])
    return [Heading("The rule and the rows"), facts, *_selection(record), _scopes(record)]


def _in_brief(record: Record) -> list[Block]:
    """The part of the rule that a reader of the terminal would look for."""
    tables = record["tables"]
    is_short = len(tables.get("odds_ratios", {}).get("index", ())) <= _MOST_ODDS_RATIOS
    ratios = model.odds_ratios(record, tables) if is_short else ()
    return [Paragraph(model.in_own_units(record, tables)), *ratios]


def _equations(record: Record) -> list[Block]:
    terms, tables = record["rule"].get("selection", {}).get("selected"), record["tables"]
    if len(record["columns"] if terms is None else terms) > _MOST_TERMS:
        return []
    return [
        *model.to_classify(record, tables),
        *model.coefficients(record, tables),
        *model.odds_ratios(record, tables),
    ]


def _estimators_compared(record: Record) -> list[Block]:
    method = (
        f"The estimate above is '{record['estimator']}', the {record['estimator_title']}, with the "
        f"{record['interval_title']}. {resampling_sentences(record)}"
    )
    return [
        Heading("The error by other estimators"),
        _estimators(record),
        Paragraph(method),
        _checks(record),
    ]


def confusion_table(record: Record, caption: str) -> list[Block]:
    labels = [str(label) for label in record["classes"]]
    if record["confusion"] is None or len(labels) > _MOST_CLASSES_ACROSS:
        return []
    across = labels
    if sum(map(len, labels)) > _MOST_CHARACTERS_ACROSS:
        across = [f"({place})" for place in range(1, 1 + len(labels))]
        labels = [f"{key} {label}" for key, label in zip(across, labels, strict=True)]
    rows = [
        (label, *(f"{count:,}" for count in counts))
        for label, counts in zip(labels, record["confusion"], strict=True)
    ]
    return [Table(caption, ("true class", *across), rows, range(1, 1 + len(labels)))]


def _baseline(record: Record) -> str:
    """An error means little without that of using no variable at all."""
    error = percentage(record["commonest_class_error"])
    return f"Always answering '{record['commonest_class']}' would misclassify {error}."


def _selection(record: Record) -> list[Block]:
    if record["selection"] is None:
        return []
    shares, selected = record["selection"], set(record["rule"]["selection"]["selected"])
    rows = [
        (term, f"{shares[term]:.0%}", "yes" if term in selected else "no")
        for term in sorted(shares, key=lambda term: -shares[term])[:_MOST_CHOSEN]
    ]
    hidden = len(shares) - len(rows)
    remarks = [f"Not shown: {counted(hidden, 'term')} chosen less often."] * (hidden > 0)
    header = ("term", "chosen in resamples", "in the rule")
    return [Table("How often each term was chosen.", header, rows, (1,), remarks)]


def _scopes(record: Record) -> Table:
    names = [f"class {label}" for label in record["classes"]]
    rows = list(zip(names, record["class_sizes"], record["estimate_by_class"], strict=True))
    patterns = zip(record["patterns"].items(), record["estimate_by_pattern"], strict=True)
    if list(record["patterns"]) != ["complete"]:
        commonest = sorted(patterns, key=lambda item: -item[0][1])[:_MOST_PATTERNS]
        rows += [(some(name.split(", "), 4), size, error) for (name, size), error in commonest]
    hidden = len(record["patterns"]) - _MOST_PATTERNS
    remarks = [f"Not shown: {counted(hidden, 'rarer pattern')}."] if hidden > 0 else []
    if min(size for _, size, _ in rows) < _FEW_ROWS:
        remarks.append(f"An error among fewer than {_FEW_ROWS} rows says little about new ones.")
    return Table(
        f"The estimated error by class and missing pattern ({record['estimator_title']}).",
        ("among", "rows", "error"),
        [(name, f"{size:,}", number(error)) for name, size, error in rows],
        (1, 2),
        remarks,
    )


def _estimators(record: Record) -> Table:
    rows = [
        (name, number(row["error"]), number(row["mc_se"] or None), row["title"])
        for name, row in record["table"].items()
        if row["error"] is not None
    ]
    return Table(
        "The overall error by each estimator, with its Monte Carlo standard error.",
        ("estimator", "error", "mc_se", "method"),
        rows,
        (1, 2),
        measures.grouped_notes({name: row["note"] for name, row in record["table"].items()}),
    )


def _checks(record: Record) -> Table:
    checks = record["checks"].items()
    rows = [(name, p_value(row["p_value"]), row["finding"]) for name, row in checks]
    return Table("Checks of the assumptions.", ("check", "p", "finding"), rows, (1,))
