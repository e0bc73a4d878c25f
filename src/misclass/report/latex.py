"""Blocks as LaTeX, to go inside a document that loads booktabs."""

import re
from collections.abc import Iterable, Sequence

from misclass.report.blocks import Block, Bullets, Facts, Heading, Table
from misclass.report.escaping import latex
from misclass.report.text import padded

_CHARACTERS_IN_A_LINE = 68


def as_latex(blocks: Iterable[Block]) -> str:
    return "\n\n".join([r"% Needs \usepackage{booktabs}.", *map(_block, blocks)]) + "\n"


def _block(block: Block) -> str:
    match block:
        case Heading(text):
            return rf"\subsection*{{{latex(text)}}}"
        case Facts(items):
            lines = [rf"\item[{label}] {latex(text)}" for label, text in items]
            return _environment("description", lines)
        case Bullets(items):
            return _environment("itemize", [rf"\item {latex(item)}" for item in items])
        case Table():
            caption = latex(" ".join([block.caption, *block.notes]))
            lines = [r"\centering\small", rf"\caption{{{caption}}}", _tabular(block)]
            return _environment("table", lines, "[htbp]")
    return latex(block.text)


def _environment(name: str, lines: Sequence[str], options: str = "") -> str:
    return "\n".join([rf"\begin{{{name}}}{options}", *lines, rf"\end{{{name}}}"])


def _tabular(table: Table) -> str:
    cells = [
        [_number(cell) if place in table.numeric else latex(cell) for place, cell in enumerate(row)]
        for row in table.rows
    ]
    lines = padded([[latex(cell) for cell in table.header], *cells], table.numeric)
    header, *rows = (" & ".join(line) + r" \\" for line in lines)
    body = [r"\toprule", header, r"\midrule", *rows, r"\bottomrule"]
    return _environment("tabular", body, f"{{{_columns(table)}}}")


def _number(cell: str) -> str:
    return "--" if cell == "-" else re.sub(r"-(?=\d)", "$-$", latex(cell))


def _columns(table: Table) -> str:
    """The widest column of text wraps, if the table would otherwise run off the page."""
    widths = [max(map(len, column)) + 2 for column in zip(table.header, *table.rows, strict=True)]
    columns = ["r" if place in table.numeric else "l" for place in range(len(widths))]
    if sum(widths) > _CHARACTERS_IN_A_LINE:
        widest = max(set(range(len(widths))) - set(table.numeric), key=widths.__getitem__)
        spare = max(1 - (sum(widths) - widths[widest]) / _CHARACTERS_IN_A_LINE, 0.2)
        if widths[widest] > spare * _CHARACTERS_IN_A_LINE:
            columns[widest] = rf"p{{{spare:.2f}\linewidth}}"
    return "".join(columns)
