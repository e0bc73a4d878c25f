# Minimise the penalised log loss at one strength, from a start that is near the answer.
#
# Each sweep of coordinate descent works on a quadratic approximation to the loss (Friedman, Hastie
# and Tibshirani, "Regularization paths for generalized linear models via coordinate descent").
# It soon finds which coefficients are zero, but among correlated columns, such as a spline's, it
# closes in slowly. So sweeps take turns with Newton's steps on the coefficients that are not zero.

from libc.math cimport INFINITY

from misclass._core.lasso.problem cimport (
    Problem, Slot, add_to_coefficient, set_gradient, set_probabilities, set_residuals, set_weights,
)
from misclass._core.lasso.slots cimport admit
from misclass._core.linalg.cholesky cimport factorise, solve
from misclass._core.linalg.products cimport Shape, set_products
from misclass._core.linalg.vectors cimport dot
from misclass._core.simd.lanes cimport (
    above, any_lane, choose, larger, magnitude, reciprocal, splat, vec,
)
from misclass._core.support.effort cimport Effort, spend


cdef struct Solver:
    double l1_ratio, tolerance, least_gain, most_explained, quick
    int least_steps, most_sweeps, most_for_newton, slots_per_sweep


cdef inline int minimise(Problem* q, Solver m, Effort* effort) except -1 nogil:
    """Returns whether it converged in every lane."""
    cdef int taken, since_newton = 0
    cdef vec gain = splat(INFINITY), last_gain, tolerance = splat(m.tolerance)
    cdef double newton_cost
    for taken in range(m.most_sweeps):
        last_gain, gain, since_newton = gain, sweep(q), since_newton + 1
        spend(effort, <double>q.n_slots * q.n)
        newton_cost = <double>q.n_slots * (q.n + q.n_slots)
        if not any_lane(above(gain, tolerance)):
            set_gradient(q)
            spend(effort, <double>q.n_columns * q.n)
            if not admit(q, q.lasso):
                return True
            gain = splat(INFINITY)
        elif q.n_slots <= m.most_for_newton and newton_cost <= (
            <double>since_newton * m.slots_per_sweep * q.n
        ):
            newton_step(q, any_lane(above(gain, tolerance + splat(m.quick) * last_gain)))
            spend(effort, q.n_slots * newton_cost)
            since_newton = 0
    return False


cdef inline vec sweep(Problem* q) noexcept nogil:
    """Minimise over each slot's coefficient in turn. Returns the most that one of them gained."""
    cdef vec gain = splat(0), pull, curvature, shrunk, change, moved
    cdef const vec* x
    cdef Slot* slot
    cdef vec* odds
    cdef vec* residuals = q.residuals
    cdef vec* weights = q.weights
    cdef Py_ssize_t i, k, s, t, n = q.n
    for k in range(q.n_equations):
        set_probabilities(q)
        set_residuals(q, <int>k)
        set_weights(q, <int>k, <int>k)
        for s in range(q.n_slots // q.n_equations):
            t = s * q.n_equations + k
            slot, x, odds = q.slots + t, q.design + t * n, q.odds + k * n
            pull = derivatives(residuals, weights, x, n, &curvature)
            pull += curvature * slot.coefficient
            curvature += q.ridge * slot.spread * slot.spread
            shrunk = larger(magnitude(pull) - q.lasso * slot.spread, splat(0))
            change = choose(pull, shrunk, -shrunk) * reciprocal(curvature) - slot.coefficient
            change = choose(slot.column + splat(1), change, splat(0))
            if not any_lane(magnitude(change)):
                continue
            gain = larger(gain, curvature * change * change)
            slot.coefficient += change
            for i in range(n):
                moved = change * x[i]
                odds[i] += moved
                residuals[i] -= weights[i] * moved
    return gain


cdef inline vec derivatives(
    const vec* residuals, const vec* weights, const vec* x, Py_ssize_t n,
    vec* curvature,  # OUT
) noexcept nogil:
    """The slope of the log likelihood along one column."""
    cdef vec[2] slopes, curvatures
    cdef Py_ssize_t pair, a, i
    slopes[0], curvatures[0] = splat(0), splat(0)
    slopes[1] = splat(n % 2) * x[n - 1] * residuals[n - 1]
    curvatures[1] = splat(n % 2) * x[n - 1] * x[n - 1] * weights[n - 1]
    for pair in range(n // 2):
        for a in range(2):
            i = 2 * pair + a
            slopes[a] += residuals[i] * x[i]
            curvatures[a] += weights[i] * x[i] * x[i]
    curvature[0] = curvatures[0] + curvatures[1]
    return slopes[0] + slopes[1]


cdef inline void newton_step(Problem* q, bint afresh) noexcept nogil:
    """While no coefficient changes its sign the objective is smooth. So the step ends there.

    Unless it is wanted `afresh`, the last step's information serves again for the same slots.
    """
    cdef int each = q.n_slots // q.n_equations, a
    cdef vec length = splat(1), usable, toward_zero, square
    cdef Slot* slot
    afresh |= q.information.size != q.n_slots
    set_probabilities(q)
    for a in range(q.n_slots):
        if a % each == 0:
            set_residuals(q, a // each)
        slot = q.slots + slot_of(q, a)
        usable = above(magnitude(slot.coefficient), splat(0))
        afresh = afresh or any_lane(magnitude(usable - q.usable[a]))
        q.usable[a] = usable
        q.step[a] = dot(q.residuals, q.design + slot_of(q, a) * q.n, <int>q.n) - slot.spread * (
            choose(slot.coefficient, q.lasso, -q.lasso) + q.ridge * slot.spread * slot.coefficient
        )
    if afresh:
        set_information(q)
    solve(&q.information, q.step)
    for a in range(q.n_slots):
        slot = q.slots + slot_of(q, a)
        toward_zero = choose(q.lasso * slot.spread, -q.step[a] * slot.coefficient, splat(0))
        square = slot.coefficient * slot.coefficient
        length = choose(toward_zero * length - square, square * reciprocal(toward_zero), length)
    for a in range(q.n_slots):
        add_to_coefficient(q, slot_of(q, a), length * q.step[a])


cdef inline int slot_of(const Problem* q, int place) noexcept nogil:
    """For a place in Newton's step."""
    cdef int each = q.n_slots // q.n_equations
    return place % each * q.n_equations + place // each


cdef inline void set_information(Problem* q) noexcept nogil:
    cdef int size = q.n_slots, each = size // q.n_equations, k, other, a
    cdef vec* matrix = q.information.matrix
    cdef vec spread
    q.information.size, q.information.stride = size, size
    for k in range(q.n_equations):
        for other in range(k + 1):
            set_weights(q, k, other)
            set_products(
                q.design + k * q.n, q.design + other * q.n, q.weights,
                Shape(q.n, each, 1, q.n_equations * q.n), matrix + (k * size + other) * each, size,
            )
    for a in range(size):
        spread = q.slots[slot_of(q, a)].spread
        matrix[a * size + a] += q.ridge * spread * spread
    factorise(&q.information, q.usable, 1e-12)
