# Arrays whose every entry is a `vec`.

from libc.string cimport memset

from misclass._core.simd.lanes cimport splat, vec
from misclass._core.support.workspace cimport Workspace


cdef inline vec* new_vecs(Workspace workspace, Py_ssize_t count) except NULL:
    return <vec*>workspace.allocate(count * sizeof(vec))


cdef inline void clear(vec* values, Py_ssize_t count) noexcept nogil:
    memset(values, 0, count * sizeof(vec))


cdef inline void set_lane(vec* target, Py_ssize_t number, double value) noexcept nogil:
    (<double*>target)[number] = value


cdef inline Py_ssize_t lower(Py_ssize_t stride, int i, int j) noexcept nogil:
    """Where entry (i, j) of a symmetric matrix is kept."""
    return i * stride + j if i >= j else j * stride + i


cdef inline vec dot(const vec* left, const vec* right, int size) noexcept nogil:
    # With two sums, an addition need not wait for the one before.
    cdef vec even = splat(0), odd = splat(0)
    cdef int j
    for j in range(size // 2):
        even += left[2 * j] * right[2 * j]
        odd += left[2 * j + 1] * right[2 * j + 1]
    if size % 2:
        even += left[size - 1] * right[size - 1]
    return even + odd


cdef inline void times_symmetric(
    const vec* given, const vec* matrix, Py_ssize_t stride, int size,
    vec* product,  # OUT
) noexcept nogil:
    cdef int i, j
    cdef const vec* row
    cdef vec factor
    for i in range(size):
        row = matrix + i * stride
        product[i] = dot(row, given, i + 1)
        factor = given[i]
        for j in range(i):
            product[j] += row[j] * factor
