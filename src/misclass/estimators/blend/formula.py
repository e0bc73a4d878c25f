"""How the candidates for a measure's value on new rows are weighed. All work on arrays too.

To first order, a rule fitted to m rows has the value ε + c/m on new rows and ε − c/m on its own.
A bootstrap resample acts as n/2 rows and a training fold has 4n/5, so in units of c/n:

    the rule       −1 on its own rows, and +1 on new ones, which is what is wanted
    resamples       0 on all the sample's rows, and +2 on those left out
    five folds     −¾ on all the sample's rows, and +1¼ on those held out

Each candidate below comes to +1. They differ in their noise, and in what else they assume.
"""

from typing import Any, NamedTuple

import numpy as np

# The weights are a half where a squared distance is so many times the variance. These two and the
# leeway were chosen on the development settings of studies/coverage.py.
OVERFIT_AT, SHIFT_AT = 4.0, 2.0
LEEWAY = 0.25
_TINY = 1e-24


class Candidates(NamedTuple):
    typical: Any
    """Smooth, but about the typical refit, from which this rule may lie far."""
    paired: Any
    """About this rule, with all the noise of its apparent value."""
    cross_validated: Any
    """Nearly unbiased even for a rule that overfits much, but noisy."""

    @classmethod
    def of_bootstrap(cls, apparent: Any, every_row: Any, left_out: Any, folds: Any) -> "Candidates":
        paired = apparent + left_out - every_row
        return cls((every_row + left_out) / 2, paired, folds - (left_out - folds) / 3)

    @classmethod
    def of_folds(cls, apparent: float, every_row: float, folds: float) -> "Candidates":
        """An infinite value, as the slope has on separated classes, leaves the folds to decide."""
        smooth = folds + (apparent - folds) / 9 if np.isfinite(apparent) else folds
        paired = (
            apparent + folds - every_row if np.isfinite([apparent, every_row]).all() else smooth
        )
        return cls(smooth, paired, smooth)

    def estimate(self, overfit: Any, variance: Any) -> Any:
        """The shift from the typical refit to this rule counts as far as it stands out from noise.

        It does so with categorical predictors, where a refit moves a whole cell across the cut-off.
        """
        shift = self.paired - self.typical
        shifted = self.typical + _weight(shift, SHIFT_AT * variance) * shift
        return shifted + overfit * (self.cross_validated - shifted)

    def wholly_shifted(self, overfit: Any) -> Any:
        """What the estimate would be if none of that shift were noise."""
        return self.paired + overfit * (self.cross_validated - self.paired)


def _weight(distance: Any, variance: Any) -> Any:
    return distance**2 / (distance**2 + variance + _TINY)


def overfit_weight(optimism: Any, variance: Any) -> Any:
    """From 0 to 1: the weight of cross-validation, which grows as the optimism outgrows noise."""
    return _weight(optimism, OVERFIT_AT * variance)


def beyond_chance(
    estimate: Any, apparent: float, chance: float, cross_validated: Any, variance: float
) -> Any:
    """The share of the estimated optimism that would make a loss worse than that of guessing.

    A rule is taken to be no worse than guessing, unless cross-validation clearly shows that it is.
    """
    worst = np.maximum(max(chance, apparent), cross_validated - 2 * variance**0.5)
    excess = np.where(estimate - worst > 1e-12, estimate - worst, 0)
    return excess / np.maximum(estimate - apparent, _TINY)


def with_leeway(estimate: float, apparent: float, variance: float) -> float:
    """Refits have fewer distinct rows, so the rule in hand can be better than they suggest."""
    most = variance**0.5
    return estimate + min(max(LEEWAY * (apparent - estimate), -most), most)
