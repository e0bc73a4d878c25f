"""The options for resampling and output that several commands share."""

from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from misclass.cli.values import Classes, class_label, classes_in, cost_table, shares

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
        help="The classes' weights in every measure: sample, or as for --priors.",
    ),
]
By = Annotated[
    str | None,
    Option(metavar="COLUMN", help="Subgroups or centres, to measure each and pool them."),
]
Level = Annotated[float, Option(metavar="X", help="That of the intervals.")]
Measures = Annotated[
    str | None, Option(metavar="NAMES", help="Those beside the error, as auc,brier,kappa or all.")
]


@dataclass
class Measuring:
    positive: Annotated[
        str | None,
        Option(metavar="CLASS", help="The class that sensitivity finds. Default: the second."),
    ] = None
    costs: Annotated[
        str | None,
        Option(metavar="X,X,X,X", help="Of each true × predicted class, row by row, as 0,1,5,0."),
    ] = None

    def arguments(self, classes: Classes) -> dict[str, Any]:
        """The options under the library's names."""
        positive = class_label("--positive", self.positive, classes)
        return {"positive": positive, "costs": cost_table(self.costs)}


@dataclass
class Resampling:
    resamples: Resamples = 2000
    sampling: Annotated[
        str,
        Option(
            metavar="stratified|unstratified",
            help="Resample within classes, or from all rows. Also called separate and mixture.",
        ),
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
            "prevalence": shares("--prevalence", self.prevalence, classes_in(table, target)),
            "confidence_level": self.confidence_level,
            "rng": self.seed,
            "n_jobs": self.jobs,
        }
