"""A fitted built-in rule as plain values, and back. No training row is among them."""

from collections.abc import Mapping
from typing import Any

from misclass._errors import DataError
from misclass._public import RULES, public
from misclass.data.sample import Sample
from misclass.rules.builtin import BuiltinRule, State
from misclass.rules.refitter import Refitter


def _name_of(rule: Any) -> str:
    name = type(rule).__name__
    if name not in RULES or type(rule) is not public(name):
        raise DataError(
            "Only misclass's own rules can be saved, because a file holds numbers and no code. "
            f"For {name}, keep the model with joblib.dump, or its .rule with skops or the "
            "library's own format."
        )
    return name


def rule_state(rule: Any) -> State:
    """A rule that wraps another has that one's state under "base"."""
    name = _name_of(rule)
    base = {"base": rule_state(rule.base_)} if hasattr(rule, "base_") else {}
    return {"rule": name, **rule._state(), **base}


def unfitted_state(option: Any) -> Any:
    """An option as plain values, with any rule in it by its name and options."""
    if hasattr(option, "get_params"):
        return {"rule": _name_of(option), "options": unfitted_state(option.get_params(deep=False))}
    if isinstance(option, Mapping):
        return {name: unfitted_state(item) for name, item in option.items()}
    return list(map(unfitted_state, option)) if isinstance(option, list | tuple | range) else option


def restored(state: State, sample: Sample) -> Refitter:
    """`sample` has the classes and the columns, and no rows."""
    return _unfitted(state)._restored(state, sample)


def _unfitted(state: State) -> BuiltinRule:
    if state["rule"] not in RULES:
        raise KeyError(state["rule"])
    base = {"base": state["base"]} if "base" in state else {}
    return public(state["rule"])(**_with_rules(base | state["options"]))


def _with_rules(option: Any) -> Any:
    if isinstance(option, dict) and option.keys() >= {"rule", "options"}:
        return _unfitted(option)
    if isinstance(option, dict):
        return {name: _with_rules(item) for name, item in option.items()}
    return list(map(_with_rules, option)) if isinstance(option, list) else option
