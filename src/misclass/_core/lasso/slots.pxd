# Bring columns into play as their gradients grow, and take them out again.

from misclass._core.lasso.problem cimport Problem, Slot
from misclass._core.linalg.products cimport SIDE
from misclass._core.linalg.vectors cimport clear, set_lane
from misclass._core.simd.lanes cimport (
    LANES, above, any_lane, choose, lane, larger, magnitude, splat, vec,
)


cdef inline bint admit(Problem* q, vec limit) noexcept nogil:
    """Give slots to columns whose standardised gradients pass the limit. Tells if it gave any."""
    cdef int k, j, number
    cdef vec entering, own_limit
    cdef bint any_entered = False
    for k in range(q.n_equations):
        own_limit = limit_for_few(q, k, limit)
        for j in range(q.n_columns):
            entering = above(urge(q, k, j), own_limit)
            for number in range(LANES if any_lane(entering) else 0):
                if lane(entering, number):
                    fill_slot(q, k, j, number)
                    any_entered = True
    return any_entered


cdef inline vec urge(const Problem* q, int equation, int column) noexcept nogil:
    """The size of a column's standardised gradient, or 0 if it has a slot."""
    cdef int place = equation * q.n_columns + column
    return choose(q.in_slot[place], splat(0), magnitude(q.gradient[place]) * q.scales[column])


cdef inline vec limit_for_few(const Problem* q, int equation, vec limit) noexcept nogil:
    """Raise the limit until the columns in play would about double, at most.

    Of many columns that are much alike, the first few to enter may leave the rest nothing to do.
    """
    cdef vec room = splat(SIDE), count, most, crowded = splat(1)
    cdef int j, s
    for s in range(q.n_slots // q.n_equations):
        room += above(q.slots[s * q.n_equations + equation].column, splat(0))
    while any_lane(crowded):
        count, most = splat(0), splat(0)
        for j in range(q.n_columns):
            count += above(urge(q, equation, j), limit)
            most = larger(most, urge(q, equation, j))
        crowded = above(count, room) * above(most, limit * splat(1 + 1e-9))
        limit = choose(crowded, splat(0.5) * (limit + most), limit)
    return limit


cdef inline void fill_slot(Problem* q, int equation, int column, int number) noexcept nogil:
    """The first of the equation's slots that is empty in this lane."""
    cdef int t = equation
    cdef Py_ssize_t i
    while t < q.n_slots and lane(q.slots[t].column, number) >= 0:
        t += q.n_equations
    for _ in range(SIDE * q.n_equations if t >= q.n_slots else 0):
        q.slots[q.n_slots] = Slot(splat(-1), splat(0), splat(0), splat(0), splat(0))
        clear(q.design + q.n_slots * q.n, q.n)
        q.n_slots += 1
    set_lane(&q.slots[t].column, number, column)
    set_lane(&q.slots[t].spread, number, 1 / lane(q.scales[column], number) if column else 0)
    set_lane(&q.slots[t].last_change, number, 0)
    set_lane(q.in_slot + equation * q.n_columns + column, number, 1)
    for i in range(q.n):
        set_lane(q.design + t * q.n + i, number, q.table[column * q.n + i])


cdef inline void dismiss(Problem* q) noexcept nogil:
    """Empty the slots whose coefficients are zero, but for the constants'."""
    cdef int t, number, column
    for t in range(q.n_slots):
        for number in range(LANES):
            column = <int>lane(q.slots[t].column, number)
            if column > 0 and not lane(q.slots[t].coefficient, number):
                set_lane(&q.slots[t].column, number, -1)
                set_lane(q.in_slot + t % q.n_equations * q.n_columns + column, number, 0)
