"""How every result is shown and exported, from its `to_dict`."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from misclass._errors import DataError, require_choice
from misclass.data.writing import AnyPath, write_atomically
from misclass.report.document import Document
from misclass.report.escaping import visible
from misclass.report.html import Picture, as_fragment, as_page
from misclass.report.latex import as_latex
from misclass.report.markdown import as_markdown
from misclass.report.text import as_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from misclass.report.plots.canvas import Drawing

Plots = Mapping[str, Callable[[], "Drawing"]]


class Result(ABC):
    """An `Assessment`, a `Comparison` and a `Study` all print, plot and export in the same way."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The results as plain values for JSON, with a `format` version. NaN becomes None."""

    @abstractmethod
    def _plots(self) -> Plots:
        """Each kind of plot, made when it is called for."""

    def _reported_plots(self) -> list[str]:
        return list(self._plots())

    def summary(self) -> str:
        """The findings as plain text, which is also how the result prints."""
        return as_text(self._document(in_full=False).summary())

    def methods(self) -> str:
        """A paragraph for a paper, and then its references, each on one line."""
        paragraph, references = self._document(in_full=False).paragraph()
        return "\n".join(map(visible, [paragraph, "", *references])).rstrip()

    def to_json(self, path: AnyPath | None = None) -> str | None:
        """`to_dict()` as JSON. It is written to `path`, or without one returned."""
        return _deliver(json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n", path)

    def to_markdown(self, path: AnyPath | None = None) -> str | None:
        """The summary, tables and methods as Markdown, written to `path` or returned."""
        document = self._document()
        return _deliver(as_markdown([*document.results(), *document.methods()]), path)

    def to_latex(self, path: AnyPath | None = None) -> str | None:
        """The summary, tables and methods as LaTeX, written to `path` or returned."""
        document = self._document()
        return _deliver(as_latex([*document.results(), *document.methods()]), path)

    def to_html(self, path: AnyPath | None = None) -> str | None:
        """One self-contained page, with plots, seed and versions. Written to `path` or returned."""
        document, pictures = self._document(), list(map(self._picture, self._reported_plots()))
        rest = [*document.methods(), *document.checklist(), *document.provenance()]
        return _deliver(as_page(document.title(), document.results(), pictures, rest), path)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_fragment(self._document(in_full=False).summary())

    def _shown(self, in_full: bool) -> dict[str, Any]:
        """The record, which may lack what is slow to compute and what the report would not show."""
        return self.to_dict()

    def _document(self, in_full: bool = True) -> Document:
        return Document(self._shown(in_full))

    @staticmethod
    def _plot(plots: Plots, kind: str, ax: "Axes | None") -> "Axes":
        from misclass.report.plots.canvas import on_axes

        require_choice("kind", kind, plots)
        return on_axes(plots[kind](), ax)

    def _picture(self, kind: str) -> Picture:
        from misclass.report.plots.canvas import as_svg

        try:
            drawing = self._plots()[kind]()
        except DataError as reason:
            return Picture(f"Not drawn. {reason}", b"")
        return Picture(drawing.caption, as_svg(drawing))


@dataclass(frozen=True, eq=False, repr=False)
class Recorded(Result):
    """A result that is wholly in its record."""

    _record: dict[str, Any]

    @property
    def notes(self) -> tuple[str, ...]:
        """The warnings that the analysis gave."""
        return tuple(self._record["notes"])

    def to_dict(self) -> dict[str, Any]:
        """The results as plain values for JSON, with a `format` version. NaN becomes None."""
        return deepcopy(self._record)


def entry(key: str, doc: str) -> Any:
    """An attribute that is one entry of the record."""
    return property(lambda result: result._record[key], doc=doc)


def _deliver(text: str, path: AnyPath | None) -> str | None:
    if path is None:
        return text
    write_atomically(path, text)
    return None
