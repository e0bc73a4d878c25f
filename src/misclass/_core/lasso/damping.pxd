# A quadratic approximation can overshoot, so a long step is halved until it lowers the objective.

from misclass._core.lasso.problem cimport Problem, Slot, log_loss, set_probabilities
from misclass._core.simd.lanes cimport above, any_lane, choose, larger, magnitude, splat, vec

cdef enum:
    MOST_HALVINGS = 100


cdef inline bint accept_step(Problem* q) noexcept nogil:
    """Take what has moved since the last call as one step. Returns whether it stood as it was."""
    cdef vec farthest = splat(0), before, kept
    cdef Py_ssize_t i, k, halvings = 0, size = q.n_equations * q.n
    cdef Slot* slot
    for k in range(q.n_equations):
        for i in range(q.n):
            kept = magnitude(q.odds[k * q.n + i] - q.accepted_odds[k * q.n + i])
            farthest = larger(farthest, choose(q.shares[i], kept, splat(0)))
    # If no log odds move by 1, the curvature changes too little for the step to do harm.
    if any_lane(above(farthest, splat(1))):
        before = accepted_objective(q) * splat(1 + 1e-13)
        for halvings in range(MOST_HALVINGS):  # no-cython-lint
            kept = splat(1) - splat(0.5) * above(objective(q), before) * above(farthest, splat(1))
            if not any_lane(splat(1) - kept):
                break
            for i in range(size):
                q.odds[i] = q.accepted_odds[i] + kept * (q.odds[i] - q.accepted_odds[i])
            for i in range(q.n_slots):
                slot = q.slots + i
                slot.coefficient = slot.accepted + kept * (slot.coefficient - slot.accepted)
    for i in range(size):
        q.accepted_odds[i] = q.odds[i]
    for i in range(q.n_slots):
        q.slots[i].accepted = q.slots[i].coefficient
    return not halvings


cdef inline vec objective(Problem* q) noexcept nogil:
    cdef vec total = splat(0), size
    cdef int t
    for t in range(q.n_slots):
        size = magnitude(q.slots[t].coefficient) * q.slots[t].spread
        total += size * (q.lasso + splat(0.5) * q.ridge * size)
    set_probabilities(q)
    return total + log_loss(q)


cdef inline vec accepted_objective(Problem* q) noexcept nogil:
    cdef vec value
    swap_with_accepted(q)
    value = objective(q)
    swap_with_accepted(q)
    return value


cdef inline void swap_with_accepted(Problem* q) noexcept nogil:
    cdef Slot* slot
    cdef int t
    q.odds, q.accepted_odds = q.accepted_odds, q.odds
    for t in range(q.n_slots):
        slot = q.slots + t
        slot.coefficient, slot.accepted = slot.accepted, slot.coefficient
