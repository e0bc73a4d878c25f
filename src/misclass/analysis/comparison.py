"""The result of `compare`."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from misclass._errors import DataError, about, listed
from misclass.analysis.decisions import corrected_net_benefit
from misclass.analysis.record import heading, headline_record, plain, setting_record
from misclass.analysis.result import Plots, Recorded, entry
from misclass.estimators import intervals
from misclass.estimators.blend.interval import difference
from misclass.estimators.catalogue import evaluate, refusing
from misclass.estimators.estimate import NotApplicable
from misclass.estimators.evidence import Evidence
from misclass.estimators.measures.default import default_estimate, family
from misclass.estimators.nested import nested_test
from misclass.estimators.paired import Member, Panel
from misclass.estimators.subgroups import Subgroup
from misclass.measures.measure import Measure
from misclass.measures.net_benefit import checked_thresholds
from misclass.report.phrases import interval_name, left_out_sentence
from misclass.rules.scores import Needs
from misclass.rules.traits import traits_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Recorded):
    """Several rules, measured on the same rows and resamples. It never changes.

    Examples
    --------
    >>> import misclass as mc
    >>> result = mc.compare(mc.datasets.load("iris"), "species", rng=1)
    >>> result.table.index.tolist()
    ['LDA', 'QDA', 'diagonal LDA', 'diagonal QDA']
    """

    _members: Mapping[str, Evidence]

    confidence_level = entry("confidence_level", "That of every interval.")
    n_used = entry("n_used", "The number of rows that every rule was scored on.")
    n_dropped = entry("n_dropped", "The number of rows that were left out. The summary says why.")
    n_failed = entry(
        "n_failed",
        "The number of resamples that some rule could not be fitted to, and so none used.",
    )
    seed = entry("seed", "Pass it as `rng` to repeat the run.")

    @property
    def table(self) -> pd.DataFrame:
        """Each rule's `error`, its interval `low` to `high`, and its Monte Carlo error `mc_se`.

        For another measure, the columns are that measure, its `low` and `high`, and the `error`.
        """
        name, rows = self._record["measure"]["name"], []
        for row in self._rows():
            last = row["mc_se" if name == "error" else "error"]
            rows.append([row["measure"]["estimate"], *_ends(row["measure"]["interval"]), last])
        return self._frame(rows, [name, "low", "high", "mc_se" if name == "error" else "error"])

    @property
    def differences(self) -> pd.DataFrame:
        """For each pair, the measure of `rule` less that of `versus`, with its interval.

        For the error, a negative `difference` favours `rule`. Each interval holds by itself, not
        all at once.
        """
        rows = [
            (pair["rule"], pair["versus"], pair["difference"], *_ends(pair["interval"]))
            for pair in self._record["differences"]
        ]
        columns = ["rule", "versus", "difference", "low", "high"]
        return pd.DataFrame(rows, columns=columns).set_index(["rule", "versus"])

    @property
    def tests(self) -> pd.DataFrame:
        """For each pair of nested formulas, the `statistic`, its `df` and `p`.

        It is the likelihood-ratio χ² under `Logistic()`, and Rao's F under `LDA()`. Other pairs
        have no row, and the summary says why if the rule or the rows are the cause.
        """
        columns = ["rule", "versus", "statistic", "df", "p"]
        return pd.DataFrame(self._record["tests"], columns=columns).set_index(["rule", "versus"])

    @property
    def by_class(self) -> pd.DataFrame:
        """Errors, with a row for each rule and a column for each class."""
        return self._frame([row["by_class"] for row in self._rows()], self._record["classes"])

    @property
    def by_pattern(self) -> pd.DataFrame:
        """Errors, with a row for each rule and a column for each missing pattern."""
        return self._frame([row["by_pattern"] for row in self._rows()], self._record["patterns"])

    def net_benefit(self, thresholds: Any = None) -> pd.DataFrame:
        """Each rule's decision curve, as an assessment gives it, indexed by rule and threshold."""
        return pd.concat(self._net_benefits(thresholds), names=["rule"])

    def _net_benefits(self, thresholds: Any = None) -> dict[str, pd.DataFrame]:
        curves, thresholds = {}, checked_thresholds(thresholds)
        for name, member in self._members.items():
            with about(f"Rule '{name}'"):
                curves[name] = corrected_net_benefit(member, thresholds, self.confidence_level)
        return curves

    def plot(self, kind: str = "errors", *, ax: "Axes | None" = None) -> "Axes":
        """Draw each rule's measure ("errors"), the "differences" or the "decision" curves."""
        return self._plot(self._plots(), kind, ax)

    def _plots(self) -> Plots:
        from misclass.report.plots.clinical import decision
        from misclass.report.plots.comparison import differences, errors

        record = self._record
        return {
            "errors": lambda: errors(record),
            "differences": lambda: differences(record),
            "decision": lambda: decision(self._net_benefits(), interval_name(record)),
        }

    def _reported_plots(self) -> list[str]:
        has_risks = all(m.refitter.gives == Needs.PROBABILITIES for m in self._members.values())
        applies = {"decision": has_risks and len(self._record["classes"]) == 2}
        return [kind for kind in self._plots() if applies.get(kind, True)]

    def _rows(self) -> list[dict[str, Any]]:
        return list(self._record["table"].values())

    def _frame(self, rows: list[list[float]], columns: Any) -> pd.DataFrame:
        names = pd.Index(list(self._record["table"]), name="rule")
        return pd.DataFrame(rows, names, list(columns), dtype=float)


