# Newton's method for the penalised deviance. rules/logistic/newton.py is its twin, and explains it.

from libc.math cimport INFINITY

from misclass._core.linalg.cholesky cimport factorise, solve
from misclass._core.logistic.likelihood cimport (
    Regression, add_firths_rows, set_gradient, set_information, set_rows,
)
from misclass._core.simd.lanes cimport (
    above, any_lane, choose, logarithm, magnitude, splat, vec,
)
from misclass._core.support.effort cimport Effort, spend


cdef struct Solver:
    bint firth, may_separate
    int most_steps, glm_steps
    double first_stretch, aliased, rounding, close, flat, still_moving, tilt


cdef struct Outcome:
    vec deviance, separated, unsettled


cdef inline int minimise(
    Regression* r, Solver m, Effort* effort,
    vec* step,  # Workspace, by column.
    Outcome* found,  # OUT
) except -1 nogil:
    cdef vec one = splat(1), zero = splat(0), pending = one, best = splat(INFINITY)
    cdef vec value, moved, size, worse, flat, lost
    cdef int taken, j
    found.separated = zero
    for taken in range(m.most_steps + 1):
        value = found.deviance = set_rows(r, &moved)
        for j in range(r.size):
            value += r.penalties[j] * r.coefficients[j] * r.coefficients[j]
        if m.firth:
            update_information(r, m, taken)
            for j in range(r.size):
                # If a usable column has lost its pivot, the determinant is zero to rounding.
                lost = choose(r.usable[j], splat(1e300), one)
                value += logarithm(choose(r.information.scale[j], r.information.scale[j], lost))
        size = magnitude(value) + splat(0.1)
        worse = above(value - best, splat(m.rounding) * size)
        if taken:
            pending *= one - (one - worse) * above(splat(m.close), moved)
        if taken and m.may_separate:
            flat = one if taken >= m.glm_steps else above(splat(m.flat) * size, best - value)
            found.separated += pending * (one - worse) * flat * above(moved, splat(m.still_moving))
            pending *= one - found.separated
        if taken == m.most_steps or not any_lane(pending):
            break

        if m.firth:
            add_firths_rows(r, m.tilt)
        update_information(r, m, taken)
        set_gradient(r)
        solve(&r.information, r.gradient)
        for j in range(r.size):
            step[j] = choose(worse, splat(0.5) * step[j], r.gradient[j])
            step[j] *= splat(1 if taken else m.first_stretch)
            r.coefficients[j] += choose(pending, (one - splat(2) * worse) * step[j], zero)
        best = choose(worse, best, value)
        spend(effort, <double>r.size * r.size * (r.n + r.size))
    found.unsettled = pending
    return 0


cdef inline void update_information(Regression* r, Solver m, int taken) noexcept nogil:
    """Factorise the information for the next step. The first call also finds aliased columns."""
    cdef int j
    set_information(r)
    factorise(&r.information, r.usable, 1e-14 if taken else m.aliased)
    for j in range(0 if taken else r.size):
        r.usable[j] = above(r.information.scale[j], splat(0))
