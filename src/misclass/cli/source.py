"""The options that say where the table is, how to read it and what to predict."""

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from misclass._errors import DataError, listed

if TYPE_CHECKING:
    import pandas as pd

    from misclass.data.formats.options import Options

_NAMED = re.compile(r"[\w\s+.-]+=(?!=)")


@dataclass(kw_only=True)
class Reading:
    """How a file is to be read."""

    sheet: Annotated[
        str | None, Option(metavar="NAME", help="A workbook's sheet, or an .RData file's table.")
    ] = None
    na: Annotated[
        list[str] | None,
        Option(metavar="VALUE", help="A code for a missing value, such as -999. Repeatable."),
    ] = None
    na_in: Annotated[
        list[str] | None, Option(metavar="COLUMN=VALUE", help="The same, for one column.")
    ] = None
    default_na: Annotated[
        bool, Option(help="Whether NA, N/A, NaN, NULL, . and ? mean a missing value.")
    ] = True
    sep: Annotated[
        str | None, Option(metavar="CHAR", help="What separates cells: a character, tab or space.")
    ] = None
    decimal: Annotated[str | None, Option(metavar="CHAR", help="The decimal mark: . or ,")] = None
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The text encoding, such as cp1250.")
    ] = None
    header_row: Annotated[
        int | None, Option(metavar="N", help="The line of column names, from 1; 0 if none.")
    ] = None
    catalog: Annotated[
        str | None, Option(metavar="FILE", help="The .sas7bcat file with SAS value labels.")
    ] = None

    def read(self, path: str) -> "pd.DataFrame":
        from misclass.data.files import read_with

        return read_with(path, self._reading(path))

    def _reading(self, path: str) -> "Options":
        from misclass.data.files import file_name
        from misclass.data.formats.options import Options

        na: dict[Any, list[str]] = {None: list(self.na or ())}
        for pair in self.na_in or ():
            column, equals, code = pair.partition("=")
            if not equals:
                raise DataError(f"--na-in takes COLUMN=VALUE, such as age=999, not '{pair}'.")
            na.setdefault(column.strip(), []).append(code)
        text = self.sep, self.decimal, self.encoding, self.header_row
        return Options(file_name(path), self.sheet, na, self.default_na, *text, self.catalog)


@dataclass
class Source(Reading):
    file: Annotated[
        str | None,
        Argument(
            metavar="FILE",
            help="CSV, TSV, Excel, Parquet, SPSS, Stata, SAS or R data; - for standard input.",
        ),
    ] = None
    example: Annotated[
        str | None, Option(metavar="NAME", help="Use bundled data: pbc, pbc_visits, iris or urine.")
    ] = None
    target: Annotated[str | None, Option(metavar="COLUMN", help="The column of classes.")] = None
    formula: Annotated[
        list[str] | None,
        Option(
            metavar="TEXT",
            help="An R formula, 'y ~ a + log(`b c`)', or with --target just its right side. "
            "Put it in single quotes. compare takes several, each perhaps named: 'new=y ~ a + b'.",
        ),
    ] = None
    groups: Annotated[
        str | None,
        Option(metavar="COLUMN", help="The subject, site or batch, if it has several rows."),
    ] = None

    @property
    def inputs(self) -> list[str]:
        """The files that no output may replace."""
        return [path for path in (self.file, self.catalog) if path is not None]

    def load(self, *, reads_another: bool = False) -> tuple["pd.DataFrame", str]:
        """The table, and the target as the library takes it."""
        if self.file is not None and self.example is not None:
            raise DataError("Give a file or --example, not both.")
        if self.file is not None:
            table = self.read(self.file)
            return table, self._target(table)
        if self.example is None:
            raise DataError("Give a file and its --target, or try --example pbc.")
        if not reads_another and self != Source(
            None, self.example, self.target, self.formula, self.groups
        ):
            raise DataError("--example reads no file, so it takes no option such as --na or --sep.")
        from misclass import datasets

        table = datasets.load(self.example)
        if self.target is None and not self.formula:
            return table, datasets._example_formula(self.example)
        return table, self._target(table)

    def read_another(self, path: str, sheet: str | None) -> "pd.DataFrame":
        """A second file, read with those of the options that suit its format."""
        from misclass.data.files import read_with

        return read_with(path, replace(self._reading(path), sheet=sheet, shared=True))

    def _target(self, table: "pd.DataFrame") -> str:
        if self.formula:
            return list(self.formulas().values())[-1]
        if self.target is None:
            raise DataError(
                "Name the column of classes with --target. "
                f"The columns are {listed(table.columns, 20)}."
            )
        return self.target

    def formulas(self) -> dict[str, str]:
        """Each in full, under the name that it was given, or else under its right side."""
        from misclass.data.cells import quoted

        formulas = {}
        for given in self.formula or ():
            name, formula = given.split("=", 1) if _NAMED.match(given) else ("", given)
            left, _, right = (side.strip() for side in formula.rpartition("~"))
            if not left and self.target is None:
                raise DataError("--formula names no classes. Write 'y ~ a + b', or add --target.")
            if left and self.target not in (None, left.strip("`")):
                raise DataError(
                    f"--target is '{self.target}', but --formula predicts '{left}'. Omit one."
                )
            whole = formula.strip() if left else f"{quoted(self.target or '')} ~ {right}"
            formulas[name.strip() or right] = whole
        return formulas
