"""What an assessment and a comparison both say of the rows and the resampling."""

from misclass._words import counted, some
from misclass.report.blocks import Facts, Record
from misclass.report.phrases import (
    class_sizes,
    columns_used,
    groups_phrase,
    left_out_sentences,
    resamples,
)


def rows_and_columns(record: Record) -> list[tuple[str, str]]:
    left_out = " ".join(left_out_sentences(record)) or "None was left out."
    groups = f", in {groups_phrase(record['groups'])}" if record["groups"] else ""
    if groups and "effective_size" in record:
        groups += f", worth about {record['effective_size']:,.0f} independent rows"
    return [
        ("Rows", f"{record['n_used']:,} used ({class_sizes(record)}){groups}. {left_out}"),
        ("Using", _terms(record)),
    ]


def _terms(record: Record) -> str:
    selection = record.get("rule", {}).get("selection")
    if selection is None:
        dropped = record.get("rule", {}).get("unused")
        return f"{some(columns_used(record))}." + (
            f" The rule drops {some(dropped)}." if dropped else ""
        )
    chosen = some(selection["selected"]) or "None"
    return f"{chosen}, of {counted(selection['n_terms'], 'term')}."


def resampling_sentences(record: Record) -> str:
    return (
        f"{resamples(record)}; seed {record['seed']}. "
        "mc_se is the noise from resampling alone, not the uncertainty of the estimate."
    )


def new_notes(record: Record) -> list[str]:
    """The warnings that no other part of a report gives."""
    said = [*left_out_sentences(record), record.get("caveat")]
    return [note for note in record["notes"] if note not in said]


def notes(record: Record) -> Facts:
    return Facts([("Note", note) for note in new_notes(record)])
