"""`misclass check-r`."""

from typing import Annotated

from typer import Exit, Option

from misclass._errors import DataError
from misclass.cli.console import show, show_json
from misclass.cli.options import Json, Level, Prevalence, Seed
from misclass.cli.rule import RuleOptions
from misclass.cli.source import Source
from misclass.cli.values import classes_in, shares


def check_r(
    source: Source,
    rule_options: RuleOptions,
    resamples: Annotated[
        int, Option(min=10, metavar="N", help="How many R draws, of each of four kinds.")
    ] = 200,
    prevalence: Prevalence = None,
    confidence_level: Level = 0.95,
    seed: Seed = None,
    json: Json = False,
) -> None:
    """Repeat the analysis in R, and compare the numbers.

    The exit status is 1 if R disagrees.

    \b
    misclass check-r --example urine
    misclass check-r trial.csv --target outcome --priors equal
    """
    from misclass.rbridge import RError, check

    table, target = source.load()
    try:
        result = check(
            table,
            target,
            rule=rule_options.build(table, target, source.groups)[0],
            groups=source.groups,
            n_resamples=resamples,
            prevalence=shares("--prevalence", prevalence, classes_in(table, target)),
            confidence_level=confidence_level,
            rng=seed,
        )
    except RError as error:
        raise DataError(str(error)) from None
    if json:
        show_json(result.to_dict())
    else:
        show(result.summary())
    if not result.ok:
        raise Exit(1)
