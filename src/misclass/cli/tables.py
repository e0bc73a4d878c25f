"""The options that write further tables of a result, each to a file of its own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from misclass._errors import DataError
from misclass.cli.report import Report
from misclass.cli.values import comma_list

Write = Callable[[], None]


@dataclass
class Decisions:
    net_benefit: Annotated[
        str | None, Option(metavar="OUT.csv", help="Write the decision curve as a table.")
    ] = None
    thresholds: Annotated[
        str | None, Option(metavar="X,X,…", help="Its risks, as 0.1,0.2. Default: 0.01 to 0.99.")
    ] = None

    def check(
        self, inputs: Sequence[str], report: Report, stability: str | None = None, **others: Any
    ) -> None:
        """Refuse before the work what could not be written after it, for all of the outputs."""
        from misclass.measures.net_benefit import checked_thresholds

        report.check(inputs)
        tables = {"net-benefit": self.net_benefit, "stability": stability}
        _require_own_files(inputs, tables, {"report": report.report, **others})
        if self.thresholds is not None:
            if self.net_benefit is None:
                raise DataError("--thresholds needs --net-benefit and a file to write.")
            checked_thresholds(comma_list(self.thresholds))

    def writes(self, result: Any) -> list[Write]:
        thresholds = self.thresholds and comma_list(self.thresholds)
        return writing(self.net_benefit, lambda: result.net_benefit(thresholds).reset_index())


def writing(path: str | None, table: Callable[[], Any]) -> list[Write]:
    from misclass.data.writing import write_table

    return [] if path is None else [lambda: write_table(table(), path)]


def _require_own_files(
    inputs: Sequence[str], tables: dict[str, str | None], others: dict[str, str | None]
) -> None:
    """The keys are the flags' names."""
    from misclass.data.writing import require_writable, table_separator

    flags: dict[Any, str] = {}
    for flag, path in (others | tables).items():
        if path is not None:
            first = flags.setdefault(require_writable(path, inputs=inputs), flag)
            if first != flag:
                raise DataError(f"--{first} and --{flag} name the same file. Give each its own.")
            if flag in tables:
                table_separator(path)
