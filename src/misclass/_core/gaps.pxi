# Maximum likelihood with missing values, from each cell's moments: the cost is free of n.
#
# A monotone pattern has Anderson's closed form, a chain of regressions. Any other takes the EM
# algorithm of Dempster, Laird and Rubin.

cdef int split_columns(Part* m, int pattern) noexcept nogil:
    """List a pattern's observed columns and then the others in `m.order`; count the first."""
    cdef int j, n_have = 0, at
    for j in range(m.p):
        if m.observed[pattern * m.p + j]:
            m.order[n_have] = j
            n_have += 1
    at = n_have
    for j in range(m.p):
        if not m.observed[pattern * m.p + j]:
            m.order[at] = j
            at += 1
    return n_have


cdef void times_symmetric(
    const Part* m, const vec* given, const vec* matrix, int size, vec* product
) noexcept nogil:
    cdef int i, j
    cdef const vec* row
    cdef vec factor
    for i in range(size):
        row = matrix + i * m.stride
        product[i] = dot(row, given, i + 1)
        factor = given[i]
        for j in range(i):
            product[j] += row[j] * factor


cdef void fit_monotone(Part* m, int pool) noexcept nogil:
    """Columns come sorted so that each pattern observes the first so many."""
    cdef vec* matrix = m.covariances + pool * m.square
    cdef vec* local = m.matrices + 2 * m.square
    cdef vec* slopes = m.matrices + 3 * m.square
    cdef vec* local_means = m.vectors + 4 * m.p
    cdef Metric* metric = &m.metrics[m.n_pools]
    cdef vec inverse
    cdef vec* slope
    cdef int pattern, old = 0, size, i, j, k
    for pattern in reversed(range(m.n_patterns)):
        size = split_columns(m, pattern)
        if size == old or not m.trained[pattern]:
            continue
        inverse = reciprocal(level_scatter(m, pool, pattern, size, local_means, local))
        for i in range(size):
            # Spread in all the rows that have a column does not prove spread in these.
            mark(m, DOUBTFUL, above(
                1e-4 * m.variances[pool * m.p + i], local[i * m.stride + i] * inverse
            ))
            for j in range(i + 1):
                local[i * m.stride + j] *= inverse
        factorise(m, local, m.order, old, metric, True)
        for i in range(old, size):
            slope = slopes + i * m.stride
            solve(m, metric, old, local + i * m.stride, slope)
            for k in range(pool * m.pool_size, (pool + 1) * m.pool_size):
                m.means[k * m.p + i] = (
                    local_means[k * m.p + i]
                    + dot(slope, m.means + k * m.p, old)
                    - dot(slope, local_means + k * m.p, old)
                )
            times_symmetric(m, slope, matrix, old, matrix + i * m.stride)
            for j in range(old, i + 1):
                matrix[i * m.stride + j] = (
                    local[i * m.stride + j]
                    + dot(matrix + i * m.stride, slopes + j * m.stride, old)
                    - dot(local + i * m.stride, slopes + j * m.stride, old)
                )
        old = size


cdef void expect_pattern(Part* m, int pool, int pattern, vec* shifts, vec* scatter) noexcept nogil:
    """Add a pattern's expected sums and products, about the current means."""
    cdef const vec* matrix = m.covariances + pool * m.square
    cdef vec* seen = m.matrices + 3 * m.square
    cdef vec* slopes = m.matrices + 4 * m.square
    cdef vec* across = m.matrices + 5 * m.square
    cdef vec* line = m.vectors
    cdef vec* product = m.vectors + m.p
    cdef vec* offsets = m.vectors + (4 + m.g) * m.p
    cdef Metric* metric = &m.metrics[m.n_pools]
    cdef const int32_t* order = m.order
    cdef const vec* moments
    cdef const vec* products
    cdef const vec* mean
    cdef vec* offset
    cdef vec* row
    cdef vec* target
    cdef int32_t* run_ends = m.order + m.p
    cdef int start, end
    cdef vec count = splat(0), centre, total
    cdef int n_have = split_columns(m, pattern), a, b, i, j, k, first = pool * m.pool_size

    for k in range(first, first + m.pool_size):
        moments, mean, offset = cell(m, pattern, k), m.means + k * m.p, offsets + k * m.p
        count += moments[0]
        for i in range(n_have):
            line[i], product[i] = mean[order[i]], moments[1 + order[i]]
            offset[i] = product[i] - moments[0] * line[i]
            shifts[k * m.p + order[i]] += offset[i]
        for i in range(n_have):
            centre, total, products = line[i], product[i], moments + product_at(m, order[i], 0)
            row = (scatter if n_have == m.p else seen) + i * m.stride
            if k == first and n_have < m.p:
                for j in range(i + 1):
                    row[j] = products[order[j]] - centre * offset[j] - total * line[j]
            else:
                for j in range(i + 1):
                    row[j] += products[order[j]] - centre * offset[j] - total * line[j]
    if n_have == m.p:
        return

    for i in reversed(range(n_have)):
        run_ends[i] = run_ends[i + 1] if i + 1 < n_have and order[i + 1] == order[i] + 1 else i + 1
    for i in range(n_have):
        # By runs of columns: a store whose address must be looked up is several times slower.
        row, start = scatter + order[i] * m.stride, 0
        for j in range(i + 1):
            metric.root[i * m.stride + j] = matrix[order[i] * m.stride + order[j]]
        while start <= i:
            target, end = row + order[start] - start, min(run_ends[start], i + 1)
            for j in range(start, end):
                target[j] += seen[i * m.stride + j]
            start = end
        metric.root[i * m.stride + i] *= splat(1 + m.em_ridge)
    eliminate(metric.root, m.stride, n_have, metric.scale, m.lines)
    metric.triangular = True
    for a in range(n_have, m.p):
        for j in range(n_have):
            across[a * m.stride + j] = matrix[lower(m, order[a], order[j])]
        solve(m, metric, n_have, across + a * m.stride, slopes + a * m.stride)
        for k in range(first, first + m.pool_size):
            shifts[k * m.p + order[a]] += dot(slopes + a * m.stride, offsets + k * m.p, n_have)
        times_symmetric(m, slopes + a * m.stride, seen, n_have, product)
        for j in range(n_have):
            scatter[lower(m, order[a], order[j])] += product[j]
            product[j] -= count * across[a * m.stride + j]
        for b in range(n_have, a + 1):
            scatter[order[a] * m.stride + order[b]] += (
                dot(product, slopes + b * m.stride, n_have)
                + count * matrix[order[a] * m.stride + order[b]]
            )


