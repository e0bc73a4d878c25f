# Bring columns into play as their gradients grow, and take them out again.

from misclass._core.lasso.problem cimport Problem, Slot
from misclass._core.linalg.products cimport SIDE
from misclass._core.linalg.vectors cimport clear, set_lane
from misclass._core.simd.lanes cimport (
    LANES, above, any_lane, lane, magnitude, splat, vec,
)


cdef inline bint admit(Problem* q, vec limit) noexcept nogil:
    """Give a slot to each column whose standardised gradient passes the limit. Tells if any did."""
    cdef int k, j, number
    cdef vec entering
    cdef bint any_entered = False
    for k in range(q.n_equations):
        for j in range(q.n_columns):
            entering = above(magnitude(q.gradient[k * q.n_columns + j]), limit * q.spreads[j])
            entering -= q.in_slot[k * q.n_columns + j]
            for number in range(LANES if any_lane(entering) else 0):
                if lane(entering, number) > 0:
                    fill_slot(q, k, j, number)
                    any_entered = True
    return any_entered


cdef inline void fill_slot(Problem* q, int equation, int column, int number) noexcept nogil:
    """The first of the equation's slots that is empty in this lane."""
    cdef int t = equation
    cdef Py_ssize_t i
    while t < q.n_slots and lane(q.slots[t].column, number) >= 0:
        t += q.n_equations
    for i in range(SIDE * q.n_equations if t >= q.n_slots else 0):
        q.slots[q.n_slots] = Slot(splat(-1), splat(0), splat(0), splat(0))
        clear(q.design + q.n_slots * q.n, q.n)
        q.n_slots += 1
    set_lane(&q.slots[t].column, number, column)
    set_lane(&q.slots[t].spread, number, lane(q.spreads[column], number))
    set_lane(&q.slots[t].last_change, number, 0)
    set_lane(q.in_slot + equation * q.n_columns + column, number, 1)
    for i in range(q.n):
        set_lane(q.design + t * q.n + i, number, q.table[column * q.n + i])


cdef inline void dismiss(Problem* q, vec limit) noexcept nogil:
    """Empty the slots whose coefficients are zero, and whose gradients are under the limit."""
    cdef int t, number, place
    cdef Slot* slot
    for t in range(q.n_slots):
        slot = q.slots + t
        for number in range(LANES):
            if lane(slot.column, number) <= 0 or lane(slot.coefficient, number):
                continue
            place = t % q.n_equations * q.n_columns + <int>lane(slot.column, number)
            if lane(limit * slot.spread - magnitude(q.gradient[place]), number) > 0:
                set_lane(&slot.column, number, -1)
                set_lane(q.in_slot + place, number, 0)
