"""The options for resampling and output that several commands share."""

from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from misclass.cli.values import shares

Json = Annotated[bool, Option("--json", help="Print the results as JSON.")]
Seed = Annotated[
    int | None, Option(min=0, metavar="N", help="The same seed gives the same result.")
]
Jobs = Annotated[
    int | None, Option(metavar="N", help="Cores to use. Default: all, if the work repays it.")
]
Resamples = Annotated[int, Option(min=1, metavar="N", help="The number of resamples.")]
Prevalence = Annotated[
    str | None,
    Option(
        metavar="SHARES",
        help="The classes' weights in the overall error: sample, or as for --priors.",
    ),
]
Level = Annotated[float, Option(metavar="X", help="That of the intervals.")]


@dataclass
class Resampling:
    resamples: Resamples = 2000
    sampling: Annotated[
        str, Option(metavar="separate|mixture", help="Resample within classes, or from all rows.")
    ] = "separate"
    balanced: Annotated[bool, Option(help="Whether every row is drawn equally often.")] = True
    prevalence: Prevalence = None
    confidence_level: Level = 0.95
    seed: Seed = None
    jobs: Jobs = None

    def arguments(self, table: Any, target: str) -> dict[str, Any]:
        """The options under the library's names."""
        return {
            "n_resamples": self.resamples,
            "sampling": self.sampling,
            "balanced": self.balanced,
            "prevalence": shares("--prevalence", self.prevalence, table, target),
            "confidence_level": self.confidence_level,
            "rng": self.seed,
            "n_jobs": self.jobs,
        }
