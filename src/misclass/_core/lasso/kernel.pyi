from collections.abc import Callable
from typing import Any

from misclass._arrays import Floats, Ints

def follow_paths(
    table: Floats,
    y: Ints,
    solver: dict[str, Any],
    stop_if_abandoned: Callable[[], None],
    shares: Floats,
    scales: Floats,
    strengths: Floats,
    lengths: Ints,
    held_out: Floats,
    coefficients: Floats,
) -> bool: ...
