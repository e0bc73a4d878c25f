"""Short texts by which a checkpoint recognises its rules and its populations."""

import copyreg
import json
import pickle
import re
from collections.abc import Mapping
from hashlib import sha256
from inspect import signature
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from joblib.hashing import NumpyHasher
from sklearn.base import clone

from misclass.rules.adapter.anatomy import is_estimator

_GAUSSIAN = "priors", "covariance", "shrinkage", "missing"
# Format 1 hashed a rule's pickle, which names its module and has these options even if unset.
_IN_FORMAT_1 = {
    "LDA": ("rules.discriminant", _GAUSSIAN),
    "QDA": ("rules.discriminant", _GAUSSIAN),
    "ChungHan": ("rules.chung_han", ("base", "block", "weight", "cutoff")),
    "Logistic": ("rules.logistic.rule", ("penalty", "missing")),
    "Threshold": ("rules.threshold", ("at", "base", "positive")),
    "Stepwise": ("rules.selection.stepwise", ("base", "direction", "enter", "remove", "keep")),
    "TopK": ("rules.selection.top_k", ("k", "base")),
}


def rule_mark(rule: Any) -> str:
    """It goes by the rule's name and the options that were set, and by nothing else."""
    return sha256(json.dumps(_outline(rule), sort_keys=True).encode()).hexdigest()


def _outline(value: Any) -> Any:
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Real):
        return float(value)
    # What cloning does not copy keeps what it has learnt, which its options do not tell.
    if is_estimator(value) and clone(value) is not value:
        name = f"{type(value).__module__.partition('.')[0]}.{type(value).__name__}"
        return {name: _outline(_options_set(value))}
    if isinstance(value, Mapping | pd.Series | pd.DataFrame):
        return {repr(_outline(key)): _outline(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _outline(value.tolist())
    if isinstance(value, list | tuple | range):
        return list(map(_outline, value))
    return mark_in_format_1(value)


def _options_set(rule: Any) -> dict[str, Any]:
    defaults = {name: option.default for name, option in signature(type(rule)).parameters.items()}
    return {
        name: value
        for name, value in rule.get_params(deep=False).items()
        if _outline(value) != _outline(defaults.get(name))
    }


def mark_in_format_1(value: Any, pickling: int = 4) -> str:
    """The hash of a pickle of that protocol."""
    try:
        return _Hasher(pickling).hash(clone(value) if is_estimator(value) else value)
    except (pickle.PicklingError, AttributeError, TypeError):  # It holds a lambda, say.
        return re.sub(r" at 0x\w+", "", repr(value.get_params() if is_estimator(value) else value))


def _in_format_1(kind: Any) -> tuple[str, tuple[str, ...]] | None:
    ours = isinstance(kind, type) and kind.__module__.startswith("misclass.")
    return _IN_FORMAT_1.get(kind.__name__) if ours else None


class _Hasher(NumpyHasher):
    """As `joblib.hash` was for the rules of format 1, and in a Python with that pickle."""

    def __init__(self, pickling: int) -> None:
        super().__init__()
        self._pickling = pickling

    def save(self, obj: Any) -> None:
        if isinstance(obj, np.dtype):
            self._hash.update(b"_HASHED_DTYPE" + pickle.dumps(obj, self._pickling))
        elif id(obj) in self.memo:
            super().save(obj)
        elif then := _in_format_1(obj):
            self.write(pickle.GLOBAL + f"misclass.{then[0]}\n{obj.__name__}\n".encode())
            self.memoize(obj)
        elif then := _in_format_1(type(obj)):
            unset = obj.get_params(deep=False).keys() - {*then[1], *_options_set(obj)}
            state = {name: value for name, value in obj.__getstate__().items() if name not in unset}
            self.save_reduce(vars(copyreg)["__newobj__"], (type(obj),), state, obj=obj)
        else:
            super().save(obj)
