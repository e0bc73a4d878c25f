"""A paragraph for the methods section of a paper."""

from collections.abc import Callable, Iterator

from misclass._words import counted, in_words, some
from misclass.report import chance, levels, measures, rules, study
from misclass.report.blocks import Record
from misclass.report.comparison import rows_with_block, verdict
from misclass.report.phrases import (
    class_shares,
    class_sizes,
    columns_used,
    groups_phrase,
    interval_name,
    left_out_sentences,
    percentage,
    percentages,
    resamples,
)
from misclass.report.references import OF_ESTIMATOR, Citations

_ESTIMATORS = {
    "blended": (
        "correcting its apparent value for optimism{0}, taken within each of {1}, with the whole "
        "rule refitted, as the refit's value on the rows left out less that on all rows; the "
        "result was shrunk toward the mean of those two values unless it stood out from its "
        "sampling error. As the optimism outgrew its sampling error, weight passed to repeated "
        "five-fold cross-validation, extrapolated to the full sample size, and the estimate was "
        "held to the value of guessing unless cross-validation was clearly worse"
    ),
    "632+": "the .632+ bootstrap{0} from {1}, with the whole rule refitted to each",
}
"""Headline estimators in words. {0} cites the source, and {1} describes the resamples."""

_INTERVALS = {
    "adjusted_wilson": (
        "a score interval{0} whose variance came from the spread of those resampled values, and "
        "which also spans the unshrunken estimate and a quarter of the optimism, up to one "
        "standard error"
    ),
    "wide_wilson": (
        "Wilson's score interval{0}, with the lower limit taken on half the rows and from midway "
        "to the apparent error, because leave-one-out is pessimistic for so unstable a rule"
    ),
    "wilson": "Wilson's score interval{0}, with the estimate as the proportion",
}
"""{0} cites Wilson."""


def of_assessment(record: Record, cite: Citations) -> Iterator[str]:
    yield from _sample(record)
    yield from rules.in_a_paragraph(record, list(record["patterns"]) != ["complete"], cite)
    yield from rules.in_resamples(record)
    yield f"The error rate on new rows was estimated by {_estimator(record, cite)}."
    if record["caveat"] and record["n_failed"]:
        yield (
            f"The bootstrap was not used, because {record['n_failed']:,} of "
            f"{record['n_resamples']:,} resamples could not be fitted."
        )
    yield f"The {interval_name(record)} is {_interval(record, cite)}."
    yield from _strata_and_weights(record)
    yield from _effective_size(record)
    estimated = {
        name: row for name, row in record["measures"].items() if row["estimate"] is not None
    }
    yield from measures.methods(record, estimated, cite)
    yield (
        f"The estimated error rate was {percentage(record['estimate'])} "
        f"({interval_name(record)} {percentages(record['interval'])})."
    )
    yield from measures.findings(record)
    yield from levels.methods(record, cite)
    for test in record["permutation_tests"]:
        yield from chance.methods(test, cite)
    if record["typicality"]:
        yield chance.of_typicality(record["typicality"])
    yield _software(record)


def of_model(record: Record, cite: Citations) -> Iterator[str]:
    yield _size(record)
    yield from rules.in_a_paragraph(record, record["had_missing"], cite)
    if record["has_distances"]:
        yield chance.of_typicality("f")
    yield f"We used the Python package misclass {record['version']}."


def of_comparison(record: Record, cite: Citations) -> Iterator[str]:
    yield from _sample(record)
    named = [
        f"'{name}', {row['description']}{cite(*rules.sources(row['model']))}"
        for name, row in record["table"].items()
    ]
    yield f"We compared {len(named)} rules: {'; '.join(named)}."
    yield from _compared_priors(record)
    yield f"Each error rate on new rows was estimated by {_estimator(record, cite)}."
    yield f"A rule's {interval_name(record)} is {_interval(record, cite)}."
    yield "All rules were fitted to the same resamples and tested on the same rows."
    yield from _strata_and_weights(record)
    measure = record["measure"]
    if measure["name"] != "error":
        yield from measures.methods(record, {measure["name"]: measure}, cite)
    yield (
        f"A difference in {measure['title']} has a normal interval, made in the same way from the "
        "paired differences. No adjustment was made for multiple comparisons."
    )
    if record["with_block"] and not record["with_block"]["note"]:
        yield f"The same refits were also compared on {rows_with_block(record)}."
    if names := dict.fromkeys(test["name"] for test in record["tests"]):
        yield f"Nested formulas were tested on the whole sample by {in_words(names)}."
    yield from _effective_size(record)
    yield verdict(record)
    yield _software(record)


