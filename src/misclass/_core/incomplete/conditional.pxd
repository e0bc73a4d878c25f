# The law of a row's missing values given its observed ones, with a resample in each lane.
#
# With the precision K = Σ⁻¹ at hand, their covariance is K_mm⁻¹ and their mean is
# μ_m − K_mm⁻¹·K_mo·(x_o − μ_o). So a row that lacks m values needs only an m × m inverse. That
# loses digits as Σ nears a singular matrix, and then Σ_oo is inverted for each pattern instead.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t

from misclass._core.linalg.inverse cimport Inverse, allocate_inverse, factorise, solve
from misclass._core.linalg.vectors cimport dot, lower, new_vecs
from misclass._core.simd.lanes cimport above, any_lane, choose, splat, vec
from misclass._core.support.workspace cimport Workspace


cdef struct Conditional:
    # Every matrix has p rows, `stride` apart.
    int p, n_missing
    Py_ssize_t stride
    const vec* covariance
    vec inflation  # The sum of the variance inflation factors, which bounds the digits lost.
    bint by_precision
    Inverse whole, part
    vec* precision
    int32_t* every_column
    int32_t* missing  # The current pattern's missing columns, and then its observed ones.
    vec* residual  # The covariance of the missing values, given the others.
    vec* slopes  # Missing × observed, if not by precision.
    vec* line


cdef inline int allocate_conditional(Conditional* c, int p, Workspace workspace) except -1:
    cdef int j
    c.p, c.stride = p, p | 1
    allocate_inverse(&c.whole, p, c.stride, False, 0, workspace)
    allocate_inverse(&c.part, p, c.stride, False, 0, workspace)
    c.precision, c.residual = new_vecs(workspace, p * c.stride), new_vecs(workspace, p * c.stride)
    c.slopes, c.line = new_vecs(workspace, p * c.stride), new_vecs(workspace, p)
    c.every_column = <int32_t*>workspace.allocate(2 * p * sizeof(int32_t))
    c.missing = c.every_column + p
    for j in range(p):
        c.every_column[j] = j
    return 0


cdef inline void multiply_out(
    const Inverse* inverse,
    vec* matrix,  # OUT: both triangles
) noexcept nogil:
    cdef Py_ssize_t stride = inverse.stride
    cdef const vec* root
    cdef vec* row
    cdef vec factor
    cdef int i, j, k
    for i in range(inverse.size):
        row = matrix + i * stride
        for j in range(i + 1):
            row[j] = inverse.scale[i] * inverse.root[i * stride + j]
        for k in range(i + 1, inverse.size):
            root = inverse.root + k * stride
            factor = inverse.scale[k] * root[i]
            for j in range(i + 1):
                row[j] += factor * root[j]
        for j in range(i):
            matrix[j * stride + i] = row[j]


cdef inline vec not_positive_definite(Conditional* c, const vec* covariance) noexcept nogil:
    """Mask the lanes that are not positive definite on the columns that have any variance."""
    cdef vec found = splat(0), varies
    cdef int j
    factorise(&c.whole, covariance, c.every_column, c.p, 0)
    for j in range(c.p):
        varies = above(c.whole.variances[j] * c.whole.variances[j], splat(0))
        found += varies * (splat(1) - above(c.whole.scale[j], splat(0)))
    return above(found, splat(0))


cdef inline void set_covariance(
    Conditional* c, const vec* covariance, vec wanted, double most_inflation
) noexcept nogil:
    """The precision is used if the inflation is small enough in every `wanted` lane."""
    cdef int j
    c.inflation = choose(not_positive_definite(c, covariance), splat(INFINITY), splat(0))
    multiply_out(&c.whole, c.precision)
    for j in range(c.p):
        c.inflation += c.precision[j * c.stride + j] * c.whole.variances[j]
    c.covariance = covariance
    c.by_precision = not any_lane(wanted * above(c.inflation, splat(most_inflation)))


cdef inline void set_pattern(Conditional* c, const uint8_t* observed, double ridge) noexcept nogil:
    cdef int m = 0, n_listed, a, b, j
    cdef Py_ssize_t stride = c.stride
    for j in range(c.p):
        c.missing[m] = j
        m += not observed[j]
    c.n_missing = n_listed = m
    if c.by_precision:
        factorise(&c.part, c.precision, c.missing, m, 0)
        multiply_out(&c.part, c.residual)
        return
    for j in range(c.p):
        if observed[j]:
            c.missing[n_listed] = j
            n_listed += 1
    factorise(&c.part, c.covariance, c.missing + m, c.p - m, ridge)
    for a in range(m):
        for j in range(c.p - m):
            c.line[j] = c.covariance[lower(stride, c.missing[a], c.missing[m + j])]
        solve(&c.part, c.line, c.slopes + a * stride)
        for b in range(a + 1):
            c.residual[a * stride + b] = (
                c.covariance[c.missing[a] * stride + c.missing[b]]
                - dot(c.line, c.slopes + b * stride, c.p - m)
            )


cdef inline void fill(
    Conditional* c, const double* row, const vec* means,
    vec* deviations,  # OUT: the row less the means, with each missing value at its expectation
) noexcept nogil:
    cdef int m = c.n_missing, a, j
    for j in range(c.p):
        deviations[j] = splat(row[j]) - means[j]
    if not c.by_precision:
        for j in range(c.p - m):
            c.line[j] = deviations[c.missing[m + j]]
        for a in range(m):
            deviations[c.missing[a]] = dot(c.slopes + a * c.stride, c.line, c.p - m)
        return
    for a in range(m):
        deviations[c.missing[a]] = splat(0)
    for a in range(m):
        c.line[a] = dot(c.precision + c.missing[a] * c.stride, deviations, c.p)
    for a in range(m):
        deviations[c.missing[a]] = -dot(c.residual + a * c.stride, c.line, m)
