"""A folder that keeps a study's finished trials, so that it can go on after being stopped.

`study.json` holds the format and the settings. Each other file holds one batch of trials.
"""

import json
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from misclass._errors import DataError, listed, warn
from misclass._spelling import option
from misclass.analysis.marks import mark_in_format_1, rule_mark
from misclass.analysis.scenario import Scenario
from misclass.analysis.trials import Protocol, Trial
from misclass.data.writing import write_atomically
from misclass.measures.catalogue import ADDED_LATER, MEASURES

FORMAT = 2
"""Format 1 differs in how it knows a rule, and its trials do not say which default they had."""
_VERSION = "misclass version"
_PICKLE, _LATER_PICKLE = 4, 5  # Release 0.1.0 took Python's default, which became 5 in 3.14.


class Checkpoint:
    def __init__(self, folder: Any) -> None:
        try:
            self._folder = Path(folder).expanduser()
            self._folder.mkdir(parents=True, exist_ok=True)
            # A kill in the middle of a write leaves a hidden draft.
            used = any(not path.name.startswith(".") for path in self._folder.iterdir())
        except (OSError, TypeError, ValueError) as error:
            raise DataError(
                f"{option('checkpoint', str(folder))} cannot be used as a folder: {error}."
            ) from None
        self._manifest, self._format = self._folder / "study.json", FORMAT
        self._stored = self._read_manifest() if used else None
        self._has_failed = False

    def _read_manifest(self) -> dict[str, Any]:
        try:
            stored = json.loads(self._manifest.read_bytes())
            self._format = stored["format"]
            if self._format in (1, FORMAT):
                return {"seed": stored["settings"]["seed"], **stored["settings"]}
        except (OSError, ValueError, LookupError, TypeError):
            raise DataError(
                f"'{self._folder}' holds files, but no readable checkpoint. Name an empty folder."
            ) from None
        raise DataError(
            f"The checkpoint in '{self._folder}' has format {self._format!r}, and this version of "
            f"misclass reads up to format {FORMAT}. Use the version that wrote it, or a new folder."
        )

    @property
    def seed(self) -> int | None:
        return None if self._stored is None else self._stored["seed"]

    def as_begun(self, measures: Any) -> Any:
        """With "all" standing for the measures that there were when the study was begun."""
        begun = ((self._stored or {}).get("measures") or [{}])[0].get("measures", ADDED_LATER)
        given = [measures] if isinstance(measures, str) else measures
        if set(ADDED_LATER) <= set(begun) or not isinstance(given, list | tuple):
            return measures
        earlier = [name for name in MEASURES if name not in ADDED_LATER]
        return [each for item in given for each in (earlier if item == "all" else [item])]

    def claim(
        self, settings: dict[str, Any], protocol: Protocol, scenarios: list[Scenario]
    ) -> None:
        """Record the settings, or refuse if the folder is another study's."""
        settings = {
            **settings,
            _VERSION: version("misclass"),
            "sizes": [np.asarray(scenario.sizes).tolist() for scenario in scenarios],
            **_marks(protocol, scenarios, self._format, _PICKLE),
        }
        if self._stored is None:
            write_atomically(self._manifest, json.dumps({"format": FORMAT, "settings": settings}))
            return
        if settings["population"] != self._stored.get("population"):
            later = _marks(protocol, scenarios, self._format, _LATER_PICKLE)
            if later["population"] == self._stored.get("population"):
                settings |= later
        differing = [key for key, value in settings.items() if self._stored.get(key) != value]
        if "seed" in differing or "sizes" in differing:  # which change the rows that mark it
            differing = [key for key in differing if key != "population"]
        if differing == [_VERSION]:
            warn(
                f"The checkpoint in '{self._folder}' was begun by misclass "
                f"{self._stored.get(_VERSION)}, and its finished trials are used as they stand. "
                "To have every trial run by this version, name a new folder."
            )
        elif differing := [key for key in differing if key != _VERSION]:
            raise DataError(
                f"The checkpoint in '{self._folder}' is of a study that differs in "
                f"{listed(differing)}. Repeat its settings, or name a new folder."
            )

    def save(self, scenario: int, numbers: range, trials: list[Trial]) -> None:
        """A disk that fills up must not stop the study, which still has its trials in memory."""
        path = self._folder / f"trials-{scenario}-{numbers.start}-{numbers.stop}.json"
        try:
            write_atomically(path, json.dumps(trials))
        except DataError as error:
            if not self._has_failed:
                warn(f"The study goes on, but its checkpoint lacks some trials. {error}")
            self._has_failed = True

    def load(self, scenario: int) -> dict[int, Trial]:
        """The finished trials, by number. Those of a damaged batch are simply run again."""
        finished: dict[int, Trial] = {}
        for path in self._folder.glob(f"trials-{scenario}-*.json"):
            with suppress(OSError, ValueError, TypeError):
                trials = [Trial(*row) for row in json.loads(path.read_bytes())]
                numbers = range(*map(int, path.stem.split("-")[2:]))
                finished |= dict(zip(numbers, trials, strict=True))
        return finished


def _marks(
    protocol: Protocol, scenarios: list[Scenario], form: int, pickling: int
) -> dict[str, list[str]]:
    """As a checkpoint of that format has them."""
    mark = partial(mark_in_format_1, pickling=pickling)
    return {
        "rule": [(mark if form == 1 else rule_mark)(scenario.rule) for scenario in scenarios],
        "population": [mark(_drawn(protocol, scenario)) for scenario in scenarios],
    }


def _drawn(protocol: Protocol, scenario: Scenario) -> list[Any]:
    """A function cannot be compared with another, but the coded rows that it draws can."""
    draw, _ = protocol.draw(replace(scenario, rule=None), 0)
    arrays: tuple[Any, ...] = (draw.sample.X, draw.sample.y, *draw.test_rows())
    if draw.sample.groups is not None:
        arrays += (draw.sample.groups,)
    priors = getattr(scenario.population, "priors", ())
    return [np.array(array, float, order="C") for array in (*arrays, priors)]
