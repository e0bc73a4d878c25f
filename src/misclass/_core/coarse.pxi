# Whitened rows, and their moments in 16-bit integers, for refine.pxi.

cdef enum:
    LARGEST_COARSE_COUNT = 255  # a chunk's sums then stay within 32 bits


cdef struct Whitened:
    double* rows  # (n + SLACK) × p, each less its class's mean
    int16_t* columns  # (1 + p) × length; the first is −32768, whose rounded products are exact
    Py_ssize_t length
    double* worth  # what a unit of each feature's coarse sum stands for
    double* gap  # between the whole sample's means
    double rounding  # ‖u‖
    double reach  # the longest row
    double half_gap
    double most_distortion  # an L below this proves full rank in the raw columns


cdef int make_whitened(Whitened* white, const Part* m, Arena arena) except -1:
    white.length = m.n + 4 * SLACK
    white.rows = <double*>arena.bytes(m.length * m.p * sizeof(double))
    white.columns = <int16_t*>arena.bytes((1 + m.p) * white.length * sizeof(int16_t))
    white.worth = <double*>arena.bytes(m.n_features * sizeof(double))
    white.gap = <double*>arena.bytes(m.p * sizeof(double))
    return 0


cdef inline vec contraction(const Whitened* white, vec distortion) noexcept nogil:
    """A bound on ρ."""
    return distortion * white.rounding * (16385 * white.rounding + square_root(distortion + 1.0))


cdef bint whiten(Rule* rule, Whitened* white) except -1 nogil:
    """Returns whether the sample suits refinement."""
    cdef Part* m = &rule.parts[0]
    cdef const Metric* metric = m.metrics
    cdef vec* u = m.vectors
    cdef vec* scales = m.vectors + m.p
    cdef vec* largest = m.vectors + 2 * m.p
    cdef vec value, length, longest = splat(0)
    cdef int p = m.p, k, j, row, number
    if not fit_whole_sample(rule) or not metric.triangular:
        return False
    white.most_distortion = min(
        sqrt(1 / (8 * m.smallest_eigenvalue * lane(metric.summary[INFLATION], 0))), 1000
    )
    white.half_gap = sqrt(lane(rule.distance[0], 0)) / 2
    for j in range(p):
        if lane(m.variances[j], 0) < 4 * white.most_distortion * m.floors[j]:
            return False
        u[j], scales[j] = m.means[p + j] - m.means[j], square_root(metric.scale[j])
        white.gap[j] = lane(dot(metric.root + j * m.stride, u, j + 1) * scales[j], 0)
    clear(largest, p)
    for k in range(2):
        row = m.bounds[k]
        while row < m.bounds[k + 1]:
            deviations(m, row, k, k, u)
            for number in range(m.bounds[k + 1] - row, LANES):
                for j in range(p):
                    (<double*>(u + j))[number] = 0
            length = splat(0)
            for j in range(p):
                value = dot(metric.root + j * m.stride, u, j + 1) * scales[j]
                length += value * value
                largest[j] = larger(largest[j], magnitude(value))
                for number in range(LANES):
                    white.rows[<Py_ssize_t>(row + number) * p + j] = lane(value, number)
            longest = larger(longest, length)
            row += LANES
            spend(&rule.watch, <double>m.square)
    memset(white.rows + <Py_ssize_t>m.n * p, 0, SLACK * p * sizeof(double))
    white.reach = sqrt(largest_lane(longest))
    round_columns(m, white, largest, <double*>(m.vectors + 3 * p))
    # A bootstrap's usual L. Where ρ is large, most strips fail.
    cdef vec usual = 2.0 + splat(p * p) * reciprocal(splat(m.n - 1.6 * p))
    return lane(contraction(white, usual), 0) < 0.45


cdef inline double largest_lane(vec values) noexcept nogil:
    cdef double found = lane(values, 0)
    cdef int number
    for number in range(LANES):
        found = max(found, lane(values, number))
    return found


cdef void round_columns(
    const Part* m, Whitened* white, const vec* largest, double* units
) noexcept nogil:
    cdef Py_ssize_t i, j, start = 0, p = m.p
    cdef int16_t* column
    cdef double steps, squares = 0
    memset(white.columns, 0, (1 + p) * white.length * sizeof(int16_t))
    for i in range(m.n):
        white.columns[i] = -32768
    units[0] = -1.0 / 32768
    for j in range(p):
        units[1 + j] = largest_lane(largest[j]) / 32767
        squares += units[1 + j] * units[1 + j]
    white.rounding = sqrt(squares)
    while start < m.n:
        for j in range(p):
            column, steps = white.columns + (1 + j) * white.length, 1 / units[1 + j]
            for i in range(start, min(start + CHUNK, m.n)):
                column[i] = <int16_t>(<int32_t>(white.rows[i * p + j] * steps + 32768.5) - 32768)
        start += CHUNK
    for j in range(m.n_features):
        white.worth[j] = 32768 * units[m.pairs[2 * j]] * units[m.pairs[2 * j + 1]]
    white.worth[0] = units[0]  # the square of −32768 wraps round


cdef bint pair_counts(Counts counts, int start, int n_rows, int32_t* paired) noexcept nogil:
    """Returns whether all are small enough."""
    cdef uint16_t[STRIP] zeros
    cdef const uint16_t* even
    cdef const uint16_t* odd
    cdef uint16_t seen = 0
    cdef int i, b
    memset(zeros, 0, sizeof(zeros))
    for i in range((n_rows + 1) // 2):
        even = counts_of(counts, start + 2 * i)
        odd = counts_of(counts, start + 2 * i + 1) if 2 * i + 1 < n_rows else zeros
        for b in range(STRIP):
            paired[i * STRIP + b] = <int32_t>(even[b] | <uint32_t>odd[b] << 16)
            seen |= even[b] | odd[b]
    return seen <= LARGEST_COARSE_COUNT


cdef bint sum_coarse_moments(
    Part* m, const Whitened* white, Counts counts, int32_t* paired
) except -1 nogil:
    """Fill `m.strip` as `sum_moments` does."""
    cdef int16_t[PANEL * COARSE_CHUNK] panel
    cdef int32_t[PANEL * STRIP] totals
    cdef Py_ssize_t planes = plane_size(m)
    cdef vec* sums
    cdef vec value
    cdef int k, start, n_rows, first, f, plane
    for k in range(2):
        start = m.bounds[k]
        while start < m.bounds[k + 1]:
            n_rows = min(<int>COARSE_CHUNK, m.bounds[k + 1] - start)
            if not pair_counts(counts, start, n_rows, paired):
                return False
            first = 0
            while first < m.n_features:
                for f in range(PANEL):
                    multiply_coarsely(
                        panel + f * COARSE_CHUNK,
                        white.columns + m.pairs[2 * (first + f)] * white.length + start,
                        white.columns + m.pairs[2 * (first + f) + 1] * white.length + start,
                        n_rows,
                    )
                sum_coarsely(totals, panel, paired, (n_rows + 1) // 2, counts.n_tiles * TILE)
                for plane in range(counts.n_tiles * PLANES):
                    sums = m.strip + plane * planes + k * m.n_features + first
                    for f in range(PANEL):
                        value = white.worth[first + f] * widened(totals + f * STRIP + plane * LANES)
                        sums[f] = value if start == m.bounds[k] else sums[f] + value
                first += PANEL
            start += n_rows
            spend(m.watch, <double>n_rows * m.n_features * STRIP_PLANES / 2)
    return True
