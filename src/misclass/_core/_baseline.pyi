from collections.abc import Callable

from misclass._arrays import Bools, Floats, Ints
from misclass._core.design import Layout, Results, Span

SPARE_ROWS: int

def instruction_sets() -> tuple[str, ...]: ...
def draw(rows: Ints, bounds: Ints, seed: Ints, counts: Ints) -> None: ...
def split(
    rows: Ints, bounds: Ints, copies: Ints, width: int, part: int, seed: Ints, taken: Ints
) -> None: ...
def deal(rows: Ints, bounds: Ints, copies: Ints, seed: Ints, counts: Ints) -> None: ...
def redraw(rows: Ints, bounds: Ints, parent: Ints, seed: Ints, counts: Ints) -> None: ...
def sort_rows(keys: Ints, order: Ints, bounds: Ints) -> None: ...
def standardise(
    rows: Floats, n_first: int, n_complete: int, table: Floats, variances: Floats, sizes: Floats
) -> None: ...
def arrange(
    X: Floats,
    by_class: tuple[Ints, Ints],
    by_cell: tuple[Ints, Ints],
    rounding: float,
    rows: Floats,
    columns: Floats,
    facts: Floats,
) -> None: ...
def tally(
    counts: Ints,
    predicted: Ints,
    valid: Bools,
    labels: Ints,
    widths: list[int],
    by_row: Ints,
    by_class: Ints,
) -> None: ...

class Whitening: ...

class LoadedRule:
    def __init__(self, layout: Layout, checkpoint: Callable[[], None]) -> None: ...
    def whitening(self) -> Whitening | None: ...
    def is_sound(self) -> bool: ...
    def classify(self, priors: Floats | None, predicted: Ints) -> None: ...
    def refit(
        self,
        counts: Ints,
        priors: Floats | None,
        predicted: Ints,
        results: Results,
        whitening: Whitening | None,
    ) -> tuple[int, int, int]: ...
    def refit_omitting(
        self, first: int, priors: Floats | None, predicted: Ints, results: Results
    ) -> None: ...
    def leave_one_out(
        self, first: int, priors: Floats | None, predicted: Ints, status: Ints
    ) -> None: ...

def bootstrap(
    loaded: LoadedRule,
    priors: Floats | None,
    whitening: Whitening | None,
    span: Span,
    status: Ints,
    by_row: Ints,
    by_class: Ints,
) -> None: ...
