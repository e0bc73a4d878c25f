"""Classes with heavy tails or skew, made from Gaussian ones."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from misclass._arrays import Floats, Ints
from misclass._errors import DataError
from misclass.populations.gaussian import Gaussian, generator_of
from misclass.theory.checks import is_number


class _Reshaped(ABC):
    def __init__(self, means: ArrayLike, covariances: ArrayLike, priors: Any = None) -> None:
        self._normal = Gaussian(means, covariances, priors)
        self.priors = self._normal.priors

    @abstractmethod
    def _reshape(self, X: Floats, y: Ints, rng: np.random.Generator) -> Floats: ...

    def sample(self, sizes: Any, *, rng: Any = None) -> tuple[Floats, Ints]:
        """Draw rows X and their labels y, as `Gaussian.sample` does."""
        generator = generator_of(rng)
        X, y = self._normal.sample(sizes, rng=generator)
        return self._reshape(X, y, generator), y

    def __repr__(self) -> str:
        return repr(self._normal).replace("Gaussian", type(self).__name__)


class StudentT(_Reshaped):
    """Multivariate t classes, labelled 0 … g − 1, with the given means and covariances.

    Parameters
    ----------
    means, covariances, priors : as for `Gaussian`
    df : float
        Degrees of freedom, over 2 so that the covariances exist. Fewer make heavier tails.

    Examples
    --------
    >>> import misclass as mc
    >>> X, y = mc.StudentT([0, 2], [[1]], df=4).sample((20, 30), rng=1)
    >>> X.shape
    (50, 1)
    """

    def __init__(
        self, means: ArrayLike, covariances: ArrayLike, priors: Any = None, *, df: float
    ) -> None:
        if not (is_number(df) and df > 2):
            raise DataError(f"df={df!r} must be a finite number over 2, or there is no covariance.")
        super().__init__(means, covariances, priors)
        self.df = float(df)

    def _reshape(self, X: Floats, y: Ints, rng: np.random.Generator) -> Floats:
        centres = self._normal.means[y]
        return centres + (X - centres) * np.sqrt(
            (self.df - 2) / rng.chisquare(self.df, (len(y), 1))
        )

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, df {self.df:g}>"


class LogNormal(_Reshaped):
    """Skewed classes, labelled 0 … g − 1, whose logarithms are `Gaussian(means, covariances)`.

    Examples
    --------
    >>> import misclass as mc
    >>> X, y = mc.LogNormal([0, 2], [[1]]).sample((20, 30), rng=1)
    >>> bool((X > 0).all())
    True
    """

    def _reshape(self, X: Floats, y: Ints, rng: np.random.Generator) -> Floats:
        with np.errstate(over="ignore"):
            rows = np.exp(X)
        if np.isinf(rows).any():
            raise DataError("The rows overflow. Give the means and covariances of the logarithms.")
        return rows
