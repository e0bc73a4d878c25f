"""A simulation study as plain text."""

from textwrap import fill

from misclass.report.text import Record, aligned, number

_WIDTH = 88


def study_text(record: Record) -> str:
    blocks = []
    for setting in record["settings"]:
        table, intervals = (_rows_of(setting, record[key]) for key in ("table", "intervals"))
        blocks += [_heading(setting, record), _estimators(table), _intervals(intervals)]
    blocks.append(
        fill(
            f"{record['n_trials']:,} trials of {record['n_resamples']:,} resamples; seed "
            f"{record['seed']}. bias, sd and rmse are of the estimate less the true error. "
            "± gives one Monte Carlo standard error.",
            _WIDTH,
        )
    )
    blocks += [fill(f"Note: {note}", _WIDTH, subsequent_indent=" " * 6) for note in record["notes"]]
    return "\n\n".join(filter(None, blocks))


def _rows_of(setting: Record, rows: list[Record]) -> list[Record]:
    keys = ("population", "sizes", "rule")
    return [row for row in rows if row["n_trials"] and all(row[k] == setting[k] for k in keys)]


def _heading(setting: Record, record: Record) -> str:
    name, description = setting["population"], setting["description"]
    text = description if description.startswith(f"{name}:") else f"{name} ({description})"
    text += f"; sizes {setting['sizes']}; rule {setting['rule']}."
    if record["block"] is not None:
        shares = " and ".join(f"{share:.0%}" for share in record["missing_share"])
        text += f" The block {record['block']} is missing from {shares} of rows."
    if setting["true_error"] is not None:
        source = "exact" if setting["truth"] == "exact" else f"counted on {setting['truth']}"
        text += (
            f" The true error ({source}) has mean {number(setting['true_error'])} and SD "
            f"{number(setting['true_error_sd'])}."
        )
    if setting["n_warned"]:
        text += (
            f" In {setting['n_warned']:,} trials assess would have warned, first: "
            f"{setting['first_warning']}"
        )
    return fill(text, _WIDTH)


def _with_error(row: Record, key: str, form: str = ".4f") -> str:
    return f"{number(row[key], form)} ± {number(row[f'{key}_se'], form.lstrip('+'))}"


def _estimators(rows: list[Record]) -> str:
    cells = [
        (
            row["estimator"],
            _with_error(row, "bias", "+.4f"),
            _with_error(row, "sd"),
            _with_error(row, "rmse"),
            f"{row['n_trials']:,}",
        )
        for row in rows
    ]
    header = ("estimator", "bias", "sd", "rmse", "trials")
    return aligned(header, cells, range(1, 5)) if cells else ""


def _intervals(rows: list[Record]) -> str:
    cells = [
        (
            f"{row['interval']}:{row['estimator']}",
            f"{100 * row['confidence_level']:g}%",
            _with_error(row, "coverage", ".1%"),
            _with_error(row, "width"),
            f"{row['n_trials']:,}",
        )
        for row in rows
    ]
    header = ("interval", "level", "coverage", "width", "trials")
    return aligned(header, cells, range(1, 5)) if cells else ""
