"""Fitted Gaussian discriminants as plain values, and back."""

from typing import Any

import numpy as np

from misclass.rules.builtin import State, saved_numbers
from misclass.rules.gaussian.covariance import Circulant, Dense, Diagonal, Wide
from misclass.rules.gaussian.gaussians import Gaussians
from misclass.rules.gaussian.recipe import Fits, Recipe

# These names, and those of the classes' fields, are part of the stored format.
_COVARIANCES: dict[str, Any] = {
    "full": Dense,
    "diagonal": Diagonal,
    "circular": Circulant,
    "factored": Wide,
}


def fits_state(fits: Fits) -> State:
    return {
        "priors": fits.priors[0],
        "weight": fits.weight[0],
        "discriminants": [_gaussians_state(fit) for fit in fits.gaussians],
    }


def restored_fits(state: State, recipe: Recipe) -> Fits:
    gaussians = tuple(map(_restored_gaussians, state["discriminants"]))
    priors, weight = (saved_numbers([state[key]]) for key in ("priors", "weight"))
    return Fits(recipe, gaussians, priors, weight)


def _gaussians_state(fit: Gaussians) -> State:
    forms = {kind: name for name, kind in _COVARIANCES.items()}
    covariances = [
        {"form": forms[type(pool)], **{name: value[0] for name, value in vars(pool).items()}}
        for pool in fit.covariances
    ]
    return {
        "origin": fit.origin,
        "means_less_origin": fit.means[0],
        "sizes": fit.sizes[0],
        "shrinkage": fit.shrinkage[0],
        "covariances": covariances,
    }


def _restored_gaussians(state: State) -> Gaussians:
    covariances = tuple(
        _COVARIANCES[pool["form"]](
            **{key: saved_numbers([pool[key]]) for key in pool if key != "form"}
        )
        for pool in state["covariances"]
    )
    means, sizes, shrinkage = (
        saved_numbers([state[key]]) for key in ("means_less_origin", "sizes", "shrinkage")
    )
    origin = saved_numbers(state["origin"])
    return Gaussians(origin, means, covariances, sizes, np.zeros(1, np.intp), shrinkage)
