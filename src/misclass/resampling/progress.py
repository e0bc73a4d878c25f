"""A progress bar that appears only once a run has proved long."""

import sys
from collections.abc import Iterator
from time import perf_counter
from typing import TypeVar

Item = TypeVar("Item")
_PATIENCE = 1.0  # seconds


def tracked(items: Iterator[Item], count: int, label: str, wanted: bool | None) -> Iterator[Item]:
    if wanted is None and not _someone_is_watching():
        wanted = False
    if wanted is False:
        yield from items
        return
    done, began = 0, perf_counter()
    if not wanted:
        for item in items:
            yield item
            done += 1
            if done < count and perf_counter() - began > _PATIENCE:
                break
        else:
            return
    if "ipykernel" in sys.modules:
        yield from _in_notebook(items, done, count, label)
        return

    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=not wanted) as bar:
        task = bar.add_task(label, total=count, completed=done)
        for item in items:
            bar.advance(task)
            yield item


def _in_notebook(items: Iterator[Item], done: int, count: int, label: str) -> Iterator[Item]:
    # Rich's bar needs ipywidgets, which a notebook may not have.
    from IPython.display import HTML, display

    def bar() -> HTML:
        return HTML(f'{label} <progress value="{done}" max="{count}"></progress>')

    handle, shown = display(bar(), display_id=True), perf_counter()
    try:
        for item in items:
            done += 1
            if perf_counter() - shown > 0.2:
                handle.update(bar())
                shown = perf_counter()
            yield item
    finally:
        handle.update(HTML(""))


def _someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
