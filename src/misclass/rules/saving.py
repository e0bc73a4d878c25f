"""A fitted built-in rule as plain values, and back. No training row is among them."""

from typing import Any

from misclass._errors import DataError
from misclass._public import RULES, public
from misclass.data.sample import Sample
from misclass.rules.builtin import BuiltinRule, State
from misclass.rules.refitter import Refitter


def rule_state(rule: Any) -> State:
    """A rule that wraps another has that one's state under "base"."""
    name = type(rule).__name__
    if name not in RULES or type(rule) is not public(name):
        raise DataError(
            "Only misclass's own rules can be saved, because a file holds numbers and no code. "
            f"For {name}, keep the model with joblib.dump, or its .rule with skops "
            "or the library's own format."
        )
    base = {"base": rule_state(rule.base_)} if hasattr(rule, "base_") else {}
    return {"rule": name, **rule._state(), **base}


def restored(state: State, sample: Sample) -> Refitter:
    """`sample` has the classes and the columns, and no rows."""
    return _unfitted(state)._restored(state, sample)


def _unfitted(state: State) -> BuiltinRule:
    options = dict(state["options"])
    if base := state.get("base", options.get("base")):
        options["base"] = _unfitted(base)
    if state["rule"] not in RULES:
        raise KeyError(state["rule"])
    return public(state["rule"])(**options)
