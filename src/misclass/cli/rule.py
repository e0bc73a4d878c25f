"""The options that describe a rule."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

from typer import Option

from misclass._errors import DataError, require_choice, warn
from misclass.cli.values import classes_in, comma_list, shares

_NAMES = ("lda", "qda", "chung-han", "logistic", "stepwise", "top-k")
_NOT_FOR_LOGISTIC = (
    *("priors", "covariance", "shrinkage", "posterior"),
    *("base", "block", "weight", "cutoff"),
)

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
            metavar="NAME",
            help="lda, qda, chung-han, logistic, stepwise or top-k. Default: chosen to suit the "
            "missing values.",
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
            metavar="lda|qda|logistic",
            help="The rule that chung-han combines, or that stepwise or top-k fits. Default: lda.",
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
        int | None, Option("--k", metavar="N", help="For top-k: how many terms to keep.")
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
        base, reason = self._selecting(table, target, groups) or self._plain(table, target, groups)
        if self.threshold is None:
            return base, reason
        from misclass.steps.threshold import Threshold

        return Threshold(_number_or_word(self.threshold), base), reason

    def _selecting(self, table: Any, target: str, groups: str | None) -> tuple[Any, str] | None:
        """A rule that chooses its terms, if `rule` names one or its options ask for one."""
        from misclass.steps.stepwise import Stepwise
        from misclass.steps.top_k import TopK

        name = (self.rule or "").lower().replace("topk", "top-k")
        steps = _given(
            direction=self.direction, enter=self.enter, remove=self.remove, keep=self.keep
        )
        stepwise, named = name == "stepwise" or bool(steps), name in ("stepwise", "top-k")
        if name == "top-k" and self.k is None:
            raise DataError("--rule top-k needs --k, the number of terms to keep.")
        if not stepwise and self.k is None:
            return None
        inner = replace(self, rule=self.base, base=None) if named or not name else self
        if inner.rule is None and inner.penalty is None:
            inner = replace(inner, rule="lda")
        rule = inner._plain(table, target, groups)[0]
        if stepwise:
            steps["keep"] = tuple(comma_list(self.keep or ""))
            rule = Stepwise(rule, **steps)
        return rule if self.k is None else TopK(self.k, rule), ""

    def _plain(self, table: Any, target: str, groups: str | None) -> tuple[Any, str]:
        if (self.rule or "").lower() != "logistic" and self.penalty is None:
            return self._gaussian(table, target, groups)
        from misclass.rules.logistic.rule import Logistic

        if (self.rule or "logistic").lower() != "logistic":
            raise DataError(f"--penalty is for --rule logistic, not {self.rule}.")
        for name in _NOT_FOR_LOGISTIC:
            if getattr(self, name) is not None:
                raise DataError(f"--{name} is for the discriminant rules, not logistic.")
        return Logistic(_number_or_word(self.penalty), self.missing or "raise"), ""

    def _gaussian(self, table: Any, target: str, groups: str | None) -> tuple[Any, str]:
        from misclass.analysis.choice import regularisation, suits_chung_han
        from misclass.data.prepare import prepare
        from misclass.rules.chung_han import ChungHan
        from misclass.rules.discriminant import LDA, QDA

        sample = prepare(table, target, groups=groups)
        own = _given(base=self.base, block=self.block, weight=self.weight, cutoff=self.cutoff)
        name, reason = (
            self.rule
            or ("chung-han" if own else "lda" if self.missing or self.posterior else None),
            "",
        )
        if self.rule is None and self.cutoff is not None:
            warn(
                "--cutoff chose Chung and Han's rule, and is a log likelihood ratio. To cut a "
                "probability, use --threshold."
            )
        steady: dict[str, Any] = {}
        if name is None:
            combine, reason = suits_chung_han(sample)
            name = "chung-han" if combine else "lda"
            if not combine and self.covariance is None and self.shrinkage is None:
                steady, why = regularisation(sample)
                reason = why or reason
        require_choice("--rule", name.lower(), _NAMES)
        if name.lower() in ("stepwise", "top-k"):
            raise DataError("--base must be lda, qda or logistic.")
        kinds = {"lda": LDA, "qda": QDA}
        model = _given(
            priors=shares("--priors", self.priors, classes_in(table, target)),
            covariance=self.covariance,
            posterior=self.posterior,
            shrinkage=_number_or_word(self.shrinkage),
        )
        if kind := kinds.get(name.lower()):
            if own:
                other = " To cut a probability, use --threshold." * ("cutoff" in own)
                raise DataError(f"--{next(iter(own))} is for --rule chung-han, not {name}.{other}")
            missing = self.missing or ("ml" if sample.patterns.has_missing else "raise")
            return kind(**model, **steady, missing=missing), reason
        if self.missing:
            raise DataError("--missing is for lda and qda. Chung and Han's rule keeps every row.")
        base = own.pop("base", "lda").lower()
        require_choice("--base", base, kinds)
        if self.block is not None:
            own["block"] = comma_list(self.block)
        return ChungHan(kinds[base](**model), **own), reason


def _number_or_word(text: str | None) -> Any:
    """The library checks either."""
    try:
        return None if text is None else float(text)
    except ValueError:
        return str(text).lower()


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
