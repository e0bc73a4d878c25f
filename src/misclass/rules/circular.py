"""The algebra of symmetric circulant matrices."""

import numpy as np
from numpy.typing import ArrayLike

from misclass._arrays import Floats, Ints
from misclass._errors import DataError


def canonical(X: ArrayLike) -> Floats:
    """Rotate rows so that any circular covariance becomes diagonal.

    Multiplies by the matrix with entries (cos + sin)(2π·j·k/p)/√p, which is orthogonal and its own
    inverse. Coordinates j and p − j of the result have the same variance.

    Parameters
    ----------
    X : array or DataFrame of shape (n, p), or one row
        Complete rows, with the columns in their order around the circle.

    Examples
    --------
    >>> import misclass as mc
    >>> mc.canonical([[1.0, 1.0, 1.0, 1.0]])
    array([[2., 0., 0., 0.]])
    """
    try:
        values = np.asarray(X, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"canonical() needs numeric columns with no gaps: {error}") from None
    if values.ndim not in (1, 2) or values.shape[-1] == 0:
        raise DataError(
            f"canonical() needs rows × variables, not an array of shape {values.shape}."
        )
    partial = ~np.isfinite(values).all(axis=-1)
    if partial.any():
        raise DataError(
            f"canonical() cannot transform the {partial.sum()} rows with a missing or infinite "
            "value. Pass the raw columns to a rule with covariance='circular' instead."
        )
    return hartley(values)


def hartley(values: Floats) -> Floats:
    """`canonical` along the last axis, unchecked."""
    spectrum = np.fft.fft(values, axis=-1, norm="ortho")
    return spectrum.real - spectrum.imag


def mirror(p: int) -> Ints:
    """For each canonical coordinate, the one that shares its variance."""
    return -np.arange(p) % p


def pool_mirrored(variances: Floats) -> Floats:
    return (variances + variances[..., mirror(variances.shape[-1])]) / 2


def circulant_matrix(eigenvalues: Floats) -> Floats:
    p = eigenvalues.shape[-1]
    first_row = np.fft.ifft(eigenvalues, axis=-1).real
    gaps = np.abs(np.subtract.outer(np.arange(p), np.arange(p)))
    return first_row[..., np.minimum(gaps, p - gaps)]


def circulant_eigenvalues(matrix: Floats) -> Floats:
    """The eigenvalues of the circulant that is likeliest, given this sample covariance."""
    rotated = hartley(hartley(matrix).swapaxes(-1, -2))
    return pool_mirrored(np.diagonal(rotated, axis1=-2, axis2=-1))
