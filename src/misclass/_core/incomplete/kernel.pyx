"""EM and log likelihoods under a full covariance, at a cost that goes by the missing values.

The Gaussian kernel works from each missing pattern's moments, which suits a few patterns of many
rows. This one suits values that are scattered, so that most rows have a pattern of their own.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t

from misclass._core.incomplete.conditional cimport (
    Conditional, allocate_conditional, fill, set_covariance, set_pattern,
)
from misclass._core.incomplete.em cimport Problem, Table, iterate, sum_observed
from misclass._core.linalg.inverse cimport set_log_determinant
from misclass._core.linalg.vectors cimport clear, dot, new_vecs
from misclass._core.simd.lanes cimport LANES, lane, splat, vec
from misclass._core.support.effort cimport Effort, spend
from misclass._core.support.shapes cimport require_shape
from misclass._core.support.workspace cimport Workspace


cdef Table read_table(
    const double[:, ::1] values, const int32_t[::1] classes, const int32_t[::1] pattern_of_row,
    const uint8_t[:, ::1] observed, Py_ssize_t n_classes,
) except *:
    cdef Py_ssize_t n = values.shape[0], i
    if not n or classes.shape[0] != n or pattern_of_row.shape[0] != n:
        raise ValueError("the table's arrays differ in length")
    if observed.shape[1] != values.shape[1]:
        raise ValueError("the patterns differ from the table in width")
    for i in range(n):
        if not (0 <= classes[i] < n_classes and 0 <= pattern_of_row[i] < observed.shape[0]):
            raise ValueError("a class or a pattern is out of range")
    return Table(
        <int>n, <int>values.shape[1], <int>n_classes, &values[0, 0], &classes[0],
        &pattern_of_row[0], &observed[0, 0],
    )


cdef inline void gather(
    const double[:, ::1] by_resample, Py_ssize_t group, Py_ssize_t start, Py_ssize_t size,
    vec* found,  # OUT
) noexcept nogil:
    """Load entries of LANES resamples, one into each lane. Spare lanes repeat the last one."""
    cdef Py_ssize_t number, j, b
    for number in range(LANES):
        b = min(group * LANES + number, by_resample.shape[0] - 1)
        for j in range(size):
            (<double*>&found[j])[number] = by_resample[b, start + j]


cdef inline void scatter(
    const vec* found, Py_ssize_t group, Py_ssize_t start, Py_ssize_t size,
    double[:, ::1] by_resample,  # OUT
) noexcept nogil:
    cdef Py_ssize_t number, j
    for number in range(min(<Py_ssize_t>LANES, by_resample.shape[0] - group * LANES)):
        for j in range(size):
            by_resample[group * LANES + number, start + j] = lane(found[j], <int>number)


def em(
    table, Py_ssize_t n_classes, limits, stop_if_abandoned, const double[:, ::1] counts,
    const double[:, ::1] variances, const double[:, ::1] shrinkage,
    double[:, ::1] means,  # IN, OUT
    double[:, ::1] covariances,  # OUT: the lower triangle
    double[:, ::1] stalled,  # OUT: 1 if EM did not converge
):
    """Each array has a line for each resample. `limits` is the tolerance, ridge and most steps."""
    cdef Workspace workspace = Workspace()
    cdef Effort effort = Effort(0, <void*>stop_if_abandoned)
    cdef Problem e
    e.table, e.effort = read_table(table[0], table[1], table[2], table[3], n_classes), &effort
    e.tolerance, e.ridge, e.most_steps = limits
    cdef Py_ssize_t size = counts.shape[0], n = e.table.n, p = e.table.p, group, j
    require_shape(counts, size, n)
    require_shape(variances, size, p)
    require_shape(shrinkage, size, 1)
    require_shape(means, size, n_classes * p)
    require_shape(covariances, size, p * p)
    require_shape(stalled, size, 1)
    allocate_conditional(&e.conditional, <int>p, workspace)
    e.square = p * e.conditional.stride
    e.size = e.square + n_classes * p
    e.counts, e.sizes = new_vecs(workspace, n), new_vecs(workspace, n_classes)
    e.variances, e.units = new_vecs(workspace, p), new_vecs(workspace, p)
    e.observed_sums, e.expected_sums = new_vecs(workspace, e.size), new_vecs(workspace, e.size)
    e.deviations = new_vecs(workspace, p)
    for j in range(3):
        e.iterates[j] = new_vecs(workspace, e.size)
        clear(e.iterates[j], e.size)
    cdef vec* parameters = e.iterates[0]
    cdef vec failed
    with nogil:
        for group in range((size + LANES - 1) // LANES):
            gather(counts, group, 0, n, e.counts)
            gather(variances, group, 0, p, e.variances)
            gather(shrinkage, group, 0, 1, &e.shrinkage)
            clear(parameters, e.square)
            gather(means, group, 0, n_classes * p, parameters + e.square)
            for j in range(p):
                parameters[j * e.conditional.stride + j] = e.variances[j]
            sum_observed(&e)
            iterate(&e, splat(1), &failed)
            scatter(parameters + e.square, group, 0, n_classes * p, means)
            for j in range(p):
                scatter(parameters + j * e.conditional.stride, group, j * p, j + 1, covariances)
            scatter(&failed, group, 0, 1, stalled)


def deviances(
    table, Py_ssize_t n_classes, stop_if_abandoned, const double[:, ::1] means,
    const double[:, ::1] covariances,
    double[:, ::1] found,  # OUT: rows × classes
    double[:, ::1] inflation,  # OUT: the sum of the variance inflation factors
):
    """Each row's squared distance from each mean, plus the log determinant, on what it has.

    Each array has a line for each resample. The result loses digits as the inflation grows.
    """
    cdef Workspace workspace = Workspace()
    cdef Effort effort = Effort(0, <void*>stop_if_abandoned)
    cdef Table t = read_table(table[0], table[1], table[2], table[3], n_classes)
    cdef Py_ssize_t size = means.shape[0], p = t.p, group, i, j, k
    require_shape(means, size, n_classes * p)
    require_shape(covariances, size, p * p)
    require_shape(found, size, t.n * n_classes)
    require_shape(inflation, size, 1)
    cdef Conditional c
    allocate_conditional(&c, t.p, workspace)
    cdef vec* covariance = new_vecs(workspace, p * c.stride)
    cdef vec* centres = new_vecs(workspace, n_classes * p)
    cdef vec* deviations = new_vecs(workspace, p)
    cdef vec total, whitened
    with nogil:
        for group in range((size + LANES - 1) // LANES):
            gather(means, group, 0, n_classes * p, centres)
            for j in range(p):
                gather(covariances, group, j * p, j + 1, covariance + j * c.stride)
            set_covariance(&c, covariance, splat(0), INFINITY)
            set_log_determinant(&c.whole)
            scatter(&c.inflation, group, 0, 1, inflation)
            for i in range(t.n):
                if i == 0 or t.pattern_of_row[i] != t.pattern_of_row[i - 1]:
                    set_pattern(&c, t.observed + t.pattern_of_row[i] * p, 0)
                    set_log_determinant(&c.part)
                for k in range(n_classes):
                    # At their expectations, the missing values add nothing to the distance.
                    fill(&c, t.values + i * p, centres + k * p, deviations)
                    total = c.whole.log_determinant + c.part.log_determinant
                    for j in range(p):
                        whitened = dot(c.whole.root + j * c.stride, deviations, <int>j + 1)
                        total += whitened * whitened * c.whole.scale[j]
                    scatter(&total, group, i * n_classes + k, 1, found)
                spend(&effort, <double>n_classes * p * p)
