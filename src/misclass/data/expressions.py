"""Compute a formula's variables, such as log(a) or I(x^2), from a table.

The syntax tree is walked here and never handed to `eval`, so a formula can do arithmetic and
nothing else. Columns appear in it as `_0`, `_1`, …: their names are never parsed.
"""

import ast
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from misclass._arrays import Floats
from misclass._errors import DataError, listed, suggestion
from misclass.data.cells import Categories, categories_of, numbers_of, spelling
from misclass.data.table import Table

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Not: np.logical_not,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": lambda x: np.abs(x),
    "as_numeric": lambda x: x,
    "asin": lambda x: np.arcsin(x),
    "ceiling": lambda x: np.ceil(x),
    "cos": lambda x: np.cos(x),
    "exp": lambda x: np.exp(x),
    "floor": lambda x: np.floor(x),
    "log": lambda x, base=math.e: np.log(x) / np.log(base),
    "log10": lambda x: np.log10(x),
    "log1p": lambda x: np.log1p(x),
    "log2": lambda x: np.log2(x),
    "pmax": lambda x, y: np.maximum(x, y),
    "pmin": lambda x, y: np.minimum(x, y),
    "sin": lambda x: np.sin(x),
    "sqrt": lambda x: np.sqrt(x),
    "tan": lambda x: np.tan(x),
}
FACTOR_FUNCTIONS = ("factor", "as_factor", "C")
_ALL_FUNCTIONS = ("I", *FACTOR_FUNCTIONS, "poly", "scale", *_FUNCTIONS)
_MAX_DEGREE = 20
_MAX_DEPTH = 800
TOO_DEEP = "The formula is nested too deeply. Compute its parts as columns."

Values = Floats | Categories


@dataclass(eq=False)
class Expression:
    """One variable of a formula. What poly() and scale() learn from the sample is kept."""

    title: str
    code: str
    """The variable in Python's syntax."""
    sources: tuple[int, ...]
    """The columns it reads, by their positions in the sample's table."""
    learnt: dict[ast.expr, Any] = field(default_factory=dict)
    tree: ast.expr = field(init=False)

    def __post_init__(self) -> None:
        # Each version of Python gives up at another depth, so the limit is ours.
        self.tree = ast.parse(self.code, mode="eval").body
        level: list[ast.AST] = [self.tree]
        for _ in range(_MAX_DEPTH):
            if not (level := [child for node in level for child in ast.iter_child_nodes(node)]):
                return
        raise RecursionError

    def __getstate__(self) -> tuple[Any, ...]:
        """Leave out the tree, which may be too deep for pickle. Loading parses the code again."""
        learnt = {k: self.learnt[n] for k, n in enumerate(ast.walk(self.tree)) if n in self.learnt}
        return self.title, self.code, self.sources, learnt

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.title, self.code, self.sources, learnt = state
        self.__post_init__()
        nodes: list[Any] = list(ast.walk(self.tree))
        self.learnt = {nodes[k]: constants for k, constants in learnt.items()}

    def evaluate(self, table: Table, places: Mapping[int, int] | None = None) -> Values:
        """`places` says where the sources stand, if `table` is not the sample's."""
        try:
            with np.errstate(all="ignore"):
                return _Evaluation(self, table, places).values(self.tree)
        except RecursionError:
            raise DataError(TOO_DEEP) from None


