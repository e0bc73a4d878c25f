"""Call a classifier on a sample's rows, in the form that it takes them."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone

from misclass._arrays import Floats, Ints
from misclass._errors import DataError, listed
from misclass.data.sample import Sample, take_rows
from misclass.rules.adapter.anatomy import is_pairwise
from misclass.rules.adapter.inner_folds import inner_splitters, split_by_unit
from misclass.rules.inputs import fitting_to

_UNSAFE = re.compile(r"\W+")


class Fit(NamedTuple):
    classifier: Any
    rows: Ints
    """The sample's rows that it was fitted to, with repeats."""


class Caller:
    def __init__(self, rule: Any, sample: Sample) -> None:
        self.sample, self.every_row = sample, np.arange(len(sample.y))
        self.splitters, self.fixed_folds = inner_splitters(rule)
        self._names: Any = getattr(sample.raw, "columns", sample.columns)
        self._pairwise = is_pairwise(rule)
        self._unseeded = [
            name
            for name, value in rule.get_params().items()
            if name.rpartition("__")[2] == "random_state" and value is None
        ]
        if self._pairwise and sample.X.shape[1] != sample.n_given:
            raise DataError(
                f"{type(rule).__name__} takes a precomputed kernel or distances, with a column for "
                f"each row, but the data are {sample.n_given:,} × {sample.X.shape[1]:,}. Give the "
                "square matrix, or let the rule compute it from the variables."
            )

    def fit_whole_sample(self, rule: Any, seed: int) -> Fit:
        """XGBoost and LightGBM refuse names such as site[south], and get site_south instead."""
        try:
            return self.fit(rule, self.every_row, np.random.default_rng(seed))
        except Exception as error:
            names = [_UNSAFE.sub("_", name).strip("_") for name in self.sample.columns]
            about_names = re.search(r"feature.names?", str(error), re.IGNORECASE)
            if self.sample.raw is not None or names == list(self._names) or not about_names:
                raise
        self._names = _distinct(names)
        return self.fit(rule, self.every_row, np.random.default_rng(seed))

    def fit(
        self, template: Any, rows: Ints, rng: np.random.Generator, inputs: Any = None, y: Any = None
    ) -> Fit:
        """Fit a copy to these rows. Other `inputs` or class numbers `y` may stand in for theirs."""
        sample, rule = self.sample, clone(template)
        y = sample.y[rows] if y is None else y
        options: dict[str, Any] = {name: int(rng.integers(2**31)) for name in self._unseeded}
        units = (sample.rows if sample.groups is None else sample.groups)[rows]
        # Distinct, independent rows are split just as the user's `cv` would split them.
        as_given = not self.splitters or (
            sample.group_labels is None and len(set(units)) == len(units)
        )
        replaced = {} if as_given else self.splitters
        options |= {name: split_by_unit(cv, y, units) for name, cv in replaced.items()}
        if options:
            rule.set_params(**options)
        inputs = take_rows(sample.inputs, rows) if inputs is None else inputs
        with fitting_to(None if self.fixed_folds else units, sample):
            rule.fit(self._table(inputs, rows), sample.classes[y])
        if replaced:
            rule.set_params(**replaced)
        return Fit(rule, rows)

    def _table(self, inputs: Any, trained_on: Ints) -> Any:
        if self._pairwise:
            return inputs[:, self.sample.rows[trained_on]]
        # The rule gets a copy, because some transformers work in place.
        if self.sample.named and isinstance(inputs, np.ndarray):
            return pd.DataFrame(inputs, columns=self._names, copy=True)
        return inputs.copy()

    def classes(self, fit: Fit, inputs: Any) -> Ints:
        labels = np.asarray(fit.classifier.predict(self._table(inputs, fit.rows))).ravel()
        classes = self.sample.classes
        codes = np.searchsorted(classes, labels).clip(max=len(classes) - 1)
        if (classes[codes] != labels).any():
            stranger = labels[classes[codes] != labels][0]
            raise DataError(
                f"{type(fit.classifier).__name__} predicted {stranger!r}, which is not one of the "
                f"classes {listed(classes)}. The rule must be a classifier."
            )
        return codes

    def probabilities(self, fit: Fit, inputs: Any) -> Floats | None:
        if not hasattr(fit.classifier, "predict_proba"):
            return None
        order = np.argsort(getattr(fit.classifier, "classes_", self.sample.classes))
        return np.asarray(fit.classifier.predict_proba(self._table(inputs, fit.rows)))[:, order]

    def decision_values(self, fit: Fit, inputs: Any) -> Floats | None:
        """Rows × classes, from `decision_function` or else `predict_proba`."""
        if not hasattr(fit.classifier, "decision_function"):
            return self.probabilities(fit, inputs)
        values = np.asarray(fit.classifier.decision_function(self._table(inputs, fit.rows)))
        values = np.column_stack([np.zeros(len(values)), values]) if values.ndim == 1 else values
        # One-against-one scores have a column for each pair of classes, which is of no use here.
        return values if values.shape[1] == len(self.sample.classes) else None


def _distinct(names: list[str]) -> list[str]:
    return names if len(set(names)) == len(names) else [f"{n}_{k}" for k, n in enumerate(names)]
