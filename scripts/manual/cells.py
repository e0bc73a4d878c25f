"""Run a page's blocks of code in turn, as a notebook would, and catch what they show."""

import ast
import os
import subprocess
import sys
import warnings
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stdout
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import fill
from typing import Any

import matplotlib
import pandas as pd
from joblib import parallel_config
from matplotlib import pyplot
from matplotlib.axes import Axes

from misclass import DataWarning

_WIDTH = 100
_COMMANDS = {
    # The workspace passes from block to block, but each must attach its own packages.
    "r": ["R", "--no-echo", "--no-init-file", "--restore", "--save"],
    "sh": ["sh", "-e"],
}


@contextmanager
def as_a_reader() -> Iterator[dict[str, Any]]:
    """An empty folder, default settings and the page's own variables."""
    matplotlib.use("Agg")
    pyplot.close("all")
    tables = pd.option_context(
        "display.width", _WIDTH, "display.max_columns", None, "display.max_colwidth", _WIDTH
    )
    # One core gives the same results, and the tests already have a process on each.
    one_core, style = parallel_config(n_jobs=1), pyplot.style.context("default")
    with one_core, style, tables, TemporaryDirectory() as folder, chdir(folder):
        try:
            yield {"__name__": "__main__"}
        finally:
            pyplot.close("all")


def run(language: str, code: str, variables: dict[str, Any], path: Path, line: int) -> str:
    """The output of a block that starts on a line of a page. A failure raises."""
    if language in _COMMANDS:
        shown = _program(_COMMANDS[language], code, f"{path}:{line}")
    else:
        shown = _python(ast.parse("\n" * (line - 1) + code, path), variables, path)
    lines = (text.rstrip() for text in shown.strip("\n").splitlines())
    return "\n".join(fill(text, _WIDTH) if len(text) > _WIDTH else text for text in lines)


def _python(tree: ast.Module, variables: dict[str, Any], path: Path) -> str:
    last = tree.body[-1]
    shown, value = StringIO(), None
    with redirect_stdout(shown), warnings.catch_warnings(action="always", category=DataWarning):
        warnings.showwarning = _show_warning
        if isinstance(last, ast.Expr):
            exec(compile(ast.Module(tree.body[:-1], []), path, "exec"), variables)
            value = eval(compile(ast.Expression(last.value), path, "eval"), variables)
        else:
            exec(compile(tree, path, "exec"), variables)
        if value is not None and not isinstance(value, Axes):
            print(repr(value))
    return shown.getvalue()


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    """Ours are part of the output. Other libraries' vary with their versions."""
    print(f"{category.__name__}: {message}", file=None if category is DataWarning else sys.stderr)


def _program(command: list[str], code: str, where: str) -> str:
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        command,
        input=code,
        capture_output=True,
        encoding="utf-8",
        env={**os.environ, "PATH": path},
        check=False,
    )
    if done.returncode:
        raise RuntimeError(f"The block at {where} failed:\n{done.stderr}")
    return done.stdout
