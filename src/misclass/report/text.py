"""Blocks as plain text, for a terminal."""

from collections.abc import Iterable, Sequence
from textwrap import fill

from rich.cells import cell_len

from misclass.report.blocks import Block, Bullets, Facts, Table
from misclass.report.escaping import visible

_WIDTH = 88


def as_text(blocks: Iterable[Block]) -> str:
    return "\n\n".join("\n".join(_lines(block)) for block in blocks)


def padded(lines: Sequence[Sequence[str]], right: Sequence[int]) -> list[list[str]]:
    """Cells filled out to their column's width on a screen, where some characters take two."""
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]

    def pad(place: int, cell: str) -> str:
        spaces = " " * (widths[place] - cell_len(cell))
        return spaces + cell if place in right else cell + spaces

    return [[pad(place, cell) for place, cell in enumerate(line)] for line in lines]


def _lines(block: Block) -> list[str]:
    match block:
        case Table(_, header, rows, numeric, notes):
            cells = padded([[visible(cell) for cell in row] for row in (header, *rows)], numeric)
            return [*("  ".join(row).rstrip() for row in cells), *_lines(Bullets(notes))]
        case Facts(items):
            indent = max(7, *(len(label) + 2 for label, _ in items))
            return [_wrapped(text, f"{label}:".ljust(indent)) for label, text in items]
        case Bullets(items):
            return [_wrapped(item, "* ") for item in items]
    return [_wrapped(block.text)]


def _wrapped(text: str, opening: str = "") -> str:
    return fill(visible(text), _WIDTH, initial_indent=opening, subsequent_indent=" " * len(opening))
