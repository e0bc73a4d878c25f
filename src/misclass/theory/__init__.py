"""Error rates under Gaussian populations, and sample sizes: numbers in, numbers out."""

from misclass.theory.development import development_size
from misclass.theory.expected import (
    bayes_error,
    expected_error,
    optimal_error,
    required_size,
    unbiased_weight,
)
from misclass.theory.omission import omission_probability
from misclass.theory.parametric import parametric_error

__all__ = [
    "bayes_error",
    "development_size",
    "expected_error",
    "omission_probability",
    "optimal_error",
    "parametric_error",
    "required_size",
    "unbiased_weight",
]
