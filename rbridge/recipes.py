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
from misclass.data.learners import LEARNERS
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
    """A formula's variable, with the constants that it learnt from the sample."""

    def __init__(self, expression: Expression, coder: TableCoder) -> None:
        self.expression, self.titles = expression, coder.titles

    def of(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value):
                return float(value)  # type: ignore[arg-type]
            case ast.Name(name):
                return {"column": self.titles[int(name[1:])]}
            case ast.Compare(left, [op], [right]) if order := self.order(left, right):
                return _call(_OPERATORS[type(op)], self.rank(left, order), self.rank(right, order))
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
            case ast.Call(ast.Name(name)) if name in LEARNERS:
                return self.learner(node, name)
            case ast.Call(ast.Name(name), arguments, keywords):
                options = {str(option.arg): self.number(option.value) for option in keywords}
                return _call(name.replace("_", "."), *map(self.number, arguments), **options)
        raise NotImplementedError(ast.dump(node))

    def number(self, node: ast.expr) -> Any:
        return _call(".number", self.of(node)) if isinstance(node, ast.Name) else self.of(node)

    def rank(self, node: ast.expr, order: list[str]) -> Any:
        if isinstance(node, ast.Constant):
            return order.index(spelling(node.value)) + 1
        return _call("match", _call(".spelt", self.of(node)), np.array(order))

    def order(self, *sides: ast.expr) -> list[str] | None:
        sources = (int(side.id[1:]) for side in sides if isinstance(side, ast.Name))
        return next(filter(None, map(self.expression.orders.get, sources)), None)

    def learner(self, node: ast.Call, name: str) -> Any:
        options = {str(option.arg): option.value for option in node.keywords}
        x, *others = node.args or [options["x"]]
        given = self.number(x)
        learnt = {key: np.array(value) for key, value in self.expression.learnt_by(node).items()}
        if name == "poly" and not learnt:
            degree = others[0] if others else options.get("degree", ast.Constant(1))
            return _call("outer", given, _call("seq_len", self.number(degree)), "^")
        return _call(f".{name}", given, **{k: np.atleast_1d(v) for k, v in learnt.items()})
