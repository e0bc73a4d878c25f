"""Build a rule from a description of it, for the shell and for R. The classes' signatures guide it.

A description is a rule's name in any spelling, or a mapping with its "name" and its "options".
"""

from collections.abc import Mapping
from inspect import Parameter, signature
from typing import Any, NamedTuple

from sklearn.utils import get_tags

from misclass._errors import DataError, require_choice
from misclass._public import RULES, public
from misclass._spelling import option, phrase, short_name
from misclass._words import in_words
from misclass.analysis.choice import default_rule
from misclass.data.sample import Sample


class Link(NamedTuple):
    """A step or a classifier, without its base."""

    name: str
    options: Mapping[str, Any] = {}
    only_named: bool = True
    """Such a discriminant keeps the rows with missing values, unless it is told otherwise."""

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        return signature(public(self.name)).parameters


def rule_name(typed: str) -> str:
    """The class that is meant by chung-han, ChungHan or chunghan."""
    by_letters = {name.lower(): name for name in RULES}
    letters = typed.strip().lower().replace("-", "").replace("_", "")
    if letters not in by_letters:
        require_choice("rule", typed, map(short_name, RULES))
    return by_letters[letters]


def links_from(description: Any) -> list[Link]:
    """From the outermost step inward."""
    if description is None or isinstance(description, str):
        return [] if description is None else [Link(rule_name(description))]
    options = dict(description["options"])
    inner = links_from(options.pop("base", None))
    return [Link(rule_name(description["name"]), options, only_named=False), *inner]


def default_links(sample: Sample, regularised: bool = True) -> tuple[list[Link], str]:
    """The rule that `assess` would choose, and why."""
    rule, reason = default_rule(sample, regularised)
    options = {name: value for name, value in rule.get_params(False).items() if name != "base"}
    return [Link(type(rule).__name__, options)], reason


def assembled(links: list[Link], loose: Mapping[str, Any], sample: Sample) -> Any:
    """Each of the `loose` options goes to the outermost link that takes it."""
    loose, links = dict(loose), list(links)
    for place, link in enumerate(links):
        taken = {name: loose.pop(name) for name in link.parameters if name in loose}
        if twice := [name for name in taken if name in link.options and not link.only_named]:
            raise DataError(
                f"The rule has {twice[0]} of its own. Say it once, there or as {option(twice[0])}."
            )
        links[place] = link._replace(options={**link.options, **taken})
        if loose and place == len(links) - 1 and "base" in link.parameters:
            links.append(Link("LDA"))
    for name in loose:
        raise _misplaced(name, links[-1])
    return _joined(links, sample.patterns.has_missing)


def _joined(links: list[Link], incomplete: bool) -> Any:
    """`incomplete` tells whether missing values reach the first link."""
    (link, *inner), kind = links, public(links[0].name)
    options = {name: _with_rules(value, incomplete) for name, value in link.options.items()}
    if inner and "base" not in link.parameters:
        raise _misplaced("base", link)
    if incomplete and link.only_named and link.name in ("LDA", "QDA"):
        options.setdefault("missing", "ml")
    if inner:
        options["base"] = None
    for name in options.keys() - link.parameters.keys():
        require_choice("option", name, link.parameters)
    for name, parameter in link.parameters.items():
        if parameter.default is Parameter.empty and name not in options:
            raise DataError(f"{link.name} needs {option(name)}.")
    rule = kind(**options)
    if inner:
        rule.base = _joined(inner, incomplete and not get_tags(rule).input_tags.allow_nan)
    return rule


def _with_rules(value: Any, incomplete: bool) -> Any:
    """An option may hold rules of its own, as a grid of bases does."""
    if isinstance(value, Mapping) and set(value) == {"name", "options"}:
        return _joined(links_from(value), incomplete)
    if isinstance(value, Mapping):
        return {key: _with_rules(item, incomplete) for key, item in value.items()}
    return [_with_rules(item, incomplete) for item in value] if isinstance(value, list) else value


def _misplaced(name: str, link: Link) -> DataError:
    owners = [rule for rule in RULES if name in Link(rule).parameters]
    if not owners:
        known = {known: None for rule in RULES for known in Link(rule).parameters}
        require_choice("option", name, known)
    names = [phrase(rule, shell=option("rule", short_name(rule))) for rule in owners]
    instead = {
        "priors": f" To weight the classes in the measures give {option('prevalence')}.",
        "cutoff": f" To cut a probability, use {option('at')}.",
    }
    return DataError(
        f"{link.name} takes no {name}: {option(name)} is for {in_words(names)}, and not "
        f"{phrase(link.name, shell=short_name(link.name))}.{instead.get(name, '')}"
    )
