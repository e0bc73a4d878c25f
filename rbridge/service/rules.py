"""Make the rule that R's `rule` and `priors` arguments describe."""

from typing import Any

import misclass
from misclass._errors import warn
from misclass._spelling import option
from misclass.analysis.building import assembled, default_links, links_from
from misclass.data.sample import Sample
from misclass.rules.adapter.anatomy import parts_of

from .classes import Classes


def rule_from_r(given: Any, priors: Any, sample: Sample, classes: Classes) -> tuple[Any, str]:
    """The rule, or None for the library's choice; and the reason, if it was chosen here."""
    if given is None and priors is None:
        return None, ""
    links, reason = default_links(sample) if given is None else (links_from(given), "")
    links = [link._replace(options=classes.translated(link.options)) for link in links]
    return assembled(links, {} if priors is None else {"priors": priors}, sample), reason


def warn_of_order(rule: Any, classes: Classes) -> None:
    """glm() models the second level, and so its users expect that class's odds and cut-off."""
    labels = list(classes.names)
    if rule is None or len(labels) != 2 or labels == sorted(labels):
        return
    kinds = misclass.Logistic, misclass.Threshold
    if any(isinstance(part, kinds) for part in parts_of(rule).values()):
        first, second = classes.names.values()
        warn(
            f"The odds and the cut-off are for '{first}', the second class in sorted order. glm() "
            f"would take the second level. For that, give {option('positive', second)}."
        )
