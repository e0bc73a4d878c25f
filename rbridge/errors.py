"""What R has to say, as Python's exceptions and warnings."""


class RError(RuntimeError):
    """R raised an error, or cannot be started. In that case the message gives the remedy."""

    __module__ = "misclass.rbridge"


class RWarning(UserWarning):
    """R issued a warning."""

    __module__ = "misclass.rbridge"
