"""Whether stored output is that of a fresh run, perhaps on another processor or BLAS."""

import re
from decimal import Decimal

_NUMBER = re.compile(r"(?<![\w.])([-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
_ROUNDING_ERROR = Decimal("1e-10")


def agree(stored: str, fresh: str) -> bool:
    """Words and whole numbers must match, and decimals to one in the last digit shown."""
    old, new = _NUMBER.split(stored), _NUMBER.split(fresh)
    # A wider number moves columns and line breaks.
    words = [["".join(text.split()) for text in parts[::2]] for parts in (old, new)]
    return words[0] == words[1] and all(map(_close, old[1::2], new[1::2]))


def _close(stored: str, fresh: str) -> bool:
    old, new = Decimal(stored), Decimal(fresh)
    # The finer of the two, because some formats drop trailing zeros.
    place = min(int(number.as_tuple().exponent) for number in (old, new))
    return abs(old - new) <= max(Decimal(10) ** place if place < 0 else 0, _ROUNDING_ERROR)
