"""How R computes each coded column from raw ones: trees of calls, which export.R assembles."""

import ast
from functools import reduce
from itertools import product
from numbers import Real
from typing import Any

import numpy as np

from misclass.data.cells import spelling
from misclass.data.coder import TableCoder
from misclass.data.expressions import FACTOR_FUNCTIONS, Expression
from misclass.data.terms import Part

_OPERATORS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "^",
    ast.USub: "-",
    ast.UAdd: "+",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Not: "!",
    ast.And: "&",
    ast.Or: "|",
}


def recipes(coder: TableCoder) -> list[Any]:
    """One for each column that the rule uses: None if it is a raw column as it stands."""
    by_column: list[Any] = []
    for term in coder.terms:
        if isinstance(term, int):
            by_column.append(None)
        else:
            factors = product(*(_columns(part, coder) for part in term[::-1]))
            by_column += [_chain("*", parts) for parts in factors]
    return [recipe for recipe, kept in zip(by_column, coder.kept, strict=True) if kept]


def _call(function: str, *arguments: Any, **options: Any) -> dict[str, Any]:
    return {"call": function, "arguments": arguments, "options": options}


def _chain(operator: str, operands: Any) -> Any:
    return reduce(lambda left, right: _call(operator, left, right), operands)


def _columns(part: Part, coder: TableCoder) -> list[Any]:
    if isinstance(part.variable, Expression):
        value = _Translation(part.variable, coder).of(part.variable.tree)
    else:
        value = {"column": coder.titles[part.variable]}
    if part.levels is None:
        if part.n_numbers == 1:
            return [_call(".number", value)]
        return [_call(".column", value, k + 1) for k in range(part.n_numbers)]
    levels = np.array(part.levels, dtype=object)
    if all(isinstance(level, Real) for level in levels):
        levels = np.array(part.levels)
    else:
        levels, value = np.array([spelling(level) for level in levels]), _call(".spelt", value)
    wanted = range(part.first_level, len(levels)) if len(levels) > 1 else [0]
    return [_call(".level", value, levels, k + 1) for k in wanted]


class _Translation:
    """A formula's variable, with the constants that scale() and poly() learnt from the sample."""

    def __init__(self, expression: Expression, coder: TableCoder) -> None:
        self.learnt, self.titles = expression.learnt, coder.titles

    def of(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value):
                return float(value)  # type: ignore[arg-type]
            case ast.Name(name):
                return {"column": self.titles[int(name[1:])]}
            case ast.Compare(left, [op], [ast.Constant(str(text))]):
                return _call(_OPERATORS[type(op)], _call(".spelt", self.of(left)), text)
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
                return _call(_OPERATORS[type(op)], self.number(left), self.number(right))
            case ast.UnaryOp(op, operand):
                return _call(_OPERATORS[type(op)], self.number(operand))
            case ast.BoolOp(op, operands):
                return _chain(_OPERATORS[type(op)], map(self.number, operands))
            case ast.Call(ast.Name(name), [inner], []) if name in ("I", *FACTOR_FUNCTIONS):
                return self.of(inner)
            case ast.Call(ast.Name(name), arguments, keywords):
                options = {str(option.arg): self.number(option.value) for option in keywords}
                return self.function(node, name, [self.number(a) for a in arguments], options)
        raise NotImplementedError(ast.dump(node))

    def number(self, node: ast.expr) -> Any:
        return _call(".number", self.of(node)) if isinstance(node, ast.Name) else self.of(node)

    def function(self, node: ast.expr, name: str, given: list[Any], options: dict[str, Any]) -> Any:
        if name not in ("scale", "poly"):
            return _call(name.replace("_", "."), *given, **options)
        x = given[0] if given else options["x"]
        if name == "scale":
            centre, spread = self.learnt[node]
            return _call("/", _call("-", x, centre), spread)
        state = self.learnt[node]
        if not state:
            degree = given[1] if len(given) > 1 else options.get("degree", 1)
            return _call("outer", x, _call("seq_len", degree), "^")
        alpha, norms = (
            [part[k] for k in sorted(part)] for part in (state["alpha"], state["norms2"])
        )
        return _call(".poly", x, np.array(alpha), np.array([1, *norms]))
