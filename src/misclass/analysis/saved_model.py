"""The file that `Model.save` writes. docs/models.md describes it."""

import hashlib
import json
import re
import warnings
from importlib.metadata import version
from math import isinf
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from misclass._arrays import Floats, Ints
from misclass._errors import DataError
from misclass._spelling import phrase
from misclass.analysis.record import plain
from misclass.analysis.reference import Reference
from misclass.data.coder import TableCoder
from misclass.data.labels import label_array
from misclass.data.sample import Sample
from misclass.data.saved_coding import coding_state, restored_coder
from misclass.data.writing import AnyPath, write_atomically
from misclass.rules.refitter import Refitter
from misclass.rules.saving import restored, rule_state

FORMAT = 1
_KIND = "saved model"
_FAULTS = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    AssertionError,
    ArithmeticError,
    RecursionError,
)
_LIST_OF_NUMBERS = re.compile(r"\[\n(?:\s*(?:[-+.\de]+|true|false),?\n)+\s*\]")


class Stored(NamedTuple):
    """All that a model knows."""

    refitter: Refitter
    """Its sample has no rows."""
    sizes: Ints
    reference: Reference
    why_untested: str
    """Why Wilks' tests do not hold, if they do not."""
    reason: str
    """Why the rule was chosen, if the user gave none."""
    positive: int | None
    medians: Floats | None = None
    """Of the coded columns. A file from before they were saved has none."""

    @property
    def had_missing(self) -> bool:
        return len(self.reference.lacked) > 0


def _saver() -> str:
    return phrase("model.save", r="save_model()", shell="--save")


def _checksum(content: dict[str, Any]) -> str:
    """It is of the values, so that the file's spacing and line ends do not matter."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def write_model(stored: Stored, path: AnyPath) -> None:
    sample, rule = stored.refitter.sample, rule_state(stored.refitter.rule)
    assert isinstance(sample.coder, TableCoder)
    content = plain(
        {
            "kind": _KIND,
            "format": FORMAT,
            "version": version("misclass"),
            "description": stored.refitter.describe().words,
            "target": sample.target,
            "classes": sample.classes,
            "positive": stored.positive,
            "columns": sample.columns,
            "training": {
                "sizes": stored.sizes,
                **stored.reference.state(),
                "medians": stored.medians,
                "had_missing": stored.had_missing,
                "obstacle_to_tests": stored.why_untested,
                "reason": stored.reason,
            },
            "coding": coding_state(sample.coder),
            "fit": rule,
        }
    )
    text = json.dumps(content | {"checksum": _checksum(content)}, indent=1, allow_nan=False)
    text = _LIST_OF_NUMBERS.sub(lambda match: f"[{' '.join(match[0][1:-1].split())}]", text)
    write_atomically(path, text + "\n")


def read_model(path: AnyPath) -> Stored:
    content = _read_json(path)
    if not isinstance(content, dict) or content.get("kind") != _KIND:
        raise DataError(
            f"'{path}' is not a saved model. Write one with {_saver()}; a report, or results as "
            "JSON, cannot classify."
        )
    if isinstance(form := content.get("format"), int) and form > FORMAT:
        raise DataError(
            f"'{path}' has format {form}, from misclass {content.get('version')}, and this "
            f"version reads up to format {FORMAT}. Upgrade misclass."
        )
    checksum = content.pop("checksum", None)
    try:
        stored = _restored(content)
        if checksum != _checksum(content):
            raise DataError("its checksum shows that it was changed after it was saved.")
        _require_usable(stored)
    except _FAULTS as error:
        cause = (
            error
            if isinstance(error, DataError)
            else f"a part is missing or wrong ({error!r:.200})."
        )
        raise DataError(f"'{path}' is damaged: {cause} Use another copy, or fit again.") from None
    return stored


def _require_usable(stored: Stored) -> None:
    """Another program may have written the file, checksum and all. So try the rule out at once."""
    refitter, classes = stored.refitter, stored.refitter.sample.classes
    g, p, ranges = len(classes), len(refitter.sample.columns), np.asarray(stored.reference.ranges)
    texts = refitter.sample.target, stored.why_untested, stored.reason
    if not (
        len(set(classes)) == g > 1
        and stored.sizes.shape == (g,)
        and ranges.shape == (p, 2)
        and stored.positive in (None, *range(g))
        and not isinstance(stored.positive, float)
        and all(isinstance(text, str) for text in texts)
    ):
        raise DataError("its classes, columns and training rows do not agree.")
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        (
            refitter.sample.definitions,
            refitter.describe(),
            refitter.tables(stored.why_untested),
        )
        posteriors = refitter.posteriors(ranges.T)
    if posteriors is not None and (
        posteriors.shape != (2, g) or not np.allclose(posteriors.sum(axis=1), 1)
    ):
        raise DataError("its rule gives no probabilities for its classes.")


def _integer(digits: str) -> int:
    """JSON sets no limit on an integer, but each of a model's must also serve as a float."""
    if isinf(float(digits)):
        raise ValueError("a number is too large")
    return int(digits)


def _read_json(path: AnyPath) -> Any:
    try:
        return json.loads(Path(path).expanduser().read_bytes(), parse_int=_integer)
    except (OSError, TypeError) as error:
        raise DataError(f"Cannot open '{path}': {getattr(error, 'strerror', error)}.") from None
    except (ValueError, RecursionError) as error:
        raise DataError(
            f"'{path}' is damaged, or is not a saved model: it is not whole JSON ({error}). Use a "
            f"file that {_saver()} wrote."
        ) from None


def _restored(content: dict[str, Any]) -> Stored:
    coder, training = restored_coder(content["coding"]), content["training"]
    columns = tuple(name for name, kept in zip(coder.columns, coder.kept, strict=True) if kept)
    none, X = np.zeros(0, np.intp), np.zeros((0, len(columns)))
    classes, medians = label_array(content["classes"]), training.get("medians")
    sample = Sample(X, none, classes, columns, coder, none, 0, content["target"], coder.named)
    lacked = {name for raw in coder.had_gaps for name in coder.coded_names(coder.titles[raw])}
    return Stored(
        restored(content["fit"], sample),
        np.array(training["sizes"], int),
        Reference.restored(training, np.array([name in lacked for name in columns], bool)),
        training["obstacle_to_tests"],
        training["reason"],
        content["positive"],
        None if medians is None else np.array(medians, float).reshape(len(columns)),
    )
