from misclass._arrays import Floats, Ints
from misclass._core.design import Layout

def refit(
    layout: Layout,
    counts: Ints,
    priors: Floats | None,
    predicted: Ints,
    results: tuple[Ints, Floats, Ints],
) -> None: ...
def refit_omitting(
    layout: Layout,
    first: int,
    priors: Floats | None,
    predicted: Ints,
    results: tuple[Ints, Floats, Ints],
) -> None: ...
def tally(
    counts: Ints, predicted: Ints, valid: Ints, labels: Ints, by_row: Ints, by_class: Ints
) -> None: ...
