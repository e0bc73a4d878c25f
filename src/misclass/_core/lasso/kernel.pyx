"""The paths of the lasso for a resample and its inner folds, a fit in each lane."""

from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memcpy

from misclass._core.lasso.damping cimport accept_step
from misclass._core.lasso.descent cimport Solver, minimise
from misclass._core.lasso.problem cimport (
    Problem, Slot, add_to_coefficient, log_loss, set_gradient,
)
from misclass._core.lasso.slots cimport admit, dismiss, fill_slot
from misclass._core.linalg.products cimport SIDE
from misclass._core.linalg.vectors cimport clear, new_vecs, set_lane
from misclass._core.simd.lanes cimport (
    LANES, above, any_lane, choose, lane, larger, logarithm, splat, vec,
)
from misclass._core.support.effort cimport Effort
from misclass._core.support.shapes cimport require_shape
from misclass._core.support.workspace cimport Workspace


cdef int allocate(Problem* q, Py_ssize_t most_for_newton, Workspace workspace) except -1:
    cdef Py_ssize_t size = q.n_equations * (q.n_columns + SIDE), most = min(size, most_for_newton)
    q.shares, q.scales = new_vecs(workspace, q.n), new_vecs(workspace, q.n_columns)
    q.gradient, q.in_slot = new_vecs(workspace, size), new_vecs(workspace, size)
    q.slots = <Slot*>workspace.allocate(size * sizeof(Slot))
    q.design = new_vecs(workspace, size * q.n)
    q.odds = new_vecs(workspace, q.n_equations * q.n)
    q.accepted_odds = new_vecs(workspace, q.n_equations * q.n)
    q.probabilities = new_vecs(workspace, q.n_equations * q.n)
    q.residuals, q.weights = new_vecs(workspace, q.n), new_vecs(workspace, q.n)
    q.step, q.usable = new_vecs(workspace, most), new_vecs(workspace, most)
    q.information.matrix = new_vecs(workspace, most * most)
    q.information.scale, q.information.line = new_vecs(workspace, most), new_vecs(workspace, most)
    return 0


cdef inline void start_from_constants(Problem* q) noexcept nogil:
    cdef vec share
    cdef int k, number
    cdef Py_ssize_t i
    q.n_slots, q.information.size = 0, 0
    clear(q.in_slot, q.n_equations * q.n_columns)
    clear(q.odds, q.n_equations * q.n)
    for k in range(q.n_equations):
        for number in range(LANES):
            fill_slot(q, k, 0, number)
        share = splat(0)
        for i in range(q.n):
            share += q.shares[i] * splat(q.y[i] == k + (q.n_equations == 1))
        share = share if q.n_equations > 1 else share / (splat(1) - share)
        add_to_coefficient(q, k, logarithm(share))
        q.slots[k].accepted = q.slots[k].coefficient
    memcpy(q.accepted_odds, q.odds, q.n_equations * q.n * sizeof(vec))
    set_gradient(q)


cdef inline int take_step(
    Problem* q, vec last, vec strength, Solver solver, Effort* effort
) except -1 nogil:
    """From the `last` strength to the next. Returns whether it converged."""
    cdef vec l1_ratio = splat(solver.l1_ratio), limit, now, change
    cdef int t
    q.lasso, q.ridge = l1_ratio * strength, (splat(1) - l1_ratio) * strength
    # The path is nearly straight, so each coefficient first moves as it did last, but not past 0.
    for t in range(q.n_slots):
        now, change = q.slots[t].coefficient, above(last, strength) * q.slots[t].last_change
        add_to_coefficient(q, t, choose(now * (now + change), change, -now))
        q.slots[t].last_change = -now
    accept_step(q)
    # A column that comes in late costs more sweeps, so those that are nearly due come in now.
    limit = larger(q.lasso - splat(0.25) * l1_ratio * (last - strength), splat(0))
    set_gradient(q)
    dismiss(q)
    admit(q, limit)
    if not minimise(q, solver, effort):
        return False
    for t in range(q.n_slots):
        q.slots[t].last_change += q.slots[t].coefficient
    return True


