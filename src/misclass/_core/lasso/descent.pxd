# Minimise the penalised log loss at one strength, from a start that is near the answer.
#
# Each sweep of coordinate descent works on a quadratic approximation to the loss (Friedman, Hastie
# and Tibshirani, "Regularization paths for generalized linear models via coordinate descent").
# It soon finds which coefficients are zero, but among correlated columns, such as a spline's, it
# closes in slowly. So sweeps take turns with Newton's steps on the coefficients that are not zero.

from misclass._core.lasso.damping cimport accept_step
from misclass._core.lasso.problem cimport (
    Problem, Slot, add_to_coefficient, set_gradient, set_probabilities, set_residuals, set_weights,
)
from misclass._core.lasso.slots cimport admit, dismiss
from misclass._core.linalg.cholesky cimport factorise, inverse_form, solve
from misclass._core.linalg.products cimport Shape, set_products
from misclass._core.linalg.vectors cimport dot
from misclass._core.simd.lanes cimport (
    above, any_lane, choose, larger, magnitude, reciprocal, splat, vec,
)
from misclass._core.support.effort cimport Effort, spend


cdef enum:
    MOST_WHOLE_STEPS = 10  # Of Newton's, before the next sweep.


cdef struct Solver:
    double l1_ratio, tolerance, least_gain, most_explained, quick
    int least_steps, most_sweeps, most_for_newton, slots_per_sweep


cdef inline int minimise(Problem* q, Solver m, Effort* effort) except -1 nogil:
    """Returns whether it converged in every lane."""
    cdef int _taken, since_newton = 0
    cdef bint settled, is_due
    for _taken in range(m.most_sweeps):
        settled, since_newton = not any_lane(above(sweep(q), splat(m.tolerance))), since_newton + 1
        spend(effort, <double>q.n_slots * q.n)
        is_due = <double>since_newton * m.slots_per_sweep * q.n >= q.n_slots * (q.n + q.n_slots)
        if not settled and is_due and q.n_slots <= m.most_for_newton:
            settled, since_newton = newton_steps(q, m, effort), 0
            dismiss(q)  # The coefficients at zero have yet to be checked, like all the others.
        if settled:
            set_gradient(q)
            spend(effort, <double>q.n_columns * q.n)
            if not admit(q, q.lasso):
                return True
    return False


cdef inline int newton_steps(Problem* q, Solver m, Effort* effort) except -1 nogil:
    """Returns whether they have settled the coefficients that are not zero."""
    cdef vec gain, last_gain = splat(0), tolerance = splat(m.tolerance)
    cdef bint is_slow = False, is_whole
    cdef int _taken
    for _taken in range(q.n_slots + MOST_WHOLE_STEPS):
        is_whole = newton_step(q, is_slow, &gain)
        spend(effort, <double>q.n_slots * q.n_slots * (q.n + q.n_slots))
        if not accept_step(q):
            q.information.size = 0  # It misled, and so must not serve again.
            return False
        # The next step would gain about as much less again as this one did.
        if is_whole and not any_lane(above(gain * gain, tolerance * larger(gain, last_gain))):
            return True
        is_slow = any_lane(last_gain * above(gain, tolerance + splat(m.quick) * last_gain))
        last_gain = gain if is_whole else splat(0)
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
        accept_step(q)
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


cdef inline bint newton_step(
    Problem* q, bint afresh,
    vec* gain,  # OUT: twice the fall in the objective that the whole step promises
) noexcept nogil:
    """The objective has a corner where a coefficient is zero, so a step ends at the first of those.
    Returns whether it met none.

    Unless it is wanted `afresh`, the last step's information serves again for the same slots.
    """
    cdef int each = q.n_slots // q.n_equations, a
    cdef vec overshoot = splat(1), usable, stays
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
    gain[0] = inverse_form(&q.information, q.step)
    solve(&q.information, q.step)
    for a in range(q.n_slots):
        slot = q.slots + slot_of(q, a)
        overshoot = larger(overshoot, share_toward_zero(q, slot, q.step[a]))
    for a in range(q.n_slots):
        slot = q.slots + slot_of(q, a)
        stays = above(overshoot, share_toward_zero(q, slot, q.step[a]))
        q.step[a] = choose(stays, q.step[a] / overshoot, -slot.coefficient)
        add_to_coefficient(q, slot_of(q, a), q.step[a])
    return not any_lane(overshoot - splat(1))


cdef inline vec share_toward_zero(const Problem* q, const Slot* slot, vec step) noexcept nogil:
    """Of the way from a coefficient to zero, if the penalty has a corner there."""
    cdef vec has_corner = q.lasso * slot.spread * magnitude(slot.coefficient)
    return choose(has_corner, -step / slot.coefficient, splat(0))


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
        # If the columns are collinear, this little more sends the step along until one drops out.
        matrix[a * size + a] *= splat(1 + 1e-11)
        matrix[a * size + a] += q.ridge * spread * spread
    factorise(&q.information, q.usable, 0)
