# Standardise the canonical coordinates for a ring's table, once for all resamples.

cdef void add_moments(
    const double* rows, Py_ssize_t n, Py_ssize_t p, double* mean, double* scatter
) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(n):
        for j in range(p):
            mean[j] += rows[i * p + j]
    for j in range(p):
        mean[j] /= n
    for i in range(n):
        for j in range(p):
            scatter[j] += (rows[i * p + j] - mean[j]) * (rows[i * p + j] - mean[j])


def standardise(
    rows, Py_ssize_t n_first, Py_ssize_t n_complete, double[:, ::1] table, double[::1] variances,
    double[::1] sizes,
):
    """Fill the table's first 1 + p + h columns, and `sizes` with each row's mean square.

    The origin is midway between the complete rows' class means. `variances` gets the units: their
    pooled variances. The `rows` start with the first class's complete ones, then the second's.
    """
    cdef Arena arena = Arena()
    cdef Py_ssize_t n = sizes.shape[0], p = variances.shape[0], h = p // 2 + 1, i, j, other
    if not 0 < n_first < n_complete <= n <= table.shape[0] or table.shape[1] < 1 + p + h:
        raise ValueError("the table does not fit the rows")
    cdef const double* values = arena.doubles(rows, (n + SLACK) * p)
    cdef double* origin = <double*>zeroed(arena, 3 * p)
    cdef double* second = origin + p
    cdef double* scales = second + p
    cdef double* row
    with nogil:
        add_moments(values, n_first, p, origin, scales)
        add_moments(values + n_first * p, n_complete - n_first, p, second, scales)
        for j in range(p):
            variances[j] = (scales[j] + scales[p - j if j else 0]) / (2 * n_complete)
        for j in range(p):
            origin[j], scales[j] = (origin[j] + second[j]) / 2, 1 / sqrt(variances[j])
        for i in range(n):
            table[i, 0], sizes[i], row = 1, 0, &table[i, 1]
            for j in range(p):
                row[j] = (values[i * p + j] - origin[j]) * scales[j]
            for j in range(h):
                other = p - j if j else 0
                row[p + j] = (row[j] * row[j] + row[other] * row[other]) / 2
                sizes[i] += row[p + j] * (1 + (other != j))
            sizes[i] /= p
