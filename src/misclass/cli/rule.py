"""The options that describe a rule."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

from typer import Option

from misclass._errors import DataError, warn
from misclass._public import RULES
from misclass._spelling import short_name
from misclass.cli.values import Classes, class_label, classes_in, comma_list, shares

Priors = Annotated[
    str | None,
    Option(
        metavar="SHARES",
        help="equal, 0.3,0.7 in sorted order, or ill=0.3,well=0.7. Default: the sample's shares.",
    ),
]


@dataclass
class RuleOptions:
    rule: Annotated[
        str | None,
        Option(
            metavar="RULE",
            help=f"One of {', '.join(map(short_name, RULES))}. It may have options, as in "
            "top-k:k=5,base=qda, or be written as in Python: 'Threshold(0.2, TopK(5))'. Default: "
            "chosen to suit the missing values.",
        ),
    ] = None
    priors: Priors = None
    covariance: Annotated[
        str | None, Option(metavar="full|diagonal|circular", help="Default: full.")
    ] = None
    shrinkage: Annotated[
        str | None,
        Option(metavar="X|auto", help="The share of each correlation to remove, 0 to 1."),
    ] = None
    missing: Annotated[
        str | None,
        Option(
            metavar="ml|drop|raise",
            help="Use every observed value (the default for lda and qda), drop rows, or stop.",
        ),
    ] = None
    posterior: Annotated[
        str | None,
        Option(metavar="plug-in|predictive|debiased", help="For lda and qda, as in MASS."),
    ] = None
    base: Annotated[
        str | None,
        Option(
            metavar="RULE", help="The rule inside a step, or that chung-han combines. Default: lda."
        ),
    ] = None
    block: Annotated[
        str | None,
        Option(metavar="COLUMNS", help="For chung-han: the block that rows may lack, as a,b."),
    ] = None
    weight: Annotated[
        float | None, Option(metavar="X", help="For chung-han: fix the weight c, 0 to 1.")
    ] = None
    cutoff: Annotated[
        float | None,
        Option(metavar="X", help="For chung-han: the cut-off of W_c. For others see --threshold."),
    ] = None
    penalty: Annotated[
        str | None, Option(metavar="firth|X", help="For logistic: Firth's, or a ridge's strength.")
    ] = None
    direction: Annotated[
        str | None, Option(metavar="both|forward|backward", help="For stepwise. Default: both.")
    ] = None
    enter: Annotated[
        float | None, Option(metavar="X", help="For stepwise: the F, or p if under 1, to enter.")
    ] = None
    remove: Annotated[
        float | None, Option(metavar="X", help="For stepwise: the F, or p if under 1, to remove.")
    ] = None
    keep: Annotated[
        str | None, Option(metavar="TERMS", help="For stepwise: terms that are always in, as a,b.")
    ] = None
    k: Annotated[
        int | None, Option("--k", metavar="N", help="How many terms, or components, to keep.")
    ] = None
    threshold: Annotated[
        str | None,
        Option(
            "--threshold",
            "--at",
            metavar="X|youden",
            help="Answer with the positive class where its probability reaches this.",
        ),
    ] = None

    def build(self, table: Any, target: str, groups: str | None = None) -> tuple[Any, str]:
        """The rule, or None for the library's choice; and the reason, if we chose it here."""
        if self == RuleOptions():
            return None, ""
        from misclass.analysis.building import assembled
        from misclass.cli.rule_links import links_for
        from misclass.data.prepare import prepare

        given = {name: value for name, value in asdict(self).items() if value is not None}
        if self.rule and "(" not in self.rule.partition(":")[0]:
            given["rule"], _, inline = self.rule.partition(":")
            given |= _inline_options(self.rule, inline)
        rule, base = given.pop("rule", None), given.pop("base", None)
        if rule is None and self.cutoff is not None:
            warn(
                "--cutoff chose Chung and Han's rule, and is a log likelihood ratio. To cut a "
                "probability, use --threshold."
            )
        loose = {
            name.replace("threshold", "at"): _read(name, value, classes_in(table, target))
            for name, value in given.items()
        }
        sample = prepare(table, target, groups=groups)
        links, reason = links_for(rule, base, loose, sample)
        return assembled(links, loose, sample), reason


def _inline_options(text: str, inline: str) -> dict[str, str]:
    if text.lstrip().startswith(":"):
        raise DataError(f"--rule '{text}' names no rule. Begin it with one, such as lda.")
    options = {}
    for item in comma_list(inline):
        name, _, value = (part.strip() for part in item.partition("="))
        if not value:
            raise DataError(f"In --rule '{text}', {name} takes a number or a word: {name}=0.5.")
        options[name.replace("-", "_")] = value
    return options


def _read(name: str, text: Any, classes: Classes) -> Any:
    """An option's value as the library takes it. That checks it."""
    if name == "priors":
        return shares("--priors", text, classes)
    if name == "positive":
        return class_label("positive", text, classes)
    if name in ("block", "keep"):
        return comma_list(text) if name == "block" else tuple(comma_list(text))
    if not isinstance(text, str):
        return text
    try:
        return float(text)
    except ValueError:
        return {"true": True, "false": False}.get(text.lower(), text.lower())