@dataclass
class _Evaluation:
    expression: Expression
    table: Table
    places: Mapping[int, int] | None

    def refusal(self, cause: str) -> DataError:
        return DataError(f"Cannot compute {self.expression.title}: {cause}")

    def position(self, node: ast.Name) -> int:
        source = int(node.id[1:])
        return source if self.places is None else self.places[source]

    def values(self, node: ast.expr) -> Values:
        """Evaluate a whole variable, which alone may be a factor or several columns."""
        match node:
            case ast.Call(ast.Name("I"), [inner], []):
                return self.values(inner)
            case ast.Call(ast.Name(name), [inner], []) if name in FACTOR_FUNCTIONS:
                column = self.categories(inner)
                return Categories(column.levels, column.codes, declared=True)
            case ast.Call(ast.Name("poly")):
                return self.call(node, lambda *a, **k: self.poly(node, *a, **k))
            case ast.Compare() | ast.BoolOp() | ast.UnaryOp(ast.Not()):
                column = Categories.of(self.column(node))
                return Categories([bool(level) for level in column.levels], column.codes)
        return self.column(node)

    def categories(self, node: ast.expr) -> Categories:
        if isinstance(node, ast.Name):
            return categories_of(self.table, self.position(node))
        values = self.values(node)
        if isinstance(values, Categories):
            return values
        if values.ndim > 1:
            raise self.refusal("factor() takes one column.")
        return Categories.of(values)

    def column(self, node: ast.expr) -> Floats:
        return np.broadcast_to(self.number(node), len(self.table))

    def number(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(int() | float() as value):
                return np.float64(str(+value))  # By way of text, 10^400 is infinite, not an error.
            case ast.Name():
                return numbers_of(self.table, [self.position(node)])[:, 0]
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return self.checked(_OPERATORS[type(op)], self.number(operand))
            case ast.Compare(left, [ast.Eq() | ast.NotEq() as op], [ast.Constant(str(text))]):
                return self.matches(left, text, isinstance(op, ast.Eq))
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if (
                type(op) in _OPERATORS
            ):
                return self.checked(_OPERATORS[type(op)], self.number(left), self.number(right))
            case ast.BoolOp(op, operands):
                return self.joined(np.array([self.column(x) for x in operands]), op)
            case ast.Call(ast.Name("I"), [inner], []):
                return self.number(inner)
            case ast.Call(ast.Name("scale")):
                return self.call(node, lambda *a, **k: self.scale(node, *a, **k))
            case ast.Call(ast.Name(name)) if name in _FUNCTIONS:
                return self.call(node, lambda *a, **k: self.checked(_FUNCTIONS[name], *a, **k))
            case ast.Call(ast.Name(name)) if name in _ALL_FUNCTIONS:
                raise self.refusal(f"{name}() takes one column here, and must come outermost.")
            case ast.Call(ast.Name(name)):
                known = [function.replace("_", ".") for function in _ALL_FUNCTIONS]
                raise self.refusal(
                    f"its function is not known.{suggestion(name, known)} Use one of "
                    f"{listed(known, len(known))}, or add the result to the data as a column."
                )
        raise self.refusal("formulas cannot do that. Add the result to the data as a column.")

    def call(self, node: ast.Call, function: Callable[..., Any]) -> Any:
        arguments = [self.number(argument) for argument in node.args]
        options = {str(option.arg): self.number(option.value) for option in node.keywords}
        try:
            return function(*arguments, **options)
        except TypeError:
            raise self.refusal("the function does not take those arguments.") from None

    def checked(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> Floats:
        """Apply a function. A gap stays a gap, and no observed value may become one."""
        result = np.asarray(function(*arguments, **options), dtype=np.float64)
        gaps: Any = False
        for argument in (*arguments, *options.values()):
            gaps = gaps | np.isnan(argument)
        # Transposed, so that the gaps line up with the rows of poly()'s several columns.
        failed = ~np.isfinite(result.T) & ~gaps
        if failed.any() and len(self.table):
            row = int(np.atleast_2d(failed).any(axis=0).argmax())
            given = (np.broadcast_to(argument, len(self.table))[row] for argument in arguments)
            raise self.refusal(
                f"it has no finite value in {self.table.row_name(row)}, where it is given "
                f"{' and '.join(f'{value:g}' for value in given)}. Correct the value, or choose "
                "another transformation."
            )
        return np.where(gaps, np.nan, result.T).T

    def matches(self, node: ast.expr, text: str, wanted: bool) -> Floats:
        column = self.categories(node)
        spellings = [spelling(level) for level in column.levels]
        if self.places is None and text not in spellings:
            raise self.refusal(
                f"no row has '{text}'.{suggestion(text, spellings)} "
                f"The values are {listed(spellings)}."
            )
        return column.spread([(level == text) == wanted for level in spellings])

    @staticmethod
    def joined(operands: Floats, op: ast.boolop) -> Floats:
        """As in R, TRUE | NA is true and FALSE & NA is false."""
        decisive = isinstance(op, ast.Or)
        gaps = np.isnan(operands)
        decided = (~gaps & ((operands != 0) == decisive)).any(axis=0)
        return np.where(decided, decisive, np.where(gaps.any(axis=0), np.nan, not decisive))

    def scale(self, node: ast.expr, x: Floats) -> Floats:
        if node not in self.expression.learnt:
            seen = x[~np.isnan(x)]
            if len(np.unique(seen)) < 2:
                raise self.refusal("the values do not vary. Leave the column out.")
            self.expression.learnt[node] = seen.mean(), seen.std(ddof=1)
        centre, spread = self.expression.learnt[node]
        return self.checked(lambda x: (x - centre) / spread, x)

    def poly(self, node: ast.expr, x: Floats, degree: Any = 1, *, raw: Any = False) -> Floats:
        from formulaic.transforms import poly

        if np.ndim(x) != 1 or np.ndim(degree) or np.ndim(raw):
            raise self.refusal("poly() takes one column and a degree, as in poly(x, 2).")
        if degree not in range(1, _MAX_DEGREE + 1):
            raise self.refusal(f"the degree must be a whole number from 1 to {_MAX_DEGREE}.")
        state = self.expression.learnt.setdefault(node, {})
        if self.places is None and len(np.unique(x[~np.isnan(x)])) <= degree:
            raise self.refusal("the degree must be below the number of different values.")
        return self.checked(lambda x: poly(x, int(degree), raw=bool(raw), _state=state), x)
