"""The steps and the classifier that a command names, or that its flags imply."""

from collections.abc import Mapping
from typing import Any

from misclass._errors import DataError
from misclass._public import public
from misclass.analysis.building import Link, default_links, links_from
from misclass.cli.rule_text import description
from misclass.data.sample import Sample
from misclass.steps.step import Step


def links_for(
    rule: str | None, base: str | None, flags: Mapping[str, Any], sample: Sample
) -> tuple[list[Link], str]:
    """From the outermost inward; and the reason, if the classifier was chosen here."""
    links, below = (
        links_from(description(text) if text and "(" in text else text) for text in (rule, base)
    )
    spare = flags.keys() - {name for link in (*links, *below) for name in link.parameters}

    def implied(*names: str) -> list[Link]:
        """The rules that take a flag which no other would."""
        shared = Link("LDA").parameters.keys()
        return [Link(name) for name in names if spare & Link(name).parameters.keys() - shared]

    selectors, reason = implied("TopK", "Stepwise"), ""
    if not (links or selectors) and (below or implied("ChungHan")):
        links = [Link("ChungHan")]
    links += below
    if not (links or selectors or flags.keys() & {"penalty", "missing", "posterior"}):
        links, reason = default_links(sample, not flags.keys() & {"covariance", "shrinkage"})
    if not links or "base" in links[-1].parameters:
        links += implied("Logistic") or [Link("LDA")]
    if "missing" in flags and "ChungHan" in (link.name for link in links):
        raise DataError("--missing is for lda and qda. Chung and Han's rule keeps every row.")
    # A screen by TopK comes before a search, and both come just before the classifier.
    place = [link.name != "Stepwise" and issubclass(public(link.name), Step) for link in links]
    links[place.index(False) : place.index(False)] = selectors
    return [*implied("Threshold"), *links], reason
