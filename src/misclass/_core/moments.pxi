# Moments of a strip of resamples, as the matrix product of per-row products and counts.
#
# The products are formed a panel at a time, and kept only if they are few, so memory stays O(np).

cdef struct Counts:
    # A strip's: row i of the sorted sample has them at `values + order[i] * stride`.
    const uint16_t* values
    const int32_t* order
    Py_ssize_t stride
    int n_tiles


cdef inline const uint16_t* counts_of(Counts counts, int row) noexcept nogil:
    return counts.values + counts.order[row] * counts.stride


cdef inline int next_chunk(int n_rows, int most) noexcept nogil:
    """Of equal chunks: each has a fixed cost, and a smaller one stays better in cache."""
    cdef int n_chunks = (n_rows + most - 1) // most
    return (n_rows + n_chunks - 1) // n_chunks


cdef inline const double* factor_of(const Part* m, int feature, int side) noexcept nogil:
    return m.columns + m.pairs[2 * feature + side] * m.length


cdef void add_panel(
    const double* panel, const vec* weights, int n_rows, int n_tiles, vec* sums,
    Py_ssize_t plane_stride, bint first,
) noexcept nogil:
    cdef vec[PANEL * PLANES] total
    cdef int tile, f, s
    for tile in range(n_tiles):
        for f in range(PANEL):
            for s in range(PLANES):
                total[f * PLANES + s] = splat(0) if first else sums[s * plane_stride + f]
        add_tile(total, panel, CHUNK, 1, weights + tile * PLANES, n_rows)
        for f in range(PANEL):
            for s in range(PLANES):
                sums[s * plane_stride + f] = total[f * PLANES + s]
        sums += PLANES * plane_stride


cdef inline void form_panel(
    const Part* m, double* panel, int first_feature, int start, int n_rows
) noexcept nogil:
    cdef const vec* left
    cdef const vec* right
    cdef int f, i
    for f in range(PANEL):
        left = <const vec*>(factor_of(m, first_feature + f, 0) + start)
        right = <const vec*>(factor_of(m, first_feature + f, 1) + start)
        for i in range((n_rows + LANES - 1) // LANES):
            (<vec*>(panel + f * CHUNK))[i] = left[i] * right[i]


cdef void borrow_cell(Part* m, const Part* lender, int c, int n_planes) noexcept nogil:
    cdef const vec* source
    cdef vec* target
    cdef int plane, f
    for plane in range(n_planes):
        source = lender.strip + plane * plane_size(lender) + <Py_ssize_t>c * lender.n_features
        target = m.strip + plane * plane_size(m) + <Py_ssize_t>c * m.n_features
        for f in range(m.n_features):
            target[f] = source[m.borrowed[f]]


cdef int sum_moments(Part* m, const Part* lender, Counts counts, vec* room) except -1 nogil:
    """Fill `m.strip`. The moments of W_y's complete rows are among those of W_x, the lender."""
    cdef vec* weights = room
    cdef double* panel = <double*>(room + CHUNK * STRIP_PLANES) if m.panels == NULL else m.panels
    cdef Py_ssize_t planes = plane_size(m)
    cdef const uint16_t* line
    cdef vec* sums
    cdef int c, start, n_rows, i, s, f
    for c in range(m.n_patterns * m.g):
        sums = m.strip + <Py_ssize_t>c * m.n_features
        start = m.bounds[c]
        if not m.trained[c // m.g]:
            continue
        if m.borrowed != NULL and lender.trained[c // m.g]:
            borrow_cell(m, lender, c, counts.n_tiles * PLANES)
            continue
        if start == m.bounds[c + 1]:
            for s in range(counts.n_tiles * PLANES):
                clear(sums + s * planes, m.n_features)
        while start < m.bounds[c + 1]:
            n_rows = next_chunk(m.bounds[c + 1] - start, CHUNK)
            for i in range(n_rows):
                line = counts_of(counts, start + i)
                for s in range(STRIP_PLANES):
                    weights[i * STRIP_PLANES + s] = load_counts(line + s * LANES)
            f = 0
            while f < m.n_features:
                if not m.panels_formed:
                    form_panel(m, panel, f, start, n_rows)
                add_panel(
                    panel, weights, n_rows, counts.n_tiles, sums + f, planes, start == m.bounds[c]
                )
                f += PANEL
                panel += PANEL * CHUNK * (m.panels != NULL)
            start += n_rows
            spend(m.watch, <double>n_rows * m.n_features * STRIP_PLANES)
    m.panels_formed = m.panels != NULL
    return 0


cdef int sum_whole_sample(Part* m) except -1 nogil:
    """Fill `m.totals`, with rows in the lanes."""
    cdef const double* left
    cdef const double* right
    cdef vec parts
    cdef double total
    cdef int c, f, i, start, n_rows
    memset(m.totals, 0, plane_size(m) * sizeof(double))
    for c in range(m.n_patterns * m.g):
        start = m.bounds[c]
        while start < m.bounds[c + 1] and m.trained[c // m.g]:
            n_rows = min(4 * <int>CHUNK, m.bounds[c + 1] - start)
            for f in range(m.n_features):
                left, right = factor_of(m, f, 0) + start, factor_of(m, f, 1) + start
                parts, total = dot(<const vec*>left, <const vec*>right, n_rows // LANES), 0
                for i in range(LANES):
                    total += lane(parts, i)
                for i in range(n_rows - n_rows % LANES, n_rows):
                    total += left[i] * right[i]
                m.totals[<Py_ssize_t>c * m.n_features + f] += total
            start += n_rows
            spend(m.watch, <double>n_rows * m.n_features)
    return 0


cdef void take_whole_sample(Part* m) noexcept nogil:
    """Put its moments in every lane."""
    cdef Py_ssize_t at
    m.moments, m.reference = m.strip, m.strip + plane_size(m)
    for at in range(plane_size(m)):
        m.moments[at] = m.reference[at] = splat(m.totals[at])


cdef void omit_rows(Part* m, int start, int n_rows, bint restore) noexcept nogil:
    """Take one row out of each lane's whole-sample moments (a rank-one update), or put it back."""
    cdef int c = 0, number = 0, end, f
    cdef Py_ssize_t at
    cdef vec within = splat(0)
    while number < n_rows:
        while m.bounds[c + 1] <= start + number:
            c += 1
        at, end = <Py_ssize_t>c * m.n_features, min(n_rows, m.bounds[c + 1] - start)
        if restore:
            memcpy(m.moments + at, m.reference + at, m.n_features * sizeof(vec))
        elif m.trained[c // m.g]:
            for f in range(LANES):
                (<double*>&within)[f] = number <= f < end
            for f in range(m.n_features):
                m.moments[at + f] -= (
                    within
                    * (<const vec*>(factor_of(m, f, 0) + start))[0]
                    * (<const vec*>(factor_of(m, f, 1) + start))[0]
                )
        number = end
