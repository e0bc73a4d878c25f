"""The distribution of a quadratic form in independent standard normal variables.

With K the cumulant generating function of Q, P(Q > 0) = (1/2πi) ∫ exp(K(s)) ds/s along any path
that runs upward through the right half-plane and crosses the real axis left of K's singularities.
Imhof's vertical path gives an integrand that oscillates and, with few terms, decays only as a
power. Here the path starts at the saddle point and leans downhill, in straight panels that are
each short enough for one Gauss–Legendre rule. By Cauchy's theorem the route changes only the
cost. The smaller tail keeps its relative accuracy.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from misclass._arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2

# Under 45° from the vertical, so that the normal part of the form still decays.
_STEEPEST_LEAN = np.radians(35)
_LOG_NEGLIGIBLE = np.log(1e-14)
_LOG_UNDERFLOW = -745.0
_FARTHEST_SADDLE = 1e40
_MOST_PANELS = 2000
# Keeps the temporaries in cache, and memory bounded for any batch.
_TERMS_PER_BLOCK = 4096

Complexes = NDArray[np.complex128]


class _Forms(NamedTuple):
    """Forms in rows, terms in columns. Each term has `degrees` variables, one of them shifted."""

    squares: Floats
    variances: Floats  # of the linear parts
    constant: Floats  # one column
    degrees: Floats

    def take(self, rows: NDArray) -> "_Forms":
        return _Forms(*(field[rows] for field in self))


def quadratic_form_cdf(
    squares: ArrayLike, linears: ArrayLike, constant: ArrayLike, *, degrees: ArrayLike = 1
) -> Floats:
    """Return P(Σ squares·Z² + Σ linears·Z + constant ≤ 0) for independent standard normal Z.

    `squares` and `linears` are [..., p] and `constant` is [...]; they broadcast. A term with
    `degrees` above 1 has that many squared variables, of which one has the linear part.
    A form with a coefficient that is not finite gives NaN.

    >>> round(float(quadratic_form_cdf([1.0, 1.0], [0.0, 0.0], -2.0)), 8)  # 1 − 1/e
    0.63212056
    """
    squares, linears, degrees = (np.asarray(x, dtype=float) for x in (squares, linears, degrees))
    constant = np.asarray(constant, dtype=float)
    n_terms = np.broadcast_shapes(squares.shape, linears.shape, degrees.shape, (1,))[-1]
    shape = np.broadcast_shapes(squares.shape[:-1], linears.shape[:-1], constant.shape)
    constant = np.broadcast_to(constant, shape).ravel()
    squares, linears, degrees = (
        np.broadcast_to(x, (*shape, n_terms)).reshape(constant.size, n_terms)
        for x in (squares, linears, degrees)
    )
    largest = np.maximum(np.abs(squares), np.abs(linears)).max(axis=1, initial=0.0)
    finite = np.isfinite(largest) & np.isfinite(constant)
    result = np.where(finite, constant <= 0, np.nan)
    random = np.flatnonzero(finite & (largest > 0))
    per_block = max(1, _TERMS_PER_BLOCK // max(n_terms, 1))
    with np.errstate(all="ignore"):
        for start in range(0, random.size, per_block):
            rows = random[start : start + per_block]
            # A power of two rescales without rounding, so a completed square stays exact.
            exponent = -np.frexp(largest[rows, None])[1]
            result[rows] = _cdf(
                np.ldexp(squares[rows], exponent),
                np.ldexp(linears[rows], exponent),
                np.ldexp(constant[rows, None], exponent).clip(-1e100, 1e100),
                degrees[rows],
            )
    return result.reshape(shape)


def _cdf(squares: Floats, linears: Floats, constant: Floats, degrees: Floats) -> Floats:
    # Integrate the tail that lies away from the mean: it is the small one.
    sign = np.where(constant + _total(degrees * squares) > 0, -1.0, 1.0)
    tail = _upper_tail(_Forms(sign * squares, linears**2, sign * constant, degrees))
    return np.where(sign[:, 0] < 0, tail, 1 - tail)


def _upper_tail(forms: _Forms) -> Floats:
    """Return P(Q > 0) for forms whose mean is not positive and whose largest term is near 1."""
    saddle = _saddle_point(forms)
    point = saddle.astype(complex)
    log_peak = _cumulant_function(forms, point, point).real
    integral = np.zeros(len(saddle))
    # exp(K) bounds the tail (Chernoff). A saddle at infinity means that Q is never positive.
    live = np.flatnonzero((log_peak > _LOG_UNDERFLOW) & (saddle < _FARTHEST_SADDLE / 2))
    forms, point = forms.take(live), point[live]
    for panel in range(_MOST_PANELS):
        if live.size == 0:
            return np.clip(np.exp(log_peak[:, 0]) * integral / np.pi, 0, 1)
        step = _next_step(forms, point, lean=_STEEPEST_LEAN if panel else 0.0)
        nodes = point + step * _NODES
        exponent = _cumulant_function(forms, nodes, point) - log_peak[live]
        # The lower half of the path is the mirror image, which leaves the imaginary part.
        integral[live] += (step * np.exp(exponent) / nodes).imag @ _WEIGHTS
        rest = exponent[:, -1].real + _possible_rebound(forms, nodes[:, -1:])
        going = ~(rest < _LOG_NEGLIGIBLE)
        live, forms, point = live[going], forms.take(going), (point + step)[going]
    raise ArithmeticError("The distribution of a quadratic form did not converge.")


def _total(terms: NDArray) -> NDArray:
    return terms.sum(axis=1, keepdims=True)


def _split(forms: _Forms, point: NDArray) -> tuple[Floats, Floats, Floats]:
    """Write K(s) as shift·s + Σ [(first·s + second·s²)/w − degrees·log(w)/2], w = 1 − 2·square·s.

    The square is completed for the terms whose singularity is nearer than `point`: without that
    their linear growth would cancel against the constant, and with it a tiny square would.
    """
    completed = np.abs(2 * forms.squares * np.abs(point)) > 1
    first = np.where(completed, forms.variances / (4 * forms.squares), 0.0)
    return forms.constant - _total(first), first, np.where(completed, 0.0, forms.variances / 2)


def _cumulant_function(forms: _Forms, nodes: Complexes, near: Complexes) -> Complexes:
    """Return K at nodes[form, node], in real arithmetic, which NumPy vectorises."""
    shift, first, second = _split(forms, near)
    slope = -2 * forms.squares[:, :, None]
    real, imag = 1 + slope * nodes.real[:, None], slope * nodes.imag[:, None]
    modulus = real * real + imag * imag
    degrees = forms.degrees[:, None]
    logs = degrees @ np.log(modulus) / 2 + 1j * (degrees @ np.arctan2(imag, real))
    coefficients = np.stack([first, second], axis=1)
    over_w = coefficients @ (real / modulus) - 1j * (coefficients @ (imag / modulus))
    return nodes * (shift + over_w[:, 0] + nodes * over_w[:, 1]) - logs[:, 0] / 2


def _gradient(forms: _Forms, point: NDArray) -> NDArray:
    """Return the derivative of K(s) − log s."""
    shift, first, second = _split(forms, point)
    inverse = 1 / (1 - 2 * forms.squares * point)
    terms = forms.degrees * forms.squares + first * inverse + second * point * (1 + inverse)
    return shift + _total(terms * inverse) - 1 / point


def _saddle_point(forms: _Forms) -> Floats:
    """Minimise the convex K(s) − log s between 0 and the first singularity, by bisection."""
    steepest = forms.squares.max(axis=1, keepdims=True)
    high = 0.5 / np.maximum(steepest, 0.5 / _FARTHEST_SADDLE)
    low = 0.1 / np.sqrt(_total(2 * forms.degrees * forms.squares**2 + forms.variances))
    for _ in range(24):
        middle = np.sqrt(low * high)
        rising = _gradient(forms, middle) > 0
        low, high = np.where(rising, low, middle), np.where(rising, middle, high)
    return low


def _next_step(forms: _Forms, point: Complexes, lean: float) -> Complexes:
    """Head downhill, no further than the integrand stays like a polynomial of low degree."""
    gradient = _gradient(forms, point)
    downhill = np.arctan2(-gradient.real, np.abs(gradient.imag)).clip(-lean, lean)
    inverse = 1 / np.abs(1 - 2 * forms.squares * point)
    nearness = np.abs(2 * forms.squares) * inverse  # 1 / the distance to each singularity
    curvature = _total(forms.degrees * nearness**2 / 2 + forms.variances * inverse**3)
    clearance = np.minimum(np.abs(point), 1 / nearness.max(axis=1, keepdims=True))
    length = np.minimum(1.5 * clearance, np.minimum(10 / np.abs(gradient), 3 / np.sqrt(curvature)))
    return length * (np.sin(downhill) + 1j * np.cos(downhill))


def _possible_rebound(forms: _Forms, point: Complexes) -> Floats:
    """Bound how far Re K can rise straight above `point`.

    It can only do so behind a singularity, where the integrand has a hollow. Stopping in one
    would drop the rest of the path.
    """
    behind = (1 / (1 - 2 * forms.squares * point)).real
    return np.where(behind < 0, -behind * forms.variances / (8 * forms.squares**2), 0.0).sum(axis=1)
