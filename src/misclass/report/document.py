"""Put a record's report together, at the length that each format has room for."""

import platform
from collections.abc import Callable, Iterable
from importlib.metadata import version
from typing import NamedTuple

from misclass.report import (
    assessment,
    chance,
    comparison,
    methods,
    model,
    study,
    tripod,
    validation,
)
from misclass.report.blocks import Block, Bullets, Facts, Heading, Paragraph, Record
from misclass.report.references import Citations

_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "statsmodels")


class _Writer(NamedTuple):
    title: Callable[[Record], str]
    summary: Callable[[Record], list[Block]]
    methods: Callable[[Record, Citations], Iterable[str]]
    in_full: Callable[[Record], list[Block]] | None = None
    """For an export, if that has more than the summary."""
    checklist: Callable[[Record], list[Block]] = lambda record: []


_WRITERS = {
    "assessment": _Writer(
        assessment.title,
        assessment.summary,
        methods.of_assessment,
        assessment.in_full,
        tripod.checklist,
    ),
    "comparison": _Writer(comparison.title, comparison.summary, methods.of_comparison),
    "model": _Writer(model.title, model.summary, methods.of_model),
    "validation": _Writer(
        validation.title,
        validation.summary,
        validation.methods,
        checklist=tripod.checklist_of_validation,
    ),
    "permutation test": _Writer(chance.title, chance.summary, chance.methods),
    "study": _Writer(study.title, study.summary, methods.of_study),
}


class Document:
    def __init__(self, record: Record) -> None:
        self._record, self._writer = record, _WRITERS[record["kind"]]

    def title(self) -> str:
        return self._writer.title(self._record)

    def summary(self) -> list[Block]:
        return self._writer.summary(self._record)

    def results(self) -> list[Block]:
        return (self._writer.in_full or self._writer.summary)(self._record)

    def paragraph(self) -> tuple[str, list[str]]:
        """The methods, and their references."""
        cite = Citations()
        return " ".join(self._writer.methods(self._record, cite)), cite.references()

    def methods(self) -> list[Block]:
        paragraph, references = self.paragraph()
        cited: list[Block] = [Heading("References"), Bullets(references)] if references else []
        return [Heading("Methods"), Paragraph(paragraph), *cited]

    def checklist(self) -> list[Block]:
        return self._writer.checklist(self._record)

    def provenance(self) -> list[Block]:
        versions = [
            f"misclass {self._record['version']}",
            f"Python {platform.python_version()}",
            *(f"{name} {version(name)}" for name in _LIBRARIES),
        ]
        facts = [("Seed", str(self._record["seed"]))] if "seed" in self._record else []
        facts.append(("Versions", ", ".join(versions)))
        return [Heading("To repeat this"), Facts(facts)]
