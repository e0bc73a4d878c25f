"""Every measure by name, and the checking of the user's choice among them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from misclass._arrays import Floats
from misclass._errors import DataError, listed, require_choice
from misclass._spelling import option
from misclass.data.sample import Sample
from misclass.measures import agreement, calibration, confusion, losses
from misclass.measures.auc import AUC
from misclass.measures.custom import custom_measure
from misclass.measures.error import ERROR
from misclass.measures.measure import Estimand, Measure
from misclass.theory.checks import argument_name

MEASURES = {
    measure.name: measure
    for measure in (
        ERROR,
        confusion.BALANCED_ERROR,
        confusion.SENSITIVITY,
        confusion.SPECIFICITY,
        confusion.PPV,
        confusion.NPV,
        confusion.KAPPA,
        AUC,
        losses.BRIER,
        losses.LOG_LOSS,
        calibration.SLOPE,
        calibration.INTERCEPT,
        agreement.OBSERVED_EXPECTED,
        agreement.ICI,
    )
}
ADDED_LATER = ("observed_expected", "ici")
"""Released programs may have measures of their own with these names, and checkpoints lack them."""
_USUAL_FOR_TWO = ("sensitivity", "specificity", "ppv", "npv", "auc", "brier", "calibration_slope")
_OTHER_NAMES = {
    "accuracy": "'error', which is 1 − accuracy",
    "balanced_accuracy": "'balanced_error', which is 1 − balanced accuracy",
    "precision": "'ppv'",
    "recall": "'sensitivity'",
    "roc_auc": "'auc'",
}
_USUAL_FOR_MORE = ("balanced_error", "auc", "brier")


def chosen_measures(
    given: Any, sample: Sample, estimand: Estimand, also_usual: Sequence[str] = ()
) -> tuple[Measure, ...]:
    """The error comes first, whatever is asked for. A mapping adds to the usual measures."""
    known = dict(MEASURES)
    if estimand.n_classes > 2:
        known["brier"] = losses.BRIER_OF_SEVERAL
    if estimand.costs is not None:
        known["cost"] = confusion.expected_cost(estimand.costs)
    if given is None or isinstance(given, Mapping):
        usual = (*_USUAL_FOR_TWO, *also_usual) if estimand.n_classes == 2 else _USUAL_FOR_MORE
        given = [*usual, given or {}]
    chosen = {"error": ERROR}
    for item in [given] if isinstance(given, str) or not np.iterable(given) else given:
        if isinstance(item, Mapping):
            chosen |= {
                name: _checked(name, function, sample, estimand) for name, function in item.items()
            }
        elif callable(item):
            raise DataError("A measure of your own needs a name. Give {'name': function}.")
        elif item == "all":
            chosen |= {name: measure for name, measure in known.items() if name not in chosen}
        elif item == "cost" and estimand.costs is None:
            raise DataError(
                f"The measure 'cost' needs {option('costs')}, a table of true × predicted classes."
            )
        elif isinstance(item, str) and item in _OTHER_NAMES:
            raise DataError(f"{option('measure', item)} is not known. Use {_OTHER_NAMES[item]}.")
        else:
            require_choice("measure", item, known)
            chosen[item] = known[item]
    if "cost" in known:
        chosen["cost"] = known["cost"]
    return tuple(chosen.values())


def named_positive(classes: NDArray[Any], positive: int, measures: Sequence[Measure]) -> Any:
    """Its label, or None if there are several classes and no measure singles one out."""
    needed = len(classes) == 2 or any(measure.of_positive for measure in measures)
    return classes.tolist()[positive] if needed else None


def _checked(name: Any, function: Any, sample: Sample, estimand: Estimand) -> Measure:
    if not isinstance(name, str) or not callable(function):
        raise DataError(
            f"measures maps {name!r} to {function!r}. It must map a name to a function "
            "f(labels, probabilities)."
        )
    if name in (*MEASURES, "cost") and name not in ADDED_LATER:
        raise DataError(f"'{name}' is one of misclass's own measures. Give yours another name.")
    return custom_measure(name, function, sample.y, estimand)


def cost_matrix(given: Any, classes: NDArray[Any]) -> Floats:
    """True × predicted classes. A DataFrame, or a mapping of rows, is matched by its labels."""
    labels = classes.tolist()
    try:
        if isinstance(given, Mapping):
            given = pd.DataFrame.from_dict(dict(given), orient="index")
        costs = np.array(given, float)
    except (TypeError, ValueError):
        costs = np.empty(0)
    if costs.shape != (len(labels),) * 2 or not np.isfinite(costs).all() or not np.ptp(costs):
        raise DataError(
            f"{argument_name('costs')} must be {len(labels)} × {len(labels)} finite numbers, "
            "not all the same: a row for each true class and a column for each predicted one, "
            f"in the order {listed(labels)} or labelled so."
        )
    if not isinstance(given, pd.DataFrame):
        return costs
    for axis, names in enumerate(given.axes):
        if set(names) == set(labels):
            costs = costs.take([list(names).index(label) for label in labels], axis=axis)
        elif list(names) != list(range(len(labels))):  # That is how pandas numbers an unnamed axis.
            raise DataError(
                f"costs is labelled {listed(names)}, but the classes are {listed(labels)}. "
                "Label its rows and columns with the classes."
            )
    return costs
