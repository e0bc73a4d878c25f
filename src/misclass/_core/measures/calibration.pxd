# The logistic regression of a class on a rule's log odds, with a resample in each lane.
#
# It maximises the weighted likelihood of P(positive) = logistic(a + b·x) by Newton's method, with
# safeguards for log odds so extreme that the likelihood is nearly flat.

from libc.math cimport INFINITY, NAN

from misclass._core.simd.lanes cimport (
    above, any_lane, choose, larger, logistic, magnitude, reciprocal, splat, square_root, vec,
)

cdef enum:
    MOST_STEPS = 200

cdef extern from *:
    # After a step of Newton's that is this short, the error is about its square.
    const double CLOSE "1e-5"
    # This stands in for the information where every probability is 0 or 1 to rounding.
    const double NO_INFORMATION "1e-100"


cdef struct Rows:
    Py_ssize_t n
    vec* x
    vec* y  # 1 for the positive class, and otherwise 0.
    vec* weights


cdef struct Derivatives:
    vec a, b  # Of the log likelihood.
    vec aa, ab, bb  # The information.


cdef inline void set_row(
    Rows rows, Py_ssize_t i, Py_ssize_t number, double x, double y, double weight
) noexcept nogil:
    """Store row i of one resample, in the lane of this `number`."""
    (<double*>&rows.x[i])[number], (<double*>&rows.y[i])[number] = x, y
    (<double*>&rows.weights[i])[number] = weight


cdef inline Derivatives derivatives(Rows rows, vec a, vec b) noexcept nogil:
    cdef Derivatives d
    cdef vec p, residual, variance
    cdef Py_ssize_t i
    d.a = d.b = d.aa = d.ab = d.bb = splat(0)
    for i in range(rows.n):
        p = logistic(a + b * rows.x[i])
        residual = rows.weights[i] * (rows.y[i] - p)
        variance = rows.weights[i] * p * (splat(1) - p)
        d.a += residual
        d.b += residual * rows.x[i]
        d.aa += variance
        d.ab += variance * rows.x[i]
        d.bb += variance * rows.x[i] * rows.x[i]
    return d


cdef inline vec fit_intercept(Rows rows, vec pending, vec reach) noexcept nogil:
    """Find a with b = 1. It lies within ±`reach`, which is bisected if Newton's method is slow."""
    cdef vec a = splat(0), low = -reach, high = reach, step = splat(2) * reach, newton, quick
    cdef Derivatives d
    for _ in range(MOST_STEPS):
        if not any_lane(pending):
            break
        d = derivatives(rows, a, splat(1))
        low, high = choose(d.a, a, low), choose(d.a, high, a)
        newton = d.a / (d.aa + splat(NO_INFORMATION))
        quick = above(magnitude(step), splat(2) * magnitude(newton))
        quick *= above(high - low, magnitude(newton))
        step = choose(quick, newton, splat(0.5) * (low + high) - a)
        a += choose(pending, step, splat(0))
        pending *= above(magnitude(step), choose(quick, splat(CLOSE), splat(CLOSE * CLOSE)))
    return a


cdef inline vec fit_slope(Rows rows, vec pending, vec start) noexcept nogil:
    """A step that overshoots the maximum along its own line is halved. NaN if it never settles."""
    cdef vec one = splat(1), half = splat(0.5), zero = splat(0), a = zero, b = start
    cdef vec step_a = zero, step_b = zero, gain = zero, new_a, new_b, inverse, overshot, length
    cdef Derivatives d
    for _ in range(MOST_STEPS):
        if not any_lane(pending):
            break
        d = derivatives(rows, a, b)
        d.aa += splat(NO_INFORMATION)
        d.bb = d.bb * splat(1 + 1e-12) + splat(NO_INFORMATION)
        inverse = reciprocal(d.aa * d.bb - d.ab * d.ab)
        new_a, new_b = (d.bb * d.a - d.ab * d.b) * inverse, (d.aa * d.b - d.ab * d.a) * inverse
        # No step more than about doubles a coefficient.
        length = larger(
            magnitude(new_a) / (magnitude(a) + splat(2)), magnitude(new_b) / (magnitude(b) + start)
        )
        overshot = above(gain, zero) * above(-half * gain, d.a * step_a + d.b * step_b)
        step_a = choose(overshot, half * step_a, new_a / larger(length, one))
        step_b = choose(overshot, half * step_b, new_b / larger(length, one))
        gain = choose(overshot, half * gain, d.a * step_a + d.b * step_b)
        a += choose(pending, choose(overshot, -step_a, step_a), zero)
        b += choose(pending, choose(overshot, -step_b, step_b), zero)
        pending *= larger(overshot, above(length, splat(CLOSE)))
    return choose(pending, splat(NAN), b)


cdef inline vec coefficient(Rows rows, bint of_slope) noexcept nogil:
    """The slope, or the intercept with the slope held at 1.

    The slope is infinite if x separates the classes. Either is NaN if a class has no row, or if
    some x is infinite.
    """
    cdef vec total = splat(0), squares = total, usable, reach, rises, falls, start, b
    cdef vec top_positive = splat(-INFINITY), top_negative = top_positive
    cdef vec least_positive = splat(INFINITY), least_negative = least_positive
    cdef vec x, positive, negative, far = splat(INFINITY)
    cdef Py_ssize_t i
    for i in range(rows.n):
        x, positive = rows.x[i], rows.weights[i] * rows.y[i]
        negative = rows.weights[i] - positive
        top_positive = larger(top_positive, choose(positive, x, -far))
        top_negative = larger(top_negative, choose(negative, x, -far))
        least_positive = -larger(-least_positive, choose(positive, -x, -far))
        least_negative = -larger(-least_negative, choose(negative, -x, -far))
        total += rows.weights[i]
        squares += rows.weights[i] * x * x
    usable = above(splat(INFINITY), squares + magnitude(top_positive) + magnitude(top_negative))
    if not of_slope:
        reach = larger(larger(top_positive, top_negative), larger(-least_positive, -least_negative))
        return choose(usable, fit_intercept(rows, usable, reach + splat(40)), splat(NAN))

    # At the start the probabilities should not all be near 0 or 1.
    start = splat(3) / larger(splat(3), square_root(squares / total))
    rises, falls = above(top_positive, least_negative), above(top_negative, least_positive)
    b = fit_slope(rows, usable * rises * falls, start)
    b = choose(rises - falls, splat(INFINITY), choose(falls - rises, splat(-INFINITY), b))
    return choose(usable * (rises + falls), b, splat(NAN))