def follow_paths(
    const double[:, ::1] table,  # Columns × rows. The first column is the constant.
    const uint8_t[::1] y,
    Solver solver, stop_if_abandoned,
    # These four have a line for each fit.
    const double[:, ::1] shares, const double[:, ::1] scales,
    const double[:, ::1] strengths,  # The first is taken to leave only the constants.
    int32_t[::1] lengths,  # OUT: how many of those it reached
    # These two have a line for each strength.
    double[:, ::1] held_out,  # OUT: equations × rows, from the fit in which the row has no share
    double[:, ::1] coefficients,  # IN: zeros. OUT: the first fit's, as equations × columns
):
    """Returns whether every fit converged."""
    cdef Problem q
    q.n, q.n_columns = table.shape[1], <int>table.shape[0]
    cdef Py_ssize_t n_fits = shares.shape[0], n_steps = strengths.shape[1]
    if not q.n or not q.n_columns or y.shape[0] != q.n or lengths.shape[0] != n_fits:
        raise ValueError("the table's arrays differ in length")
    q.n_equations = <int>(held_out.shape[1] // q.n)
    if max(y) >= max(q.n_equations, 2) or not q.n_equations:
        raise ValueError("a class has no equation")
    cdef Py_ssize_t size = q.n_equations * q.n_columns, group, first, number, f, i, k, step
    require_shape(shares, n_fits, q.n)
    require_shape(scales, n_fits, q.n_columns)
    require_shape(strengths, n_fits, n_steps)
    require_shape(held_out, n_steps, q.n_equations * q.n)
    require_shape(coefficients, n_steps, size)

    cdef Workspace workspace = Workspace()
    cdef Effort effort = Effort(0, <void*>stop_if_abandoned)
    allocate(&q, solver.most_for_newton, workspace)
    q.table, q.y = &table[0, 0], &y[0]
    cdef vec going_on, strength, last, null_loss, explained, gain
    cdef bint converged = True
    with nogil:
        for group in range((n_fits + LANES - 1) // LANES):
            first = group * LANES
            for number in range(LANES):
                f = min(first + number, n_fits - 1)  # Spare lanes repeat the last fit.
                set_lane(&strength, number, strengths[f, 0])
                for i in range(q.n):
                    set_lane(q.shares + i, number, shares[f, i])
                for i in range(q.n_columns):
                    set_lane(q.scales + i, number, scales[f, i])
            start_from_constants(&q)
            going_on, null_loss, explained = splat(1), log_loss(&q), splat(0)

            for step in range(n_steps):
                if step:
                    last = strength
                    for number in range(LANES):
                        if lane(going_on, number):
                            f = min(first + number, n_fits - 1)
                            set_lane(&strength, number, strengths[f, step])
                    if not take_step(&q, last, strength, solver, &effort):
                        converged = False
                        break

                for number in range(min(<Py_ssize_t>LANES, n_fits - first)):
                    f = first + number
                    if not lane(going_on, number):
                        continue
                    lengths[f] = <int32_t>step + 1
                    for i in range(q.n):
                        for k in range(0 if shares[f, i] else q.n_equations):
                            held_out[step, k * q.n + i] = lane(q.odds[k * q.n + i], number)
                    for i in range(0 if f else q.n_slots):
                        if lane(q.slots[i].column, 0) >= 0:
                            k = i % q.n_equations * q.n_columns + <int>lane(q.slots[i].column, 0)
                            coefficients[step, k] = lane(q.slots[i].coefficient, 0)

                gain = splat(1) - log_loss(&q) / null_loss - explained
                explained += gain
                if step + 1 >= solver.least_steps:
                    going_on *= above(gain, splat(solver.least_gain))
                    going_on *= above(splat(solver.most_explained), explained)
                if not any_lane(going_on):
                    break
    return converged