cdef void start_em(Part* m, int pool) noexcept nogil:
    """Start from the whole sample's fit where there is one, or else from the available cases."""
    cdef vec* matrix = m.covariances + pool * m.square
    cdef vec warm = splat(1)
    cdef int i, j
    for i in range(m.p):
        warm *= above(m.variances[pool * m.p + i], splat(0))
        clear(matrix + i * m.stride, i)
        matrix[i * m.stride + i] = m.variances[pool * m.p + i]
    impose_structure(m, pool, matrix)
    if m.start_means == NULL:
        return
    for i in range(pool * m.pool_size * m.p, (pool + 1) * m.pool_size * m.p):
        m.means[i] = choose(warm, splat(m.start_means[i]), m.means[i])
    for i in range(m.p):
        for j in range(i + 1):
            matrix[i * m.stride + j] = choose(
                warm,
                splat(m.start_covariances[(<Py_ssize_t>pool * m.p + i) * m.p + j]),
                matrix[i * m.stride + j],
            )


cdef int fit_by_em(Part* m, int pool) except -1 nogil:
    cdef vec* matrix = m.covariances + pool * m.square
    cdef vec* scatter = m.matrices + 2 * m.square
    cdef vec* unit = m.vectors + 3 * m.p
    cdef vec* shifts = m.vectors + 4 * m.p
    cdef vec moving = in_play(m), inverse = reciprocal(pool_count(m, pool))
    cdef vec step, shift, per_row, value
    cdef int _iteration, pattern, i, j, k
    start_em(m, pool)
    for i in range(m.p):
        unit[i] = square_root(reciprocal(matrix[i * m.stride + i]))
    for _iteration in range(m.em_iterations):
        if not any_lane(moving):
            break
        clear(shifts, m.g * m.p)
        clear(scatter, m.square)
        for pattern in range(m.n_patterns):
            if m.trained[pattern]:
                expect_pattern(m, pool, pattern, shifts, scatter)
                spend(m.watch, m.square * (m.p + 8.0))
        step = splat(0)
        for k in range(pool * m.pool_size, (pool + 1) * m.pool_size):
            per_row = reciprocal(m.sizes[k])
            for i in range(m.p):
                shift = shifts[k * m.p + i] * per_row
                m.means[k * m.p + i] += moving * shift
                step = larger(magnitude(shift) * unit[i], step)
                for j in range(i + 1):
                    scatter[i * m.stride + j] -= shift * shifts[k * m.p + j]
        for i in range(m.p):
            for j in range(i + 1):
                scatter[i * m.stride + j] *= inverse
        impose_structure(m, pool, scatter)
        for i in range(m.p):
            for j in range(i + 1):
                value = scatter[i * m.stride + j]
                step = larger(magnitude(value - matrix[i * m.stride + j]) * unit[i] * unit[j], step)
                matrix[i * m.stride + j] = choose(moving, value, matrix[i * m.stride + j])
        moving *= above(step, splat(m.em_tolerance))
    mark(m, FAILED, moving)
    mark(m, UNSETTLED, moving)
    return 0