def _ends(stored: list[float | None]) -> tuple[float, float]:
    """JSON has no infinity."""
    low, high = stored
    return -np.inf if low is None else low, np.inf if high is None else high


def comparison_record(
    panel: Panel, level: float, omitted: dict[str, str], formulas: Mapping[str, str]
) -> dict[str, Any]:
    estimator, method = intervals.HEADLINE_ESTIMATOR, intervals.HEADLINE_INTERVAL
    headline, measure = intervals.Headline(estimator, method, level), panel.measure
    table: dict[str, Any] = {}
    scopes = panel.scopes
    for name, member in panel.members.items():
        with refusing("The comparison"):
            error = evaluate(member, estimator)
            ends = intervals.interval(member, method, estimator, level)
        with refusing(f"Rule '{name}': the {measure.title}"):
            estimate, low, high, note = default_estimate(member, measure, headline)
        table[name] = {
            "error": error.error,
            "interval": ends,
            "mc_se": error.mc_se[0],
            "note": error.note,
            "measure": {"estimate": estimate, "interval": (low, high), "note": note},
            "by_class": error.errors[scopes.classes],
            "by_pattern": error.errors[scopes.patterns],
            "call": " ".join(repr(member.refitter.rule).split()),
            "description": _describe(member, panel, formulas.get(name)),
            "formula": formulas.get(name),
            "model": member.refitter.describe().model,
        }
    record = {
        **heading("comparison"),
        **setting_record(panel.first, panel.sample),
        **headline_record(headline),
        "measure": {
            "name": measure.name,
            "title": measure.title,
            "family": family(measure),
            "direction": measure.direction,
            "remark": measure.remark,
        },
        "n_failed": panel.first.joint.n_failed,
        "table": table,
        "differences": _differences(panel.members, measure, level),
        "with_block": _with_block(panel, headline),
        **_tests(panel if formulas else None),
        "omitted": omitted,
        "notes": _notes(panel),
    }
    return plain(record)


def _differences(members: Mapping[str, Evidence], measure: Measure, level: float) -> list[Any]:
    differences = []
    for first, second in combinations(members, 2):
        with refusing(f"The difference in {measure.title}"):
            gap, *limits, _ = difference(members[second], members[first], measure, level)
        differences.append({"rule": second, "versus": first, "difference": gap, "interval": limits})
    return differences


def _with_block(panel: Panel, headline: intervals.Headline) -> dict[str, Any] | None:
    """The comparison among the rows that have the block, or why there is none."""
    if not panel.block.any():
        return None
    (rows,), measure = panel.first.settings.subgroups, panel.measure
    record = {"columns": np.array(panel.sample.columns)[panel.block], "n_used": len(rows)}
    try:
        with refusing("That part of the sample"):
            members = {name: Subgroup(member, 0) for name, member in panel.members.items()}
            estimates = {n: default_estimate(m, measure, headline)[0] for n, m in members.items()}
        differences = _differences(members, measure, headline.confidence_level)
    except DataError as reason:
        return record | {"estimates": {}, "differences": [], "note": str(reason)}
    return record | {"estimates": estimates, "differences": differences, "note": ""}


def _tests(panel: Panel | None) -> dict[str, Any]:
    """Those of nested formulas, and why any others have none."""
    tests, untested, members = [], "", {} if panel is None else panel.members
    for first, second in combinations(members, 2):
        try:
            if test := nested_test(members[first].refitter, members[second].refitter):
                tests.append({"rule": second, "versus": first, **test._asdict()})
        except NotApplicable as reason:
            untested = str(reason)
    return {"tests": tests, "untested": untested}


def _describe(member: Member, panel: Panel, formula: str | None) -> str:
    sample, words = member.sample, member.refitter.describe().words
    if formula is not None:
        return f"{' '.join(formula.split())}, by {words}"
    if sample.raw is None and sample.columns != panel.sample.columns:
        return f"{words} on the columns with no missing value, {listed(sample.columns)}"
    if traits_of(member.refitter.rule).drops_rows:
        return f"{words} fitted on the {sample.patterns.complete_rows.sum():,} complete rows"
    return words


def _notes(panel: Panel) -> list[str]:
    """Each note once, with the rules that it concerns unless it concerns them all."""
    concerned: dict[str, list[str]] = {}
    for name, member in panel.members.items():
        for note in dict.fromkeys(member.notes):
            concerned.setdefault(note, []).append(name)
    sample = panel.sample
    return [
        *(
            note if len(names) == len(panel.members) else f"{', '.join(names)}: {note}"
            for note, names in concerned.items()
        ),
        *(left_out_sentence(count, why) for why, count in sample.dropped.items()),
    ]
