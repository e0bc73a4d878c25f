"""Two-class logistic regressions, a fit in each lane. Each has its own counts and columns."""

from libc.stdint cimport int32_t, uint8_t, uint16_t

from misclass._core.linalg.products cimport SIDE
from misclass._core.linalg.vectors cimport clear, new_vecs, set_lane
from misclass._core.logistic.likelihood cimport Regression
from misclass._core.logistic.newton cimport Solver, Outcome, minimise
from misclass._core.simd.lanes cimport LANES, lane, splat, vec
from misclass._core.support.effort cimport Effort
from misclass._core.support.shapes cimport require_shape
from misclass._core.support.workspace cimport Workspace


cdef vec* new_zeros(Workspace workspace, Py_ssize_t count) except NULL:
    cdef vec* values = new_vecs(workspace, count)
    clear(values, count)
    return values


cdef int allocate(Regression* r, Py_ssize_t n, Py_ssize_t size, Workspace workspace) except -1:
    r.n, r.size, r.stride = n, <int>size, (size + SIDE - 1) // SIDE * SIDE
    r.design, r.counts = new_zeros(workspace, n * r.stride), new_vecs(workspace, n)
    r.odds, r.weights = new_zeros(workspace, n), new_vecs(workspace, n)
    r.residuals = new_vecs(workspace, n)
    r.penalties, r.coefficients = new_zeros(workspace, r.stride), new_zeros(workspace, r.stride)
    r.usable, r.gradient = new_vecs(workspace, r.stride), new_vecs(workspace, r.stride)
    r.information.size, r.information.stride = r.size, r.stride
    r.information.matrix = new_vecs(workspace, r.stride * r.stride)
    r.information.scale, r.information.line = new_vecs(workspace, size), new_vecs(workspace, size)
    return 0


def fit(
    const double[:, ::1] table,  # Columns × rows.
    const uint8_t[::1] free,  # For each column. The others keep the coefficient that they start at.
    const uint8_t[::1] y,
    const uint16_t[:, :] counts,  # Rows × resamples.
    Solver solver, stop_if_abandoned,
    # The rest have a line for each fit.
    const int32_t[::1] resamples, const int32_t[:, ::1] columns, const double[:, ::1] penalties,
    double[:, ::1] coefficients,  # IN: the start. OUT
    double[:, ::1] outcomes,  # OUT: the deviance, the rank, and 1 if separated, or if unsettled
    double[:, ::1] odds,  # OUT, unless it is None: rows × fits
):
    cdef Py_ssize_t n = y.shape[0], n_fits = columns.shape[0], size = columns.shape[1]
    cdef Py_ssize_t n_columns = table.shape[0], group, first, number, f, i, j
    if not n or counts.shape[0] != n or resamples.shape[0] != n_fits:
        raise ValueError("the table's arrays differ in length")
    require_shape(table, free.shape[0], n)
    require_shape(penalties, n_fits, size)
    require_shape(coefficients, n_fits, size)
    require_shape(outcomes, n_fits, 4)
    if odds is not None:
        require_shape(odds, n, n_fits)
    for f in range(n_fits):
        for j in range(size):
            if not (0 <= columns[f, j] < n_columns and 0 <= resamples[f] < counts.shape[1]):
                raise ValueError("a column or a resample is out of range")

    cdef Workspace workspace = Workspace()
    cdef Effort effort = Effort(0, <void*>stop_if_abandoned)
    cdef Regression r
    allocate(&r, n, size, workspace)
    r.y = &y[0]
    cdef vec* step = new_zeros(workspace, size)
    cdef vec rank
    cdef Outcome found
    cdef bint scored = odds is not None
    with nogil:
        for group in range((n_fits + LANES - 1) // LANES):
            first = group * LANES
            for number in range(LANES):
                f = min(first + number, n_fits - 1)  # Spare lanes repeat the last fit.
                for i in range(n):
                    set_lane(r.counts + i, number, counts[i, resamples[f]])
                for j in range(size):
                    set_lane(r.penalties + j, number, penalties[f, j])
                    set_lane(r.coefficients + j, number, coefficients[f, j])
                    set_lane(r.usable + j, number, free[columns[f, j]])
                    if first and columns[f, j] == columns[first + number - LANES, j]:
                        continue  # The lane holds this column already.
                    for i in range(n):
                        set_lane(r.design + i * r.stride + j, number, table[columns[f, j], i])
            minimise(&r, solver, &effort, step, &found)
            rank = splat(0)
            for j in range(size):
                rank += r.usable[j]
            for number in range(min(<Py_ssize_t>LANES, n_fits - first)):
                f = first + number
                outcomes[f, 0], outcomes[f, 1] = lane(found.deviance, number), lane(rank, number)
                outcomes[f, 2] = lane(found.separated, number)
                outcomes[f, 3] = lane(found.unsettled, number)
                for j in range(size):
                    coefficients[f, j] = lane(r.coefficients[j], number)
                for i in range(n if scored else 0):
                    odds[i, f] = lane(r.odds[i], number)
