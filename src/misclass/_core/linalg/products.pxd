# Weighted sums of the products of columns: the information matrix of a regression.

from misclass._core.linalg.vectors cimport clear
from misclass._core.simd.lanes cimport vec

cdef enum:
    SIDE = 3  # So many columns are multiplied by so many others at a time, in registers.
    CHUNK = 32  # So many rows stay in the nearest cache while all their products are summed.


cdef struct Shape:
    Py_ssize_t n_rows, n_columns  # The columns are a multiple of SIDE.
    Py_ssize_t row_step, column_step  # How far apart they are in memory.


cdef inline void set_products(
    const vec* left, const vec* right, const vec* weights, Shape shape,
    vec* matrix,  # OUT: if the two tables are the same, only its lower triangle
    Py_ssize_t stride,
) noexcept nogil:
    cdef Py_ssize_t chunk, start, j, k, n_blocks = shape.n_columns // SIDE
    for j in range(shape.n_columns):
        clear(matrix + j * stride, shape.n_columns)
    for chunk in range((shape.n_rows + CHUNK - 1) // CHUNK):
        start = chunk * CHUNK
        for j in range(n_blocks):
            for k in range(j + 1 if left == right else n_blocks):
                add_block(
                    left + start * shape.row_step + j * SIDE * shape.column_step,
                    right + start * shape.row_step + k * SIDE * shape.column_step,
                    weights + start, min(<Py_ssize_t>CHUNK, shape.n_rows - start), shape,
                    matrix + (j * stride + k) * SIDE, stride,
                )


cdef inline void add_block(
    const vec* left, const vec* right, const vec* weights, Py_ssize_t n_rows, Shape shape,
    vec* corner,  # IN and OUT: a SIDE × SIDE block of the matrix
    Py_ssize_t stride,
) noexcept nogil:
    cdef vec[SIDE][SIDE] sums
    cdef vec weighted
    cdef Py_ssize_t i, a, b
    for a in range(SIDE):
        for b in range(SIDE):
            sums[a][b] = corner[a * stride + b]
    for i in range(n_rows):
        for a in range(SIDE):
            weighted = weights[i] * left[i * shape.row_step + a * shape.column_step]
            for b in range(SIDE):
                sums[a][b] += weighted * right[i * shape.row_step + b * shape.column_step]
    for a in range(SIDE):
        for b in range(SIDE):
            corner[a * stride + b] = sums[a][b]
