from misclass._arrays import Floats, Ints
from misclass._core.design import Layout

def instruction_sets() -> tuple[str, ...]: ...
def draw(rows: Ints, bounds: Ints, seed: Ints, counts: Ints) -> None: ...
def split(
    rows: Ints, bounds: Ints, copies: Ints, width: int, part: int, seed: Ints, taken: Ints
) -> None: ...
def deal(rows: Ints, bounds: Ints, copies: Ints, seed: Ints, counts: Ints) -> None: ...
def redraw(rows: Ints, bounds: Ints, parent: Ints, seed: Ints, counts: Ints) -> None: ...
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
