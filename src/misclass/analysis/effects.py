"""What a rule makes of each variable, with the others at their usual values."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from misclass._errors import DataError, require_choice
from misclass._spelling import option
from misclass.analysis.saved_model import Stored
from misclass.data.cells import spelling
from misclass.data.coder import TableCoder
from misclass.data.settings import Setting
from misclass.data.term_sets import as_list
from misclass.report.plots import effects as plots
from misclass.report.plots.canvas import Drawing
from misclass.rules.scores import Needs

_GRID = 101
_MOST_PANELS, _MOST_CURVES = 12, 5


def effects_drawing(stored: Stored, variables: Any = None) -> Drawing:
    """By default of the first dozen variables that the rule uses."""
    effects, refitter = Effects(stored), stored.refitter
    wanted = as_list(variables) or effects.used
    for title in wanted:
        require_choice("variables", title, effects.settings)
    if not wanted:
        raise DataError("The rule uses no variable, so it has no effect to draw.")
    panels = [effects.panel(title) for title in wanted[:_MOST_PANELS]]
    remarks = []
    if len(wanted) > len(panels):
        remarks.append(
            f"These are the first {len(panels)} of {len(wanted):,}. Name others with "
            f"{option('variables')}."
        )
    if panels[0].curves[0].margins is None:
        remarks.append("This rule has no standard errors, and so no bands.")
    else:
        remarks.append("The bands are 95% intervals, each for one value at a time.")
        remarks += dict.fromkeys(step.caution for step in refitter.describe().steps if step.caution)
    classes = refitter.sample.classes
    whose = f"'{classes[effects.classes[0]]}'" if len(classes) == 2 else "the class"
    return plots.effects(panels, whose, remarks)


class Effects:
    def __init__(self, stored: Stored) -> None:
        self.refitter, sample = stored.refitter, stored.refitter.sample
        coder = sample.coder
        if not isinstance(coder, TableCoder) or self.refitter.gives < Needs.PROBABILITIES:
            raise DataError(
                "Effects are drawn for a rule that gives probabilities from coded columns."
            )
        if stored.medians is None or stored.reference.ranges is None:
            raise DataError(
                "This model was saved by an earlier release, without the variables' usual values. "
                "Fit it again to draw its effects."
            )
        self.coder, self.terms = replace(coder, named=True), sample.terms
        self.settings = {coder.titles[each.position]: each for each in coder.settings}
        for term, column in enumerate(self.terms.starts):
            if (title := self.terms.sources[term][0]) not in self.settings:
                ends, median = stored.reference.ranges[column].tolist(), stored.medians[column]
                self.settings[title] = Setting(coder.titles.index(title), ends, median, False)
        used = self.refitter.used
        terms = np.unique(self.terms.of_column[slice(None) if used is None else used])
        self.used = list(dict.fromkeys(title for t in terms for title in self.terms.sources[t]))
        two, positive = len(sample.classes) == 2, 1 if stored.positive is None else stored.positive
        self.classes = [positive] if two else list(range(len(sample.classes)))

    def panel(self, title: str) -> plots.Panel:
        setting = self.settings[title]
        values: Any = setting.values
        values = values if setting.discrete else np.linspace(values[0], values[1], _GRID)
        curves = [c for other in self._beside(title) for c in self._curves(title, values, other)]
        shown = list(map(spelling, values)) if setting.discrete else values
        return plots.Panel(title, shown, setting.discrete, curves)

    def _beside(self, title: str) -> list[dict[str, Any]]:
        """Each level of a factor that it interacts with gets a curve of its own."""
        others = (o for each in self.terms.sources if title in each for o in each if o != title)
        for other in others if len(self.classes) == 1 else ():
            setting = self.settings[other]
            if setting.discrete and len(setting.values) <= _MOST_CURVES:
                return [{other: level} for level in setting.values]
        return [{}]

    def _curves(self, title: str, values: Any, other: dict[str, Any]) -> Iterator[plots.Curve]:
        usual = {name: setting.usual for name, setting in self.settings.items()}
        X = self.coder.transform(pd.DataFrame(usual | other | {title: values}))
        scores, margins = self.refitter.scores(X, Needs.PROBABILITIES), self.refitter.margins(X)
        for k in self.classes:
            names = [f"{name} = {spelling(level)}" for name, level in other.items()]
            names += [str(self.refitter.sample.classes[k])] * (len(self.classes) > 1)
            margin = None if margins is None else margins[k]
            yield plots.Curve("".join(names), scores.of_class(k)[:, 0], margin)
