"""What R has to say, as Python's exceptions and warnings."""


class RError(RuntimeError):
    """R raised an error, or cannot be started. In that case the message gives the remedy.

    Examples
    --------
    >>> import misclass as mc
    >>> rule = mc.LDA().fit([[1], [2], [4], [6]], ["a", "a", "b", "b"])
    >>> try:
    ...     mc.rbridge.save_rds(rule, "rule.rds")
    ... except mc.rbridge.RError as error:
    ...     print("Not saved:", error)
    """

    __module__ = "misclass.rbridge"


class RWarning(UserWarning):
    """R issued a warning.

    Examples
    --------
    >>> import misclass as mc
    >>> import warnings
    >>> warnings.simplefilter("error", mc.rbridge.RWarning)  # stop at the first
    """

    __module__ = "misclass.rbridge"
