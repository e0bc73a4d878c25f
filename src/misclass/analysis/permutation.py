"""Is the rule better than chance?"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from misclass._arrays import Floats
from misclass._errors import DataError, warn, whole_number
from misclass._spelling import option
from misclass.analysis.record import heading, plain, rule_record, sample_record
from misclass.analysis.result import Plots, Recorded, entry
from misclass.estimators.catalogue import refusing
from misclass.estimators.evidence import Evidence
from misclass.estimators.permutation import permuted
from misclass.measures.catalogue import chosen_measures
from misclass.measures.measure import Measure
from misclass.plans.permutations import Permutations

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SMALL_P = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class PermutationTest(Recorded):
    """A rule's measure, beside its values when the classes are permuted."""

    _null: Floats

    statistic = entry("statistic", "The measure under the true classes, by cross-validation.")
    p_value = entry("p_value", "The share that are at least as good, with the true classes.")

    @property
    def null(self) -> Floats:
        """The measure under each permutation."""
        return self._null.copy()

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the permutations' values and the true one, and return the Matplotlib axes."""
        return self._plot(self._plots(), "null", ax)

    def _plots(self) -> Plots:
        from misclass.report.plots.specimens import permutations

        return {"null": lambda: permutations(self._record)}


def permutation_test(evidence: Evidence, size: int, name: str, reason: str) -> PermutationTest:
    size, sample = whole_number("n_permutations", size, 1, 10**7), evidence.sample
    measure, scheme, notes = _measure(evidence, name), Permutations(sample), []
    with refusing("The permutation test"):
        evidence.require_rows_to_spare()
        statistic, null, p_value, why_lost = permuted(evidence, measure, scheme, size)
    if lost := np.count_nonzero(np.isnan(null)):
        notes.append(f"{lost:,} of {size:,} permutations were left out, because {why_lost}.")
    if scheme.least_p > _SMALL_P:
        notes.append(
            f"So few {evidence.unit}s allow no small p-value: even a perfect rule would get about "
            f"{scheme.least_p:.2g}. A larger one is then no evidence against the rule."
        )
    for note in notes:
        warn(note)
    record = {
        **heading("permutation test"),
        **sample_record(sample),
        "rule": rule_record(evidence.refitter, reason),
        "measure": name,
        "title": measure.title,
        "statistic": statistic,
        "null": null,
        "p_value": p_value,
        "n_permutations": size - lost,
        "n_folds": scheme.n_folds,
        "permuted": {"whole": scheme.n_whole, "within": scheme.n_mixed},
        "seed": evidence.settings.seed,
        "notes": notes,
    }
    return PermutationTest(plain(record), null[~np.isnan(null)])


def _measure(evidence: Evidence, name: str) -> Measure:
    """Any of ours, or one of the user's own that the assessment has."""
    if not isinstance(name, str) or name == "all":
        raise DataError(f"{option('measure', name)} must name one measure, such as 'auc'.")
    known = {measure.name: measure for measure in evidence.settings.measures}
    measure = known.get(name) or chosen_measures(name, evidence.sample, evidence.estimand)[-1]
    if measure.direction is None:
        raise DataError(
            f"Nothing says whether a higher {measure.title} is better, so it cannot be tested. "
            f"Use {option('measure', 'error')}, or 'auc' or 'brier'."
        )
    return measure
