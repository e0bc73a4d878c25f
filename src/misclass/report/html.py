"""Blocks as HTML: a fragment for a notebook, or a page that needs no other file."""

from base64 import b64encode
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from misclass.report.blocks import Block
from misclass.report.escaping import visible


class Picture(NamedTuple):
    caption: str
    svg: bytes

    @property
    def address(self) -> str:
        return f"data:image/svg+xml;base64,{b64encode(self.svg).decode()}"


def as_fragment(blocks: Sequence[Block]) -> str:
    return _templates().get_template("fragment.html").render(blocks=blocks)


def as_page(
    title: str, summary: Sequence[Block], pictures: Sequence[Picture], rest: Sequence[Block]
) -> str:
    page = _templates().get_template("page.html")
    return page.render(title=title, summary=summary, pictures=pictures, rest=rest)


@cache
def _templates() -> Any:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("misclass.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(visible=visible, kind=lambda block: type(block).__name__)
    return environment
