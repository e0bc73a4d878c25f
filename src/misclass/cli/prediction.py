"""Classify the rows of a second file, and write them out with their classes."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any
from warnings import catch_warnings

from typer import Option

from misclass._errors import DataError
from misclass.cli.console import show_table
from misclass.cli.source import Source

if TYPE_CHECKING:
    import pandas as pd


Output = Annotated[
    str | None,
    Option(
        metavar="FILE",
        help="The .csv, .tsv or .parquet file for the classified rows. Default: print them.",
    ),
]
Typicality = Annotated[
    bool,
    Option("--typicality", help="Add each row's distance from each class, and its typicality."),
]


@dataclass
class Prediction:
    predict: Annotated[
        str | None, Option(metavar="FILE", help="New rows to classify with the fitted rule.")
    ] = None
    predict_sheet: Annotated[
        str | None, Option(metavar="NAME", help="The sheet or table that holds the new rows.")
    ] = None
    output: Output = None
    typicality: Typicality = False

    @property
    def inputs(self) -> list[str]:
        return [] if self.predict is None else [self.predict]

    @property
    def is_printed(self) -> bool:
        return self.predict is not None and self.output in (None, "-")

    def read(self, source: Source) -> "pd.DataFrame | None":
        """The new rows, if any. What can be refused is refused here, before the long work."""
        if self.predict is None:
            if self != Prediction():
                raise DataError(
                    "--output, --typicality and --predict-sheet need --predict and a file of rows."
                )
            return None
        if self.predict == source.file == "-":
            raise DataError("Standard input can hold one table only. Put the other in a file.")
        require_output(self.output, [*source.inputs, *self.inputs])
        return source.read_another(self.predict, self.predict_sheet)

    def check(
        self, new: "pd.DataFrame", source: Source, table: "pd.DataFrame", target: str
    ) -> None:
        """Refuse, before the long work, new rows that do not suit the sample."""
        from misclass.data.prepare import prepare

        rows = new.to_numpy(object) if _lacks_names(source) else new
        prepare(table, target, groups=source.groups).coder.transform(rows)

    def write(self, result: Any, new: "pd.DataFrame", source: Source, may_print: bool) -> None:
        unnamed = _lacks_names(source)
        inputs = [*source.inputs, *self.inputs]
        write_classified(result, new, unnamed, self.output, inputs, self.typicality, may_print)


def _lacks_names(source: Source) -> bool:
    return source.header_row == 0 and source.file is not None


def require_output(output: str | None, inputs: list[str]) -> None:
    """Refuse before the work what could not be written after it."""
    if output is not None and output != "-":
        from misclass.data.writing import require_writable, table_separator

        require_writable(output, inputs=inputs)
        table_separator(output)


def write_classified(
    rule: Any,
    new: "pd.DataFrame",
    unnamed: bool,
    output: str | None,
    inputs: list[str],
    typicality: bool,
    may_print: bool = True,
) -> None:
    """`rule` is an assessment or a model. With `may_print`, a failed write prints the rows."""
    import pandas as pd

    from misclass.data.writing import table_text, write_table

    # Without names, V2 of the new rows need not be V2 of the sample, which has the labels too.
    rows = new.to_numpy(object) if unnamed else new
    added = rule.predict_proba(rows).add_prefix("p_")
    with catch_warnings(action="ignore"):  # They would be the same ones again.
        added.insert(0, "predicted", rule.predict(rows).to_numpy())
    if typicality:
        distances, chances = rule.distances(rows), rule.typicality(rows)
        parts = added, distances.add_prefix("d2_"), chances.add_prefix("typicality_")
        added = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
    while not set(added).isdisjoint(new):
        added = added.add_suffix("_new")
    table = pd.concat([part.reset_index(drop=True) for part in (new, added)], axis=1)
    table.index = new.index
    if output is None or output == "-":
        show_table(table_text(table))
        return
    try:
        write_table(table, output, inputs=inputs)
    except DataError:
        if may_print:
            show_table(table_text(table))
        raise
