"""Results as plain text."""

from collections.abc import Iterable, Mapping, Sequence
from textwrap import fill
from typing import Any

_WIDTH = 88
Record = Mapping[str, Any]


def assessment_text(record: Record) -> str:
    rule, rows = record["rule"], rows_sentence(record)
    because = f", chosen because {rule['reason']}" if rule["reason"] else ""
    blocks = [
        _labelled("Rule", f"{rule['description'][0].upper()}{rule['description'][1:]}{because}.")
        + "\n"
        + _labelled("Rows", rows)
        + "\n"
        + _labelled("Using", _some(record["columns"]) + "."),
        fill(headline_sentence(record), _WIDTH),
        _groups(record),
        _estimators(record),
        fill(_resampling(record), _WIDTH),
        _checks(record["checks"]),
        _notes(record),
    ]
    return "\n\n".join(filter(None, blocks))


def comparison_text(record: Record) -> str:
    table, level = record["table"], f"{100 * record['confidence_level']:g}% interval"
    errors = [
        (name, number(row["error"]), _span(row["interval"]), number(row["mc_se"]))
        for name, row in table.items()
    ]
    differences = [
        (row["rule"], row["versus"], f"{row['difference']:+.4f}", _span(row["interval"], "+.4f"))
        for row in record["differences"]
    ]
    rules = [f"{name}: {row['description']}. {row['note']}" for name, row in table.items()]
    rules += [f"{name}: left out. {reason}" for name, reason in record["omitted"].items()]
    blocks = [
        _labelled("Rows", rows_sentence(record))
        + "\n"
        + _labelled("Using", _some(record["columns"]) + "."),
        fill(verdict_sentence(record), _WIDTH),
        aligned(("rule", "error", level, "mc_se"), errors, (1, 2, 3)),
        aligned(("rule", "less", "difference", level), differences, (2, 3)),
        "\n".join(
            fill(line, _WIDTH, initial_indent="* ", subsequent_indent="  ") for line in rules
        ),
        fill(
            f"Errors are by the {record['estimator_title']}, on the same rows for every rule. "
            f"Each interval holds by itself, not all at once. {_resampling(record)}",
            _WIDTH,
        ),
        _notes(record),
    ]
    return "\n\n".join(filter(None, blocks))


def verdict_sentence(record: Record) -> str:
    """Which rule did best, and which others the sample shows to be worse."""
    table = record["table"]
    best = min(table, key=lambda name: table[name]["error"])
    beaten, level = [], []
    for row in record["differences"]:
        if best in (row["rule"], row["versus"]):
            low, high = row["interval"]
            other = row["versus"] if row["rule"] == best else row["rule"]
            (level if low <= 0 <= high else beaten).append(f"'{other}'")
    return (
        f"'{best}' has the lowest estimated error, {table[best]['error']:.1%} of new rows"
        f"{_population(record)}. "
        + (f"It does better than {', '.join(beaten)}. " if beaten else "")
        + (f"The sample cannot tell it from {', '.join(level)}. " if level else "")
        + "The lowest of several estimates tends to be too low."
    )


def _notes(record: Record) -> str:
    rows = rows_sentence(record)
    return "\n".join(_labelled("Note", note) for note in record["notes"] if note not in rows)


def _span(ends: Sequence[float], form: str = ".4f") -> str:
    return f"{ends[0]:{form}} to {ends[1]:{form}}"


def _population(record: Record) -> str:
    shares = zip(record["classes"], record["prevalence"], strict=True)
    mix = f" with classes in the shares {_some(f'{k} {share:.3g}' for k, share in shares)}"
    return " like these" if record["pooled"] else mix


def rows_sentence(record: Record) -> str:
    sizes = zip(record["classes"], record["class_sizes"], strict=True)
    used = (
        f"{record['n_used']:,} used ({record['target']}: {_some(f'{n:,} {k}' for k, n in sizes)})"
    )
    dropped = " ".join(left_out_sentence(count, why) for why, count in record["dropped"].items())
    return f"{used}. {dropped or 'None was left out.'}"


def left_out_sentence(count: int, why: str) -> str:
    return (
        f"{count:,} row {why} was left out."
        if count == 1
        else f"{count:,} rows {why} were left out."
    )


def headline_sentence(record: Record) -> str:
    low, high = record["interval"]
    return (
        f"The rule is estimated to misclassify {record['estimate']:.1%} of new rows"
        f"{_population(record)} "
        f"({100 * record['confidence_level']:g}% interval {low:.1%} to {high:.1%}; "
        f"{record['estimator_title']}, {record['interval_title']})."
    )


def aligned(header: Sequence[str], rows: Iterable[Sequence[str]], right: Iterable[int]) -> str:
    """A table, with the columns numbered in `right` set flush right."""
    lines, right = [header, *rows], set(right)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if place in right else cell.ljust(width)
            for place, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )


def number(value: float | None, form: str = ".4f") -> str:
    return "-" if value is None else format(value, form)


def _labelled(label: str, text: str) -> str:
    return fill(text, _WIDTH, initial_indent=f"{label}:".ljust(7), subsequent_indent=" " * 7)


def _some(items: Iterable[str], most: int = 12) -> str:
    items = list(items)
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if items[most:] else "")


def _groups(record: Record) -> str:
    names = [f"class {label}" for label in record["classes"]]
    rows = list(zip(names, record["class_sizes"], record["estimate_by_class"], strict=True))
    patterns = zip(record["patterns"].items(), record["estimate_by_pattern"], strict=True)
    if list(record["patterns"]) != ["complete"]:
        commonest = sorted(patterns, key=lambda item: -item[0][1])[:6]
        rows += [(_some(name.split(", "), 4), size, error) for (name, size), error in commonest]
    cells = [(name, f"{size:,}", number(error)) for name, size, error in rows]
    table, hidden = aligned(("among", "rows", "error"), cells, (1, 2)), len(record["patterns"]) - 6
    return table + (f"\nand {hidden} rarer patterns" if hidden > 0 else "")


def _estimators(record: Record) -> str:
    table = record["table"]
    cells = [
        (name, number(row["error"]), number(row["mc_se"] or None), row["title"])
        for name, row in table.items()
        if row["error"] is not None
    ]
    by_note: dict[str, list[str]] = {}
    for name, row in table.items():
        if row["note"]:
            by_note.setdefault(row["note"], []).append(name)
    notes = [
        fill(f"{', '.join(names)}: {note}", _WIDTH, initial_indent="* ", subsequent_indent="  ")
        for note, names in by_note.items()
    ]
    return "\n".join([aligned(("estimator", "error", "mc_se", "method"), cells, (1, 2)), *notes])


def _resampling(record: Record) -> str:
    kind = "balanced " if record["balanced"] else ""
    drawn = {
        "separate": "drawn within classes",
        "mixture": "drawn from all rows",
        "given": "from the given plan",
    }[record["sampling"]]
    failed = f", of which {record['n_failed']:,} could not be fitted" if record["n_failed"] else ""
    return (
        f"{record['n_resamples']:,} {kind}resamples {drawn}{failed}; seed {record['seed']}. "
        "mc_se is the noise from resampling alone, not the uncertainty of the estimate."
    )


def _checks(checks: Record) -> str:
    cells = [(name, p_value(row["p_value"]), row["finding"]) for name, row in checks.items()]
    return aligned(("check", "p", "finding"), cells, (1,)) if cells else ""


def p_value(value: float | None) -> str:
    return "<0.001" if value is not None and value < 0.001 else number(value, ".3f")
