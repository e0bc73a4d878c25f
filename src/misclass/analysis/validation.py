"""External validation: a fixed rule, measured on rows that it has never seen."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from misclass._errors import DataError, warn
from misclass.analysis.decisions import tested_net_benefit
from misclass.analysis.levels import ByLevel, require_forest
from misclass.analysis.new_rows import NewRows
from misclass.analysis.options import Options
from misclass.analysis.record import heading, plain, rule_record, sample_record
from misclass.analysis.result import Plots, Recorded
from misclass.analysis.saved_model import Stored
from misclass.data.cells import Categories
from misclass.data.groups import Levels, read_groups, read_levels
from misclass.data.labels import require_same_index
from misclass.data.repeats import repeated_identifiers
from misclass.data.sample import Sample, take_rows
from misclass.data.table import as_table
from misclass.estimators.intervals import Interval
from misclass.estimators.levels import levels_record, of_fixed_rule
from misclass.estimators.measure_values import IntervalEstimate
from misclass.estimators.measures.fixed_rule import N_RESAMPLES, FixedRule
from misclass.measures.agreement import OBSERVED_EXPECTED, observed_and_expected
from misclass.measures.catalogue import chosen_measures, named_positive
from misclass.measures.measure import of_one_fit
from misclass.report.phrases import interval_name, left_out_sentence
from misclass.rules.scores import Needs, Scores

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Validation(Recorded, ByLevel):
    """How a fixed rule did on new rows. `Model.test` and `assess_predictions` make it.

    Examples
    --------
    >>> import misclass as mc
    >>> iris = mc.datasets.load("iris")
    >>> result = mc.fit(iris[::2], "species").test(iris[1::2])
    >>> result.confusion.loc["virginica"].tolist()
    [0, 2, 23]
    """

    _rows: list[IntervalEstimate]
    _rule: FixedRule
    _by_record: dict[str, Any] | None

    @property
    def _levels(self) -> dict[str, Any] | None:
        return self._by_record

    @property
    def estimate(self) -> float:
        """The error on these rows."""
        return float(self._rows[0][0])

    @property
    def interval(self) -> Interval:
        """Its confidence interval."""
        return Interval(*map(float, self._rows[0][1:3]))

    @property
    def measures(self) -> pd.DataFrame:
        """Each measure's `estimate`, its interval `low` to `high`, and a `note` on any NaN."""
        names = pd.Index(list(self._record["measures"]), name="measure")
        table = pd.DataFrame(self._rows, names, ["estimate", "low", "high", "note"])
        table.attrs["positive"] = self._record["positive"]
        return table

    @property
    def confusion(self) -> pd.DataFrame:
        """Counts, with a row for each true class and a column for each predicted one."""
        classes = pd.Index(self._record["classes"])
        return pd.DataFrame(
            self._record["confusion"], classes.rename("true"), classes.rename("predicted")
        )

    def net_benefit(self, thresholds: Any = None) -> pd.DataFrame:
        """The decision curve, by default at thresholds of 1% to 99%: its `estimate` from `low` to
        `high`, and that of `treat_all`. Treating none gives 0."""
        return tested_net_benefit(self._rule, thresholds)

    def plot(
        self, kind: str = "roc", *, measure: str | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw the "roc", "calibration" or "decision" curve, or with `by` the "forest" of the main
        measures or of one `measure`, and return the Matplotlib axes."""
        require_forest(kind, measure)
        return self._plot(self._plots(measure), kind, ax)

    def _plots(self, measure: str | None = None) -> Plots:
        from misclass.analysis.model_drawings import tested_calibration, tested_roc
        from misclass.report.plots.clinical import decision

        record = self._record
        return {
            "roc": lambda: tested_roc(record, self._rule),
            "calibration": lambda: tested_calibration(record, self._rule),
            "decision": lambda: decision({"the rule": self.net_benefit()}, interval_name(record)),
            "forest": lambda: self._forest(record, measure),
        }

    def _reported_plots(self) -> list[str]:
        applies = {"decision": len(self._record["classes"]) == 2, "forest": bool(self._levels)}
        return [kind for kind in self._plots() if applies.get(kind, True)]


def validate(
    stored: Stored, data: Any, labels: Any, groups: Any, by: Any, options: Options, level: float
) -> Validation:
    refitter = stored.refitter
    notes: list[str] = []
    new = NewRows(refitter, stored.reference)
    sample, X = _test_sample(new, data, labels, groups, notes)
    if options.positive is None and stored.positive is not None:
        options.positive = sample.classes.tolist()[stored.positive]
    scores = new.apply(partial(refitter.scores, needs=refitter.gives), X)
    about = {"training_sizes": stored.sizes, "rule": rule_record(refitter, stored.reason)}
    levels = read_levels(data, by, sample.rows)
    return validation_of(sample, scores, refitter.gives, options, level, levels, notes, about)


def validation_of(
    sample: Sample,
    scores: Scores,
    gives: Needs,
    options: Options,
    level: float,
    levels: Levels | None,
    notes: list[str],
    about: dict[str, Any],
) -> Validation:
    """`about` has the record's entries on where the scores came from."""
    for note in (notes := notes + (levels.notes if levels else [])):
        warn(note)
    estimand = options.estimand(sample, None)
    every_class = replace(sample, y=np.arange(20 * estimand.n_classes) % estimand.n_classes)
    wanted = chosen_measures(options.measures, every_class, estimand, [OBSERVED_EXPECTED.name])
    fit, g = of_one_fit(scores, sample.y, estimand), estimand.n_classes
    rule = FixedRule(fit, sample, gives, level)
    rows = rule.estimates(wanted)
    by = levels and levels_record(
        levels, wanted, of_fixed_rule(rule, levels, wanted), level, "fixed"
    )
    has_risks = OBSERVED_EXPECTED in wanted and gives == Needs.PROBABILITIES
    cells = sample.y * g + fit.scores.classes[:, 0]
    record = {
        **heading("validation"),
        **sample_record(sample),
        **about,
        "pooled": estimand.prevalence is None,
        "prevalence": sample.sizes / len(sample.y)
        if estimand.prevalence is None
        else estimand.prevalence,
        "positive": named_positive(sample.classes, estimand.positive, wanted),
        "costs": estimand.costs,
        "confidence_level": level,
        "n_resamples": N_RESAMPLES,
        "measures": {
            measure.name: {
                "title": measure.title,
                "proportion": rule.is_proportion(measure),
                "estimate": estimate,
                "interval": (low, high),
                "note": note,
            }
            for measure, (estimate, low, high, note) in zip(wanted, rows, strict=True)
        },
        "gives_probabilities": gives == Needs.PROBABILITIES,
        "mean_risk": observed_and_expected(fit)[1][0, 0] if has_risks else None,
        "by": by,
        "confusion": np.bincount(cells, minlength=g * g).reshape(g, g),
        "notes": notes,
    }
    return Validation(plain(record), rows, rule, by)


def _test_sample(
    new: NewRows, data: Any, labels: Any, groups: Any, notes: list[str]
) -> tuple[Sample, Any]:
    """The labelled rows, with no columns, and their inputs to the rule."""
    table, y, trained = as_table(data), new.labels(data, labels), new.refitter.sample
    if not (y >= 0).any():
        raise DataError(
            "No row has a label, so there is nothing to test. To classify, use predict."
        )
    X = new.inputs(data, notes.append, lenient=True)
    lacking, rows = new.unclassifiable(X), np.flatnonzero(y >= 0)
    dropped = {"without a label": len(y) - len(rows)}
    if lacking is not None:
        dropped["with missing values"], rows = int(lacking[rows].sum()), rows[~lacking[rows]]
    if not len(rows):
        raise DataError(f"{notes[-1]} No other row has a label. Fill in those values.")
    dropped = {why: count for why, count in dropped.items() if count}
    numbers, name = None, None
    if groups is None:
        notes += repeated_identifiers(table, Categories(trained.classes.tolist(), y), ())
    else:
        require_same_index(data, groups, "groups")
        numbers, name, _ = read_groups(table, groups, rows)
    notes += [left_out_sentence(count, why) for why, count in dropped.items()]
    sample = replace(
        trained,
        X=np.zeros((len(rows), 1)),
        y=y[rows],
        rows=rows,
        n_given=len(y),
        dropped=dropped,
        group_labels=None if numbers is None else numbers[rows],
        group_name=name,
    )
    return sample, take_rows(X, rows)
