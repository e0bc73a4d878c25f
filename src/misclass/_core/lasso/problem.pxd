# Penalised logistic regressions on one table. Each lane has its own weights for the rows.
#
# Two classes have one equation, for the log odds of the second. More have one for each class.
# Few of an equation's columns are in play at a time. Each lane copies its own into "slots".

from libc.stdint cimport uint8_t

from misclass._core.linalg.cholesky cimport Cholesky
from misclass._core.simd.lanes cimport (
    exp_minus_abs, larger, log_one_plus, logarithm, logistic, splat, vec,
)

cdef enum:
    AT_ONCE = 8  # So many columns' sums are kept at a time, so that none waits for another.


cdef struct Slot:
    vec column  # Its place in the table, or −1 in a lane where the slot is empty.
    vec spread  # Its standard deviation, by which the penalty standardises it.
    vec coefficient
    vec accepted  # The coefficient before the step in hand.
    vec last_change  # Over the last step of the path.


cdef struct Problem:
    Py_ssize_t n
    int n_columns, n_equations
    const double* table  # Columns × rows. The first column is the constant.
    const uint8_t* y
    vec* shares  # The rows' weights, which add up to 1.
    vec* scales  # The reciprocals of the columns' standard deviations, or 0 if they do not vary.
    vec lasso, ridge  # The strengths of the two parts of the penalty.
    # These are equations × columns.
    vec* gradient  # That of the log likelihood.
    vec* in_slot  # A mask.
    # The slots take the equations in turn, so slot t is one of equation t % n_equations.
    int n_slots
    Slot* slots
    vec* design  # Slots × rows.
    # These are equations × rows.
    vec* odds
    vec* accepted_odds
    vec* probabilities
    # These are by row, for one equation at a time.
    vec* residuals
    vec* weights
    # These are for Newton's steps, and have one equation's slots after another's.
    vec* step
    vec* usable
    Cholesky information


cdef inline void add_to_coefficient(Problem* q, int slot, vec change) noexcept nogil:
    cdef const vec* x = q.design + slot * q.n
    cdef vec* odds = q.odds + slot % q.n_equations * q.n
    cdef Py_ssize_t i
    q.slots[slot].coefficient += change
    for i in range(q.n):
        odds[i] += change * x[i]


cdef inline void set_probabilities(Problem* q) noexcept nogil:
    cdef Py_ssize_t i, k, n = q.n
    cdef vec most, total
    if q.n_equations == 1:
        for i in range(n):
            q.probabilities[i] = logistic(q.odds[i])
        return
    for i in range(n):
        most, total = q.odds[i], splat(0)
        for k in range(1, q.n_equations):
            most = larger(most, q.odds[k * n + i])
        for k in range(q.n_equations):
            q.probabilities[k * n + i] = exp_minus_abs(q.odds[k * n + i] - most)
            total += q.probabilities[k * n + i]
        total = splat(1) / total
        for k in range(q.n_equations):
            q.probabilities[k * n + i] *= total


cdef inline void set_residuals(Problem* q, int equation) noexcept nogil:
    cdef const vec* p = q.probabilities + equation * q.n
    cdef int label = equation + (q.n_equations == 1)
    cdef Py_ssize_t i
    for i in range(q.n):
        q.residuals[i] = q.shares[i] * (splat(q.y[i] == label) - p[i])


cdef inline void set_weights(Problem* q, int equation, int other) noexcept nogil:
    """The rows' weights in the information between two equations."""
    cdef const vec* p = q.probabilities + equation * q.n
    cdef const vec* p_other = q.probabilities + other * q.n
    cdef vec same = splat(equation == other), least = same * splat(1e-14)
    cdef Py_ssize_t i
    for i in range(q.n):
        q.weights[i] = q.shares[i] * (p[i] * (same - p_other[i]) + least)


cdef inline vec log_loss(const Problem* q) noexcept nogil:
    """The mean over the rows, at the probabilities that were last set."""
    cdef vec total = splat(0), against
    cdef Py_ssize_t i
    for i in range(q.n):
        if q.n_equations > 1:
            total -= q.shares[i] * logarithm(q.probabilities[q.y[i] * q.n + i])
        else:
            against = splat(1 - 2.0 * q.y[i]) * q.odds[i]
            against = larger(against, splat(0)) + log_one_plus(exp_minus_abs(against))
            total += q.shares[i] * against
    return total


cdef inline void set_gradient(Problem* q) noexcept nogil:
    """For every column of the table."""
    cdef const double* x[AT_ONCE]
    cdef vec[AT_ONCE] totals
    cdef int k, panel, a, last = q.n_columns - 1
    cdef Py_ssize_t i
    set_probabilities(q)
    for k in range(q.n_equations):
        set_residuals(q, k)
        for panel in range(last // AT_ONCE + 1):
            for a in range(AT_ONCE):
                x[a], totals[a] = q.table + min(panel * AT_ONCE + a, last) * q.n, splat(0)
            for i in range(q.n):
                for a in range(AT_ONCE):
                    totals[a] += q.residuals[i] * splat(x[a][i])
            for a in range(AT_ONCE):
                q.gradient[k * q.n_columns + min(panel * AT_ONCE + a, last)] = totals[a]
