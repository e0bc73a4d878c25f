"""Read a rule that is written as in Python: Threshold(0.2, TopK(5)). Nothing in it is run."""

import ast
from typing import Any

from misclass._errors import DataError
from misclass.analysis.building import Link, rule_name

_MOST_IN_A_RANGE = 10_000


def description(text: str) -> Any:
    try:
        return _value(ast.parse(text.strip(), mode="eval").body)
    except DataError:
        raise
    except (SyntaxError, ValueError, TypeError, OverflowError, RecursionError):
        raise DataError(
            f"--rule '{text}' cannot be read. Write it as in Python, with rules, numbers, text, "
            "lists, dicts and range() alone, as in 'Threshold(0.2, TopK(5))'."
        ) from None


def _value(node: ast.expr) -> Any:
    match node:
        case ast.Name(word):  # The shell takes quotes away, so a word does without them.
            return word
        case ast.List(items) | ast.Tuple(items):
            return list(map(_value, items))
        case ast.Dict(keys, items):
            pairs = zip(keys, items, strict=True)
            return {_value(key or item): _value(item) for key, item in pairs}
        case ast.Call(ast.Name("range"), arguments, []):
            if len(numbers := range(*map(_value, arguments))) > _MOST_IN_A_RANGE:
                raise DataError(f"A range may have up to {_MOST_IN_A_RANGE:,} numbers.")
            return numbers
        case ast.Call(ast.Name(typed) | ast.Attribute(_, typed), arguments, keywords):
            link = Link(rule_name(typed))
            by_place = zip(list(link.parameters)[: len(arguments)], arguments, strict=True)
            given = [*by_place, *((word.arg, word.value) for word in keywords)]
            return {"name": link.name, "options": {name: _value(item) for name, item in given}}
    return ast.literal_eval(node)
