"""Check an analysis against a real R, and move rules and resamples to and from it.

Importing this needs no R. It starts at the first call, or an `RError` says what to install.
"""

from .crosscheck import check
from .errors import RError, RWarning
from .objects import from_r, save_rds, to_r
from .verdicts import CrossCheck

__all__ = ["CrossCheck", "RError", "RWarning", "check", "from_r", "save_rds", "to_r"]
