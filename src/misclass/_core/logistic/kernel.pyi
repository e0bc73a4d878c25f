from collections.abc import Callable
from typing import Any

from misclass._arrays import Floats, Ints

def fit(
    table: Floats,
    free: Ints,
    y: Ints,
    counts: Ints,
    solver: dict[str, Any],
    stop_if_abandoned: Callable[[], None],
    resamples: Ints,
    columns: Ints,
    penalties: Floats,
    coefficients: Floats,
    outcomes: Floats,
    odds: Floats | None,
) -> None: ...
