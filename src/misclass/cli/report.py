"""The option that writes a result to a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from misclass._errors import DataError
from misclass.cli.console import require_standard_output

_EXPORTS = {
    **dict.fromkeys((".html", ".htm", ""), "to_html"),
    ".md": "to_markdown",
    ".tex": "to_latex",
    ".json": "to_json",
}


@dataclass
class Report:
    report: Annotated[
        str | None,
        Option(
            metavar="OUT.html",
            help="Write one page with the tables, plots and a methods paragraph. "
            "Or end the name in .md, .tex or .json.",
        ),
    ] = None

    def check(self, inputs: Sequence[Any]) -> None:
        """Refuse before the work what could not be written after it."""
        from misclass.data.writing import require_writable

        if self.report is None:
            require_standard_output()
            return
        require_writable(self.report, inputs=inputs)
        if Path(self.report).suffix.lower() not in _EXPORTS:
            raise DataError(
                f"Cannot write a '{Path(self.report).suffix}' report. "
                "End the name in .html, .md, .tex or .json."
            )

    def write(self, result: Any) -> None:
        if self.report is not None:
            getattr(result, _EXPORTS[Path(self.report).suffix.lower()])(self.report)
