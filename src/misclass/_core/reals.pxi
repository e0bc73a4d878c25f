# Matrix arithmetic in either precision, with resamples in the lanes.

ctypedef fused real:
    fvec
    vec

cdef enum:
    PAIR = 2  # planes in a tile of `multiply_strip`
    OUTPUTS = 8  # at a time in `transform`
    DOWN = 4  # the block of `multiply_lanes`
    ACROSS = 2


cdef struct Constants:
    # The same numbers in both precisions.
    const float* single
    const double* exact


cdef int load_constants(Constants* found, array, Py_ssize_t size, Arena arena) except -1:
    cdef float* single = <float*>arena.bytes(size * sizeof(float))
    cdef Py_ssize_t i
    found.exact, found.single = arena.doubles(array, size), single
    for i in range(size):
        single[i] = <float>found.exact[i]
    return 0


cdef inline const void* numbers(const real* like, Constants table, Py_ssize_t at) noexcept nogil:
    if real is fvec:
        return table.single + at
    else:
        return table.exact + at


cdef inline double roundoff(const real* like) noexcept nogil:
    return 2.0 ** -24 if real is fvec else 2.0 ** -53


cdef inline int planes_in_strip(const real* like) noexcept nogil:
    return STRIP // lanes_in(like[0])


cdef inline void multiply_lines(
    real* sums, bint add, const void* left, Py_ssize_t across, Py_ssize_t along, const real* right,
    int length, int n_planes, int n_lines,
) noexcept nogil:
    cdef real[PANEL * PAIR] total
    cdef int line = planes_in_strip(sums), plane = 0, f, s
    cdef Py_ssize_t i
    while plane < n_planes:
        for f in range(n_lines * PAIR):
            total[f] = filled(sums[0], 0)
        for i in range(length):
            for f in range(n_lines):
                for s in range(PAIR):
                    total[f * PAIR + s] += (
                        entry(sums[0], left, f * across + i * along) * right[i * line + plane + s]
                    )
        if add:  # last, so that rounding errors grow with a chunk's length only
            for f in range(n_lines):
                for s in range(PAIR):
                    total[f * PAIR + s] += sums[f * line + plane + s]
        for f in range(n_lines):
            for s in range(PAIR):
                sums[f * line + plane + s] = total[f * PAIR + s]
        plane += PAIR


cdef inline int multiply_strip(
    real* sums, bint add, const void* left, Py_ssize_t across, Py_ssize_t along, const real* right,
    int length, int n_planes, int lines_left,
) noexcept nogil:
    """As `add_tile`, for lines of sums that are each a strip. Returns how many lines it made.

    That is one short of a PANEL until those left fill whole ones, so that few are wasted.
    """
    if lines_left % PANEL:
        multiply_lines(sums, add, left, across, along, right, length, n_planes, PANEL - 1)
        return PANEL - 1
    multiply_lines(sums, add, left, across, along, right, length, n_planes, PANEL)
    return PANEL


cdef inline int padded(int count) noexcept nogil:
    return (count + OUTPUTS - 1) // OUTPUTS * OUTPUTS


cdef void transform(
    real* found, int n_found, const real* given, int n_given, Constants matrix
) noexcept nogil:
    """`given` times a constant matrix. Its rows, and `found`, are `padded`."""
    cdef real[OUTPUTS] total
    cdef const void* values = numbers(found, matrix, 0)
    cdef Py_ssize_t width = padded(n_found), first = 0, i, j
    while first < n_found:
        for j in range(OUTPUTS):
            total[j] = filled(found[0], 0)
        for i in range(n_given):
            for j in range(OUTPUTS):
                total[j] += entry(found[0], values, i * width + first + j) * given[i]
        for j in range(OUTPUTS):
            found[first + j] = total[j]
        first += OUTPUTS


cdef inline void multiply_lanes(
    real* found, int n_rows, int n_columns, const real* left, const real* right, int length,
    Py_ssize_t stride, bint transposed, const real* start, real factor,
) noexcept nogil:
    """found = left · right + factor · start, in whole blocks, so it may run past the last row
    and column. `start` may be NULL."""
    cdef real[DOWN * ACROSS] total
    cdef real[ACROSS] factors
    cdef real value
    cdef Py_ssize_t along = 1 if transposed else stride, across = stride if transposed else 1
    cdef Py_ssize_t row = 0, column, i, j, t
    while row < n_rows:
        column = 0
        while column < n_columns:
            for i in range(DOWN):
                for j in range(ACROSS):
                    total[i * ACROSS + j] = filled(factor, 0)
                    if start != NULL:
                        total[i * ACROSS + j] = factor * start[(row + i) * stride + column + j]
            for t in range(length):
                for j in range(ACROSS):
                    factors[j] = right[(column + j) * across + t * along]
                for i in range(DOWN):
                    value = left[(row + i) * stride + t]
                    keep_in_register(value)
                    for j in range(ACROSS):
                        total[i * ACROSS + j] += value * factors[j]
            for i in range(DOWN):
                for j in range(ACROSS):
                    found[(row + i) * stride + column + j] = total[i * ACROSS + j]
            column += ACROSS
        row += DOWN


cdef inline real inner(const real* left, const real* right, int size) noexcept nogil:
    cdef real even = filled(left[0], 0), odd = even
    cdef int j
    for j in range(size // 2):
        even += left[2 * j] * right[2 * j]
        odd += left[2 * j + 1] * right[2 * j + 1]
    if size % 2:
        even += left[size - 1] * right[size - 1]
    return even + odd


cdef real log_product(const real* factors, int count) noexcept nogil:
    """As `set_log_determinant`, for factors within 1e±22."""
    cdef real total = filled(factors[0], 0), product = filled(total, 1)
    cdef int i
    for i in range(count):
        product *= factors[i]
        if (
            i == count - 1
            or exceeding(product, filled(total, 1e15)) | exceeding(filled(total, 1e-15), product)
        ):
            total += log_of(product)
            product = filled(total, 1)
    return total
