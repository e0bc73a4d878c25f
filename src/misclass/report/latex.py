"""Blocks as LaTeX, to go inside a document that loads array and booktabs."""

import re
from collections.abc import Iterable, Iterator, Sequence

from misclass.report.blocks import Block, Bullets, Facts, Heading, Table
from misclass.report.escaping import latex
from misclass.report.text import padded, wrapped_columns

_CHARACTERS_IN_A_LINE, _ROWS_ON_A_PAGE = 74, 40
_BEYOND_PDFLATEX = re.compile("[^\\x00-\u017f–—‘’“”…]")


def as_latex(blocks: Iterable[Block]) -> str:
    body, needs = "\n\n".join(map(_block, blocks)), r"% Needs \usepackage{array,booktabs}."
    if _BEYOND_PDFLATEX.search(body):
        needs += "\n% Some names may need XeLaTeX or LuaLaTeX, and a font that has their letters."
    return f"{needs}\n\n{body}\n"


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
            notes = [_block(Bullets(block.notes))] if block.notes else []
            return "\n\n".join([*_floats(block), *notes])
    return latex(block.text)


def _floats(table: Table) -> Iterator[str]:
    """A float cannot break across pages, so a long table takes several."""
    for start in range(0, len(table.rows), _ROWS_ON_A_PAGE):
        lines = [
            r"\centering\small\setlength{\tabcolsep}{4pt}",
            rf"\caption{{{latex(table.caption)}{' Continued.' if start else ''}}}\smallskip",
            _tabular(table._replace(rows=table.rows[start : start + _ROWS_ON_A_PAGE])),
        ]
        yield _environment("table", lines, "[htbp]")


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
    columns = ["r" if place in table.numeric else "l" for place in range(len(table.header))]
    for place, width in wrapped_columns(table, _CHARACTERS_IN_A_LINE).items():
        share = width / _CHARACTERS_IN_A_LINE
        columns[place] = rf">{{\raggedright\arraybackslash}}p{{{share:.2f}\linewidth}}"
    return "".join(columns)
