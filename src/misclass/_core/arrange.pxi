# Sort and centre the rows, once for all resamples.

cdef enum:
    SLACK = 8  # spare rows of zeros, so that a vector or a tile may run past the last row
    GLIMPSE = 15

SPARE_ROWS = SLACK


cdef double middle_value(double* values, int count) noexcept nogil:
    """The lower median, by counting, which has no branches to mispredict."""
    cdef int i, j, below
    cdef double found = values[0] if count else 0
    for i in range(1, count):
        found = min(found, values[i])
    for i in range(count):
        below = 0
        for j in range(count):
            below += values[j] < values[i]
        found = max(found, values[i] if 2 * below < count else found)
    return found


cdef double class_centre(
    const double* column, Py_ssize_t stride, const int32_t* rows, int n_rows
) noexcept nogil:
    """As `class_centres`, from a few evenly spaced rows: they give as good a centre."""
    cdef double[GLIMPSE] values
    cdef int count = 0, i, stretch, n_stretches = min(n_rows, <int>GLIMPSE)
    for stretch in range(n_stretches):
        for i in range(
            <int>(<int64_t>n_rows * stretch // n_stretches),
            <int>(<int64_t>n_rows * (stretch + 1) // n_stretches),
        ):
            values[count] = column[rows[i] * stride]
            if values[count] == values[count]:
                count += 1
                break
    return middle_value(values, count)


cdef int sort_by_key(
    const Py_ssize_t* keys, Py_ssize_t n, Py_ssize_t n_keys, int32_t* order, int32_t* bounds
) except -1 nogil:
    cdef Py_ssize_t i
    memset(bounds, 0, (n_keys + 1) * sizeof(int32_t))
    for i in range(n):
        if not 0 <= keys[i] < n_keys:
            raise ValueError("a key is out of range")
        bounds[keys[i]] += 1
    for i in range(n_keys):
        bounds[i + 1] += bounds[i]
    for i in reversed(range(n)):
        bounds[keys[i]] -= 1
        order[bounds[keys[i]]] = <int32_t>i
    return 0


def sort_rows(const Py_ssize_t[::1] keys, int32_t[::1] order, int32_t[::1] bounds):
    """A stable sort: key k then has the rows `order[bounds[k]:bounds[k + 1]]`."""
    if not 0 < keys.shape[0] == order.shape[0] or bounds.shape[0] < 2:
        raise ValueError("the keys and their order differ in length")
    sort_by_key(&keys[0], keys.shape[0], bounds.shape[0] - 1, &order[0], &bounds[0])


def arrange(
    X, by_class, by_cell, double rounding, double[:, ::1] rows, double[:, ::1] columns,
    double[:, ::1] facts,
):
    """Fill a `Design`'s rows and columns, from two results of `sort_rows`.

    `facts` gets a line for each class's centre less the origin, then the origin, each column's
    largest magnitude, and its floor: the variance that could be `rounding` of its centres.
    """
    cdef Arena arena = Arena()
    cdef Py_ssize_t n = len(X), p = rows.shape[1], length = n + SLACK, i, j
    cdef int g = <int>facts.shape[0] - 3, n_cells = len(by_cell[1]) - 1, c, k
    if (
        rows.shape[0] != length or columns.shape[0] != 1 + p or columns.shape[1] != length
        or facts.shape[1] != p or g < 1
    ):
        raise ValueError("the arrays to arrange differ in shape")
    cdef const double* values = arena.doubles(X, n * p)
    cdef const int32_t* members = arena.integers(by_class[0], n)
    cdef const int32_t* classes = arena.integers(by_class[1], g + 1)
    cdef const int32_t* order = arena.integers(by_cell[0], n)
    cdef const int32_t* cells = arena.integers(by_cell[1], n_cells + 1)
    cdef double* centres = <double*>arena.bytes(g * sizeof(double))
    with nogil:
        for j in range(p):
            facts[g + 1, j] = facts[g + 2, j] = 0
            for k in range(g):
                centres[k] = facts[k, j] = class_centre(
                    values + j, p, members + classes[k], classes[k + 1] - classes[k]
                )
                facts[g + 2, j] = max(facts[g + 2, j], fabs(centres[k]))
            facts[g, j] = middle_value(centres, g)
        for c in range(n_cells):
            arrange_cell(
                values, order, cells[c], cells[c + 1], p, &facts[c % g, 0], &facts[g, 0],
                &rows[0, 0], &columns[1, 0], length, &facts[g + 1, 0],
            )
        for j in range(p):
            # The second bound keeps every score far from overflow.
            facts[g + 2, j] = max(rounding * facts[g + 2, j], 1e-40 * facts[g + 1, j]) ** 2
            for k in range(g):
                facts[k, j] -= facts[g, j]
        memset(&rows[n, 0], 0, SLACK * p * sizeof(double))
        for j in range(1 + p):
            memset(&columns[j, n], 0, SLACK * sizeof(double))
        for i in range(n):
            columns[0, i] = 1


cdef void arrange_cell(
    const double* values, const int32_t* order, Py_ssize_t start, Py_ssize_t end, Py_ssize_t p,
    const double* centre, const double* origin, double* rows, double* columns, Py_ssize_t length,
    double* largest,
) noexcept nogil:
    cdef Py_ssize_t i, j, stop
    cdef double value, most
    while start < end:
        stop = min(end, start + CHUNK)
        for i in range(start, stop):
            memcpy(rows + i * p, values + order[i] * p, p * sizeof(double))
        for j in range(p):
            most = largest[j]
            for i in range(start, stop):
                value = rows[i * p + j]
                if value == value:
                    most = max(most, fabs(value))
                    columns[j * length + i], rows[i * p + j] = value - centre[j], value - origin[j]
                else:
                    columns[j * length + i] = rows[i * p + j] = 0
            largest[j] = most
        start = stop
