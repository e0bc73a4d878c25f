# The inverse of a covariance matrix, on the subspace in which the data vary.
#
# Elimination is tried first. The variance inflation factors sum to at least the reciprocal of the
# correlation matrix's smallest eigenvalue, so a small sum proves full rank. Otherwise the
# eigenvectors are found, and those with tiny eigenvalues are set aside, as in MASS::lda.

from libc.stdint cimport int32_t

from misclass._core.linalg.eigen cimport diagonalise
from misclass._core.linalg.elimination cimport PIVOTS, eliminate
from misclass._core.linalg.vectors cimport dot, lower, new_vecs
from misclass._core.simd.lanes cimport (
    above, any_lane, choose, logarithm, magnitude, reciprocal, splat, square_root, vec,
)
from misclass._core.support.workspace cimport Workspace


cdef struct Inverse:
    # The inverse is rootᵀ · diag(scale) · root. That of a diagonal matrix needs no root.
    vec* root
    vec* scale
    vec rank
    vec log_determinant
    int size
    Py_ssize_t stride
    bint diagonal, triangular
    double smallest_eigenvalue  # A correlation matrix's smaller ones count as zero.
    # The rest is workspace.
    vec* variances
    vec* pivot_rows
    vec* correlations


cdef inline int allocate_inverse(
    Inverse* inverse, int p, Py_ssize_t stride, bint diagonal, double smallest_eigenvalue,
    Workspace workspace,
) except -1:
    inverse.stride, inverse.diagonal = stride, diagonal
    inverse.smallest_eigenvalue = smallest_eigenvalue
    inverse.scale = new_vecs(workspace, p)
    if not diagonal:
        inverse.root = new_vecs(workspace, p * stride)
        inverse.correlations = new_vecs(workspace, p * stride)
        inverse.variances = new_vecs(workspace, p)
        inverse.pivot_rows = new_vecs(workspace, p * PIVOTS)
    return 0


cdef inline void invert_diagonal(
    Inverse* inverse, const vec* variances, const int32_t* columns, int size
) noexcept nogil:
    cdef int i
    inverse.size, inverse.rank = size, splat(0)
    for i in range(size):
        inverse.scale[i] = reciprocal(variances[columns[i]])
        inverse.rank += above(variances[columns[i]], splat(0))


cdef inline void factorise(
    Inverse* inverse, const vec* matrix, const int32_t* columns, int size, double ridge
) noexcept nogil:
    """Invert these rising `columns`, with the diagonal times 1 + ridge. The rank is not checked."""
    cdef const vec* source
    cdef vec* row
    cdef int i, j
    for i in range(size):
        source, row = matrix + columns[i] * inverse.stride, inverse.root + i * inverse.stride
        for j in range(i + 1):
            row[j] = source[columns[j]]
        inverse.variances[i] = row[i]
        row[i] *= splat(1 + ridge)
    eliminate(inverse.root, inverse.stride, size, inverse.scale, inverse.pivot_rows)
    inverse.size, inverse.triangular = size, True


cdef inline vec invert_dense(
    Inverse* inverse, const vec* matrix, const int32_t* columns, int size
) noexcept nogil:
    """Returns the mask of the lanes in which the columns that vary may be collinear."""
    cdef vec inflation = splat(0), collinear = splat(0), total, varying
    cdef const vec* row
    cdef int i, j
    factorise(inverse, matrix, columns, size, 0)
    inverse.rank = splat(0)
    for i in range(size):
        row, total = inverse.root + i * inverse.stride, splat(0)
        for j in range(i + 1):
            total += row[j] * row[j] * inverse.variances[j]
        inflation += total * inverse.scale[i]
        varying = above(inverse.variances[i], splat(0))
        inverse.rank += varying
        collinear += varying * (1.0 - above(inverse.scale[i], splat(0)))
    collinear += 1.0 - above(splat(0.5 / inverse.smallest_eigenvalue), inflation)
    return above(collinear, splat(0))


cdef inline int invert_on_subspace(
    Inverse* inverse, const vec* matrix, const int32_t* columns, int size,
    vec wanted,  # The mask of the lanes that matter.
    vec* borderline,  # OUT: the mask of those whose rank could turn on rounding
) except -1 nogil:
    cdef Py_ssize_t stride = inverse.stride
    cdef vec* units = inverse.variances
    cdef vec limit = splat(inverse.smallest_eigenvalue), value, kept
    cdef int i, j
    borderline[0] = splat(0)
    if not any_lane(invert_dense(inverse, matrix, columns, size) * wanted):
        return 0
    for i in range(size):
        units[i] = choose(wanted, square_root(reciprocal(inverse.variances[i])), splat(0))
    for i in range(size):
        for j in range(size):
            value = matrix[lower(stride, columns[i], columns[j])] * units[i] * units[j]
            inverse.correlations[i * stride + j] = choose(wanted, value, splat(0))
            inverse.root[i * stride + j] = units[i] if i == j else splat(0)
    diagonalise(inverse.correlations, inverse.root, stride, size)
    inverse.rank, inverse.triangular = splat(0), False
    for i in range(size):
        value = inverse.correlations[i * stride + i]
        kept = above(value, limit)
        inverse.scale[i] = kept * reciprocal(value)
        inverse.rank += kept
        borderline[0] += above(0.01 * limit, magnitude(value - limit))
    return 0


cdef inline void set_log_determinant(Inverse* inverse) noexcept nogil:
    """Find the covariance's log determinant from the pivots of a triangular or diagonal inverse."""
    # A logarithm is slow, so pivots are multiplied up for as long as that cannot overflow.
    cdef vec product = splat(1), extreme
    cdef int i
    inverse.log_determinant = splat(0)
    for i in range(inverse.size):
        product *= choose(inverse.scale[i], inverse.scale[i], splat(1))
        extreme = above(product, splat(1e40)) + above(splat(1e-40), product)
        if i == inverse.size - 1 or any_lane(extreme):
            inverse.log_determinant -= logarithm(product)
            product = splat(1)


cdef inline void solve(
    const Inverse* inverse, const vec* given,
    vec* solved,  # OUT: the inverse times `given`
) noexcept nogil:
    cdef int size = inverse.size, i, j, end
    cdef vec total
    cdef const vec* row
    if inverse.diagonal:
        for i in range(size):
            solved[i] = given[i] * inverse.scale[i]
        return
    for i in range(size):
        solved[i] = splat(0)
    for i in range(size):
        row = inverse.root + i * inverse.stride
        end = i + 1 if inverse.triangular else size
        total = dot(row, given, end) * inverse.scale[i]
        for j in range(end):
            solved[j] += row[j] * total
