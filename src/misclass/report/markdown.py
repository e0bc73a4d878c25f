"""Blocks as Markdown, with the tables that GitHub and Pandoc read."""

from collections.abc import Iterable

from misclass.report.blocks import Block, Bullets, Facts, Heading, Table
from misclass.report.escaping import markdown_inline, markdown_line
from misclass.report.text import padded


def as_markdown(blocks: Iterable[Block]) -> str:
    return "\n\n".join(map(_block, blocks)) + "\n"


def _block(block: Block) -> str:
    match block:
        case Heading(text):
            return f"## {markdown_inline(text)}"
        case Facts(items):
            return "\n".join(f"- **{label}:** {markdown_inline(text)}" for label, text in items)
        case Bullets(items):
            return "\n".join(f"- {markdown_line(item)}" for item in items)
        case Table():
            parts = markdown_line(block.caption), _grid(block), _block(Bullets(block.notes))
            return "\n\n".join(filter(None, parts))
    return markdown_line(block.text)


def _grid(table: Table) -> str:
    lines = [[markdown_inline(cell) for cell in row] for row in (table.header, *table.rows)]
    header, *rows = padded(lines, table.numeric)
    rule = [
        "-" * max(len(cell) - 1, 2) + (":" if place in table.numeric else "-")
        for place, cell in enumerate(header)
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
