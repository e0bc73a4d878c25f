"""What an assessment and a validation give for the levels of `by`."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from misclass._errors import DataError, NoSuchTable, require_choice
from misclass._spelling import option
from misclass.report.blocks import Record

if TYPE_CHECKING:
    from misclass.report.plots.canvas import Drawing


class ByLevel:
    @property
    def _levels(self) -> dict[str, Any] | None:
        """What `levels_record` gave."""
        raise NotImplementedError

    def _required_levels(self) -> dict[str, Any]:
        if self._levels is None:
            raise NoSuchTable(
                f"There are no levels. Name the subgroups or centres with {option('by')}."
            )
        return self._levels

    @property
    def by_level(self) -> pd.DataFrame:
        """With `by`, each level's measures and its `n`, indexed by level and measure."""
        by = self._required_levels()
        rows = [
            {"level": label, "measure": name, "n": size, **of_measure[place]}
            for place, (label, size) in enumerate(zip(by["levels"], by["sizes"], strict=True))
            for name, of_measure in by["measures"].items()
        ]
        table = pd.DataFrame(rows).set_index(["level", "measure"])
        return table[["estimate", "low", "high", "n", "note"]]

    @property
    def pooled(self) -> pd.DataFrame:
        """With `by`, each measure's random-effects `estimate` with its interval, the variance
        `tau2` between levels on the logit or log scale, and the limits for a new level,
        `prediction_low` and `prediction_high`. The `note` names any level that was left out."""
        table = pd.DataFrame.from_dict(self._required_levels()["pooled"], orient="index")
        return table.drop(columns="scale").rename_axis("measure")

    def _forest(self, record: Record, measure: str | None) -> "Drawing":
        from misclass.report.levels import main_measures
        from misclass.report.plots.clinical import forest

        known = self._required_levels()["measures"]
        if measure is not None:
            require_choice("measure", measure, known)
        return forest(record, main_measures(record) if measure is None else [measure])


def require_forest(kind: str, measure: str | None) -> None:
    if measure is not None and kind != "forest":
        raise DataError(
            f"{option('measure')} is for the forest plot. Add {option('kind', 'forest')}."
        )
