"""What reports say of a permutation test, and of typicality."""

from collections.abc import Iterator
from statistics import fmean

from misclass._words import counted
from misclass.report.blocks import Block, Bullets, Facts, Heading, Paragraph, Record, filled
from misclass.report.phrases import capitalised, class_sizes
from misclass.report.references import Citations


def title(record: Record) -> str:
    return f"A permutation test of a rule for {record['target']}"


def _finding(record: Record) -> str:
    finite = [value for value in record["null"] if value is not None] or [float("inf")]
    return (
        f"The cross-validated {record['title']} was {record['statistic']:.3f}, against a mean of "
        f"{fmean(finite):.3f} in {counted(record['n_permutations'], 'permutation')} of the classes "
        f"(p = {record['p_value']:.3g})."
    )


def _how(record: Record) -> str:
    whole, within = record["permuted"]["whole"], record["permuted"]["within"]
    if not record["groups"]:
        return "among the rows"
    among = [f"among {counted(whole, 'whole group')}"] * bool(whole)
    return " and ".join(among + [f"within each of {counted(within, 'group')}"] * bool(within))


def summary(record: Record) -> list[Block]:
    facts = [
        ("Rule", f"{capitalised(record['rule']['description'])}."),
        ("Rows", f"{record['n_used']:,} ({class_sizes(record)})."),
        ("Test", f"Permuted {_how(record)}; {record['n_folds']} folds; seed {record['seed']}."),
    ]
    return filled(Paragraph(_finding(record), leading=True), Bullets(record["notes"]), Facts(facts))


def in_an_assessment(record: Record) -> list[Block]:
    tests = record["permutation_tests"]
    texts = (" ".join([_finding(test), *test["notes"]]) for test in tests)
    return [Heading("Against chance"), *map(Paragraph, texts)] if tests else []


def methods(record: Record, cite: Citations) -> Iterator[str]:
    grouped = cite("Mundry and Sommer 2007") if record["groups"] else ""
    yield (
        f"The rule was compared with chance by a permutation test{cite('Ojala and Garriga 2010')}. "
        f"The classes were permuted {_how(record)}{grouped}, and for each permutation the whole "
        f"rule, with any selection and tuning, was refitted in {record['n_folds']} new folds."
    )
    yield _finding(record)
    yield from record["notes"]


def of_typicality(method: str) -> str:
    referred = {
        "f": "the F distribution that allows for the estimated means and covariance",
        "chi2": "the χ² distribution",
    }[method]
    return (
        "A new row's typicality for a class is the chance of a larger Mahalanobis distance, on the "
        f"variables that the row has, by {referred}."
    )
