"""Error rates of the linear rule under Gaussian populations: numbers in, numbers out."""

from misclass.theory.omission import omission_probability
from misclass.theory.parametric import parametric_error

__all__ = ["omission_probability", "parametric_error"]
