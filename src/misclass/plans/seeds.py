"""From the user's seed to the random streams of a run."""

from secrets import randbits
from typing import Any
from zlib import crc32

import numpy as np

from misclass._arrays import Ints
from misclass._errors import DataError, is_whole
from misclass._spelling import option, phrase


def stream(seed: int, purpose: str) -> np.random.Generator:
    """Each purpose has its own stream, so that no estimator disturbs another's draws."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(crc32(purpose.encode()),)))


def batch_seeds(rng: np.random.Generator, count: int) -> Ints:
    """So many seeds of four 64-bit words."""
    return rng.bit_generator.random_raw((count, 4))


def settle_seed(rng: Any) -> int:
    """The integer that, passed as `rng`, repeats the run."""
    if rng is None:
        return randbits(53)  # JSON readers keep no more than 53 bits.
    if is_whole(rng) and int(rng) >= 0:
        return int(rng)
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**31))
    try:
        return int(np.random.default_rng(rng).integers(2**53))
    except (TypeError, ValueError):
        others = phrase(", a NumPy Generator or None", r=", or NULL", shell="")
        raise DataError(
            f"{option('rng', rng)} is not a seed. Give a whole number from 0 up{others}."
        ) from None
