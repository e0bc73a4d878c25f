# The deviance of a logistic regression and its derivatives, with a fit in each lane.

from libc.stdint cimport uint8_t

from misclass._core.linalg.cholesky cimport Cholesky, inverse_form
from misclass._core.linalg.products cimport SIDE, Shape, set_products
from misclass._core.linalg.vectors cimport dot
from misclass._core.simd.lanes cimport (
    choose, exp_minus_abs, larger, log_one_plus, logistic, magnitude, splat, vec,
)


cdef struct Regression:
    Py_ssize_t n
    int size  # The number of columns, the constant among them.
    Py_ssize_t stride  # That number, padded with columns of zeros to a multiple of SIDE.
    const uint8_t* y
    vec* design  # Rows × stride.
    vec* counts
    # These are by column.
    vec* penalties
    vec* usable
    vec* coefficients
    vec* gradient
    # These are by row, at those coefficients.
    vec* odds
    vec* weights
    vec* residuals
    Cholesky information


cdef inline vec set_rows(
    Regression* r,
    vec* moved,  # OUT: the largest change in a drawn row's log odds, relative to their size
) noexcept nogil:
    """Find each row's fit at the current coefficients, and return the deviance."""
    cdef vec odds, margin, small, share, total = splat(0), one = splat(1), most = splat(0)
    cdef vec sign, change
    cdef Py_ssize_t i
    # These are separate loops so that the processor can overlap many rows of each.
    for i in range(r.n):
        odds = dot(r.design + i * r.stride, r.coefficients, r.size)
        change = magnitude(odds - r.odds[i]) / (one + magnitude(odds))
        most = larger(most, choose(r.counts[i], change, splat(0)))
        r.odds[i] = odds
    for i in range(r.n):
        # As in R's glm, no probability comes within rounding of 0 or 1.
        small = exp_minus_abs(r.odds[i])
        r.weights[i] = choose(magnitude(r.odds[i]) - splat(30), splat(2.0 ** -52), small)
    for i in range(r.n):
        total += r.counts[i] * log_one_plus(r.weights[i])
    for i in range(r.n):
        small, sign = r.weights[i], splat(2.0 * r.y[i] - 1)
        margin, share = sign * r.odds[i], one / (one + small)
        total += r.counts[i] * larger(-margin, splat(0))
        r.weights[i] = r.counts[i] * small * share * share
        r.residuals[i] = r.counts[i] * sign * choose(margin, small, one) * share
    moved[0] = most
    return splat(2) * total


cdef inline void set_gradient(Regression* r) noexcept nogil:
    cdef vec[SIDE] sums
    cdef Py_ssize_t i, j, a, panel
    for panel in range(r.stride // SIDE):
        j = panel * SIDE
        for a in range(SIDE):
            sums[a] = -r.penalties[j + a] * r.coefficients[j + a]
        for i in range(r.n):
            for a in range(SIDE):
                sums[a] += r.residuals[i] * r.design[i * r.stride + j + a]
        for a in range(SIDE):
            r.gradient[j + a] = sums[a]


cdef inline void set_information(Regression* r) noexcept nogil:
    cdef Shape shape = Shape(r.n, r.stride, r.stride, 1)
    cdef Py_ssize_t j
    set_products(r.design, r.design, r.weights, shape, r.information.matrix, r.stride)
    for j in range(r.size):
        r.information.matrix[j * r.stride + j] += r.penalties[j]


cdef inline void add_firths_rows(Regression* r, double tilt) noexcept nogil:
    """Each row gains half its leverage in each class. The information must be factorised."""
    cdef vec leverage, p
    cdef Py_ssize_t i
    for i in range(r.n):
        leverage = r.weights[i] * inverse_form(&r.information, r.design + i * r.stride)
        p = logistic(r.odds[i])
        r.residuals[i] += leverage * (splat(0.5 - tilt) - p)
        r.weights[i] += leverage * p * (splat(1) - p)
