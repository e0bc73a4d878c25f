"""What an assessment and a comparison both say of the rows and the resampling."""

from misclass.report.blocks import Facts, Record
from misclass.report.phrases import class_sizes, left_out_sentences, resamples, some


def rows_and_columns(record: Record) -> list[tuple[str, str]]:
    left_out = " ".join(left_out_sentences(record)) or "None was left out."
    return [
        ("Rows", f"{record['n_used']:,} used ({class_sizes(record)}). {left_out}"),
        ("Using", f"{some(record['columns'])}."),
    ]


def resampling_sentences(record: Record) -> str:
    return (
        f"{resamples(record)}; seed {record['seed']}. "
        "mc_se is the noise from resampling alone, not the uncertainty of the estimate."
    )


def notes(record: Record) -> Facts:
    said = left_out_sentences(record)
    return Facts([("Note", note) for note in record["notes"] if note not in said])