def of_study(record: Record, cite: Citations) -> Iterator[str]:
    settings = record["settings"]

    def each(words: Callable[[Record], str]) -> str:
        return some(dict.fromkeys(map(words, settings)), separator="; ")

    where = f" in each of {len(settings)} settings" if len(settings) > 1 else ""
    yield f"We drew {record['n_trials']:,} training samples{where}."
    yield f"Population: {each(study.population)}."
    yield f"Rows: {each(_design)}."
    if record["block"] is not None:
        yield study.missing_block(record)
    yield f"Rule: {each(_studied_rule)}."
    yield f"Each fitted rule's true error was {each(study.truth)}."
    names = [f"{name}{cite(OF_ESTIMATOR.get(name))}" for name in record["estimators"]]
    yield (
        "Bias, standard deviation and root mean squared error are those of the estimate less the "
        f"true error, for {in_words(names, len(names))}."
    )
    if record["intervals"]:
        yield "Coverage is the share of samples whose interval held the true error."
    if record["measures"]:
        studied = dict.fromkeys(row["measure"] for row in record["measures"])
        yield (
            f"The default estimates and intervals of {in_words(studied, len(studied))} were "
            "likewise set beside the fitted rule's values on new rows."
        )
    yield f"A bootstrap used {resamples({**record, 'n_failed': 0})}."
    yield from record["notes"]
    yield _software(record)


def _studied_rule(setting: Record) -> str:
    return (
        "that which misclass chooses by default"
        if setting["rule"] == "default"
        else setting["rule"]
    )


def _design(setting: Record) -> str:
    sizes = setting["class_sizes"]
    groups = " groups" if setting["unit"] == "group" else ""
    if isinstance(sizes, int):
        return f"{sizes:,}{groups} with random classes"
    return f"{' + '.join(f'{size:,}' for size in sizes)}{groups} by class"


def _software(record: Record) -> str:
    return f"We used the Python package misclass {record['version']}, with seed {record['seed']}."


def _size(record: Record) -> str:
    columns = columns_used(record) or record["columns"]
    return (
        f"The sample had {sum(record['class_sizes']):,} rows ({class_sizes(record)}) and "
        f"{counted(len(columns), 'variable')} ({in_words(columns)})."
    )


def _sample(record: Record) -> Iterator[str]:
    yield _size(record)
    if record["groups"]:
        yield (
            f"The rows came in {groups_phrase(record['groups'])}. Groups were resampled and held "
            "out whole, so the error is that on rows of new groups, and every row had the same "
            "weight within its class."
        )
    for sentence in left_out_sentences(record):
        yield f"A further {sentence}"
    if incomplete := record["n_used"] - record["patterns"].get("complete", 0):
        yield f"Of the rows used, {incomplete:,} had missing values."


def _compared_priors(record: Record) -> Iterator[str]:
    users: dict[str, list[str]] = {}
    for name, row in record["table"].items():
        if row["model"] is not None:
            users.setdefault(rules.priors(record, row["model"]), []).append(f"'{name}'")
    for priors, names in users.items():
        whose = "" if len(names) == len(record["table"]) else f" of {in_words(names)}"
        yield f"The prior probabilities{whose} were {priors}."


def _estimator(record: Record, cite: Citations) -> str:
    name = record["estimator"]
    if name not in _ESTIMATORS:
        return f"the method '{name}', {record['estimator_title']}{cite(OF_ESTIMATOR.get(name))}"
    drawn = resamples(record, cite("Davison et al. 1986") if record["balanced"] else "")
    source = "bootstrap" if name == "blended" else name
    return _ESTIMATORS[name].format(cite(OF_ESTIMATOR[source]), drawn)


def _interval(record: Record, cite: Citations) -> str:
    return _INTERVALS[record["interval_method"]].format(cite("Wilson 1927"))


def _has_repeats(record: Record) -> bool:
    return bool(record["groups"]) and record["groups"]["largest"] > 1


def _effective_size(record: Record) -> Iterator[str]:
    if _has_repeats(record):
        degrees = max(record["groups"]["count"] - 2, 1)
        student = f"The normal quantile was replaced by Student's, on {degrees} degrees of freedom"
        if record["interval_method"] == "adjusted_wilson":
            yield f"{student}."
        else:
            yield f"{student}, and the number of rows was divided by their design effect."


def _strata_and_weights(record: Record) -> Iterator[str]:
    resampled = record["estimator"] in _ESTIMATORS and record["sampling"] == "separate"
    if resampled and not _has_repeats(record) and record["n_strata"] > len(record["classes"]):
        yield "Within a class, complete and incomplete rows were resampled separately."
    if not record["pooled"]:
        yield (
            "The classes' error rates were given the weights "
            f"{class_shares(record, record['prevalence'])}."
        )
