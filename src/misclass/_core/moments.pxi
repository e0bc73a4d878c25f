# Moments of a strip of resamples, as the matrix product of per-row products and counts.
#
# The products are formed a panel at a time and never stored whole, so memory stays O(np). The inner
# loop is the register-blocked one of Goto and van de Geijn, "Anatomy of high-performance matrix
# multiplication".

cdef inline void add_panel(
    const double* panel, const vec* weights, int n_rows,
    vec* sums, Py_ssize_t plane_stride, int width, bint first,
) noexcept nogil:
    cdef vec[PLANES][PANEL] total
    cdef vec feature
    cdef int i, f, s
    for s in range(PLANES):
        for f in range(PANEL):
            total[s][f] = splat(0)
    for i in range(n_rows):
        for f in range(PANEL):
            feature = splat(panel[f * CHUNK + i])
            for s in range(PLANES):
                total[s][f] += feature * weights[i * PLANES + s]
    for s in range(PLANES):
        for f in range(PANEL):
            if f < width:
                if first:
                    sums[s * plane_stride + f] = total[s][f]
                else:
                    sums[s * plane_stride + f] += total[s][f]


cdef inline void form_panel(
    const Part* m, double* panel, int first_feature, int width, int start, int n_rows
) noexcept nogil:
    cdef const double* left
    cdef const double* right
    cdef double* target
    cdef int f, i, whole = n_rows // LANES
    for f in range(width):
        left = m.columns + <Py_ssize_t>m.pairs[2 * (first_feature + f)] * m.n + start
        right = m.columns + <Py_ssize_t>m.pairs[2 * (first_feature + f) + 1] * m.n + start
        target = panel + f * CHUNK
        for i in range(whole):
            (<vec*>target)[i] = (<const vec*>left)[i] * (<const vec*>right)[i]
        if whole:  # the tail overlaps the last whole vector
            i = n_rows - LANES
            (<vec*>(target + i))[0] = (<const vec*>(left + i))[0] * (<const vec*>(right + i))[0]
        else:
            for i in range(n_rows):
                target[i] = left[i] * right[i]


cdef void sum_moments(
    Part* m, const uint16_t* counts, Py_ssize_t row_stride, const int32_t* order, vec* room
) noexcept nogil:
    """Fill `m.strip` from STRIP counts for each row."""
    cdef vec* weights = room
    cdef double* panel = <double*>(room + CHUNK * PLANES)
    cdef Py_ssize_t planes = plane_size(m)
    cdef vec* sums
    cdef int c, start, n_rows, i, s, f, width
    memset(panel, 0, PANEL * CHUNK * sizeof(double))
    for c in range(m.n_patterns * m.g):
        sums = m.strip + <Py_ssize_t>c * m.n_features
        start = m.bounds[c]
        if not m.trained[c // m.g]:
            continue
        if start == m.bounds[c + 1]:
            for s in range(PLANES):
                clear(sums + s * planes, m.n_features)
        while start < m.bounds[c + 1]:
            n_rows = min(<int>CHUNK, m.bounds[c + 1] - start)
            for i in range(n_rows):
                for s in range(PLANES):
                    weights[i * PLANES + s] = load_counts(
                        counts + order[start + i] * row_stride + s * LANES
                    )
            f = 0
            while f < m.n_features:
                width = min(<int>PANEL, m.n_features - f)
                form_panel(m, panel, f, width, start, n_rows)
                add_panel(panel, weights, n_rows, sums + f, planes, width, start == m.bounds[c])
                f += PANEL
            start += n_rows


cdef void omit_rows(Part* m, int start, int n_rows, bint restore) noexcept nogil:
    """Take one row out of each lane's whole-sample moments (a rank-one update), or put it back."""
    cdef int c = 0, number, f, row
    cdef Py_ssize_t at
    for number in range(n_rows):
        row = start + number
        while m.bounds[c + 1] <= row:
            c += 1
        at = <Py_ssize_t>c * m.n_features
        if not m.trained[c // m.g]:
            continue
        if restore:
            if number == 0 or row == m.bounds[c]:
                memcpy(m.moments + at, m.reference + at, m.n_features * sizeof(vec))
            continue
        for f in range(m.n_features):
            (<double*>(m.moments + at + f))[number] -= (
                m.columns[<Py_ssize_t>m.pairs[2 * f] * m.n + row]
                * m.columns[<Py_ssize_t>m.pairs[2 * f + 1] * m.n + row]
            )
