# Log likelihoods of rows under a plane's fits, from the marginal on the columns in view.
#
# With two classes there is one score, the second class's less the first's.

cdef inline int n_scores(const Part* m) noexcept nogil:
    return 1 if m.g == 2 else m.g


cdef void invert(Part* m, const vec* covariance, Metric* metric, bint subspace) noexcept nogil:
    if m.diagonal:
        factorise_diagonal(m, covariance, m.index, m.n_seen, metric, subspace)
    else:
        factorise(m, covariance, m.index, m.n_seen, metric, subspace)


cdef inline vec* covariance_of(const Part* m, int pool) noexcept nogil:
    return m.variances + pool * m.p if m.diagonal else m.covariances + pool * m.square


cdef void choose_view(Part* m, int view) noexcept nogil:
    cdef vec* gap = m.vectors + 2 * m.p
    cdef vec* solved = m.vectors + 3 * m.p
    cdef vec mean
    cdef int i, k
    if view == m.view:
        return
    m.view, m.n_seen = view, 0
    for i in range(m.p):
        if m.views[view * m.p + i]:
            m.index[m.n_seen] = i
            m.n_seen += 1
    for k in range(m.n_pools):
        invert(m, covariance_of(m, k), &m.metrics[k], not m.quadratic)
        if m.quadratic:
            set_log_determinant(&m.metrics[k], m.n_seen)
    if m.quadratic:
        return
    for k in range(n_scores(m)):
        for i in range(m.n_seen):
            mean = m.means[k * m.p + m.index[i]]
            gap[i] = m.means[m.p + m.index[i]] - mean if m.g == 2 else mean
        solve(m, m.metrics, m.n_seen, gap, solved)
        clear(m.slopes + k * m.p, m.p)
        m.intercepts[k] = splat(0)
        for i in range(m.n_seen):
            mean = m.means[k * m.p + m.index[i]]
            m.slopes[k * m.p + m.index[i]] = solved[i]
            m.intercepts[k] -= solved[i] * (mean + 0.5 * gap[i] if m.g == 2 else 0.5 * mean)


cdef vec squared_distance(Part* m) noexcept nogil:
    """Of two classes, in the current view. If quadratic, on Chung and Han's S₁/n₁ + S₂/n₂."""
    cdef vec* gap = m.vectors + 2 * m.p
    cdef vec* solved = m.vectors + 3 * m.p
    cdef vec* mixed = gap if m.diagonal else m.matrices + m.square
    cdef vec total = splat(0), first, second
    cdef int i, j
    if not m.quadratic:
        for i in range(m.p):
            total += m.slopes[i] * (m.means[m.p + i] - m.means[i])
        return larger(total, splat(0))
    first, second = reciprocal(m.sizes[0]), reciprocal(m.sizes[1])
    for i in range(m.p):
        if m.diagonal:
            mixed[i] = first * m.variances[i] + second * m.variances[m.p + i]
            continue
        for j in range(i * m.stride, i * m.stride + i + 1):
            mixed[j] = first * m.covariances[j] + second * m.covariances[m.square + j]
    invert(m, mixed, &m.metrics[2], False)
    for i in range(m.n_seen):
        gap[i] = m.means[m.p + m.index[i]] - m.means[m.index[i]]
    solve(m, &m.metrics[2], m.n_seen, gap, solved)
    return larger(dot(gap, solved, m.n_seen), splat(0))


cdef inline void quadratic_scores(Part* m, const double* rows, int k, vec* scores) noexcept nogil:
    cdef const Metric* metric = &m.metrics[k]
    cdef vec* offsets = m.vectors + 4 * m.p
    cdef vec[ROWS] whitened
    cdef vec mean
    cdef int r, i, j
    for r in range(ROWS):
        scores[r] = metric.summary[LOG_DET]
    for i in range(m.n_seen):
        mean = m.means[k * m.p + m.index[i]]
        for r in range(ROWS):
            whitened[r] = rows[r * m.p + m.index[i]] - mean
        if not m.diagonal:
            for r in range(ROWS):
                offsets[i * ROWS + r] = whitened[r]
            for j in range(i):
                for r in range(ROWS):
                    whitened[r] += metric.root[i * m.stride + j] * offsets[j * ROWS + r]
        for r in range(ROWS):
            scores[r] += whitened[r] * whitened[r] * metric.scale[i]
    for r in range(ROWS):
        scores[r] *= splat(-0.5)


cdef void add_quadratic_scores(
    Part* m, int start, int n_rows, vec weight, vec* scores
) noexcept nogil:
    """Add weighted scores to an array of `n_scores` × CHUNK."""
    cdef vec[ROWS] found
    cdef vec* target
    cdef int i = 0, r, k
    while i < n_rows:
        for k in range(m.g):
            quadratic_scores(m, m.rows + <Py_ssize_t>(start + i) * m.p, k, found)
            target = scores + i + (0 if m.g == 2 else k * CHUNK)
            for r in range(ROWS):
                target[r] += (-weight if m.g == 2 and k == 0 else weight) * found[r]
        i += ROWS


cdef inline vec best_class(const vec* scores, Py_ssize_t stride, int g, double tie) noexcept nogil:
    """The first whose score is within a tie of the highest."""
    cdef vec best = scores[0], chosen = splat(0)
    cdef int k
    for k in range(1, g):
        best = larger(best, scores[k * stride])
    best -= splat(tie)
    for k in reversed(range(g)):
        chosen = choose(best - scores[k * stride], chosen, splat(k))
    return chosen
