"""`misclass development-size`."""

from typing import Annotated

from typer import Option

from misclass.cli.console import show, show_json
from misclass.cli.options import Json


def development_size(
    n_parameters: Annotated[
        int, Option(metavar="N", help="The coefficients of all candidate terms.")
    ],
    prevalence: Annotated[float, Option(metavar="X", help="The share that has the event.")],
    r2: Annotated[float | None, Option(metavar="X", help="The expected Cox and Snell R².")] = None,
    auc: Annotated[float | None, Option(metavar="X", help="Or the expected AUC.")] = None,
    shrinkage: Annotated[float, Option(metavar="X", help="The slope to aim for.")] = 0.9,
    json: Json = False,
) -> None:
    """Give the least sample for developing a logistic model, by Riley's criteria.

    \b
    misclass development-size --n-parameters 24 --prevalence 0.174 --auc 0.8
    """
    from misclass import theory

    size = theory.development_size(n_parameters, prevalence, r2=r2, auc=auc, shrinkage=shrinkage)
    if json:
        show_json(size._asdict())
        return
    aims = f"a slope of {shrinkage:g}", "an optimism of 0.05", "the overall risk within 0.05"
    lines = (f"{rows:>9,} for {aim}" for rows, aim in zip(size.criteria, aims, strict=True))
    needed = f"It takes {size.n:,} rows with {size.events:,} events, at an R² of {size.r2:.3g}:"
    show("\n".join([needed, *lines]))
