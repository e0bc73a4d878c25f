"""Refit a logistic regression, starting from the whole sample's coefficients."""

from collections.abc import Mapping
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from misclass._arrays import Floats, Ints
from misclass.data.sample import Sample
from misclass.rules.logistic.batches import Regressions
from misclass.rules.logistic.linear import LinearRefitter
from misclass.rules.logistic.whole import firth_remedy
from misclass.rules.refitter import Description
from misclass.rules.scores import Needs, Scores


class LogisticRefitter(LinearRefitter):
    def __init__(self, rule: Any, sample: Sample, notes: list[str], seconds: float = 0.0) -> None:
        # More than two classes are fitted in NumPy.
        self.releases_gil = self.refits_quickly = len(sample.classes) == 2
        super().__init__(rule, sample, notes, 0.0 if self.releases_gil else seconds)

    @cached_property
    def _regressions(self) -> Regressions:
        return Regressions(self.sample.X, self.sample, self.rule._penalty)

    @cached_property
    def _start(self) -> Floats | None:
        if self._equations.separated:
            return None
        return np.linalg.solve(self._regressions.unscale, self._equations.coefficients.T).T

    def describe(self) -> Description:
        penalty, two = self.rule._penalty, len(self.sample.classes) == 2
        words = "logistic regression" if two else "multinomial logistic regression"
        if penalty:
            words += " with Firth's penalty" if penalty == "firth" else f" (ridge {penalty:g})"
        terms = self.sample.terms
        words += "" if terms.intercept else " with no intercept"
        record = {
            "penalty": penalty,
            "separated": self._equations.separated,
            "n_groups": self._equations.n_groups,
            "intercept": terms.intercept,
            "offsets": list(compress(terms.names, terms.offsets)),
        }
        in_r = {"logistic": True, "firth": penalty == "firth", "cutoff": 0.0}
        in_r["needs"] = "brglm2" if penalty == "firth" else None
        in_r["ridge"] = penalty if isinstance(penalty, float) else 0.0
        offsets, factors = terms.offsets[terms.of_column], terms.factors[terms.of_column]
        in_r["offsets"] = offsets * (1.0 if self.sample.positive else -1.0)
        in_r |= {"intercept": terms.intercept, "factor": factors * (terms.of_column + 1)}
        n_parameters = self._equations.coefficients[:, 1:][:, ~offsets].size
        facts = {"logistic": record, "n_parameters": n_parameters}
        return Description(words, None, in_r if two else None, facts)

    def refit(
        self, counts: Ints, seed: Ints, keep_priors: bool = False, needs: Needs = Needs.CLASSES
    ) -> Scores:
        every = np.tile(np.arange(len(self.sample.columns)), (counts.shape[1], 1))
        return self._regressions.refit(every, counts, needs, self._start)

    def remarks(self, events: Mapping[str, Ints], n_resamples: int) -> list[str]:
        if not (count := events.get("separated", 0)):
            return []
        return [
            f"The classes were separated in {count:,} of {n_resamples:,} resamples, where the "
            "coefficients run off to infinity. Those resamples were kept, with the rule at which "
            f"the fit stopped. {firth_remedy()}"
        ]
