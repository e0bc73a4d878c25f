# Means and covariances from a plane's moments. A pool is the classes that share a covariance.
#
# A lane whose moments have cancelled, or whose variance may be rounding, is marked doubtful; the
# caller fits it again from the rows.

cdef void fit_columns(Part* m, int pool) noexcept nogil:
    """Each column's means and maximum-likelihood variance, from the rows that have it."""
    cdef vec having, scatter, squares, count, total, variance, inverse = splat(0)
    cdef vec failed = splat(0), doubtful = splat(0)
    cdef vec* all_having = m.vectors
    cdef vec* all_squares = m.vectors + m.p
    cdef vec* scatters = m.variances + pool * m.p
    cdef const vec* moments
    cdef bint alike = not m.has_gaps  # then every column has the same count
    cdef Py_ssize_t at
    cdef int j, k, pattern
    clear(m.vectors, 2 * m.p)
    clear(scatters, m.p)
    for k in range(pool * m.pool_size, (pool + 1) * m.pool_size):
        for j in range(m.p):
            count = total = scatter = squares = splat(0)
            at = product_at(m, j, j)
            for pattern in range(m.n_patterns):
                if m.observed[pattern * m.p + j]:
                    moments = cell(m, pattern, k)
                    count += moments[0]
                    total += moments[1 + j]
                    scatter += moments[at]
                    squares += m.reference[moments - m.moments + at]
            if j == 0 or not alike:
                inverse = reciprocal(count)
                failed += above(splat(0.5), count)
            m.means[k * m.p + j] = total * inverse
            scatters[j] += scatter - total * total * inverse
            all_having[j] += count
            all_squares[j] += squares
    for j in range(m.p):
        having = all_having[j]
        if j == 0 or not alike:
            inverse = reciprocal(having)
        variance = scatters[j] * inverse
        if m.structure != KNOWN:
            failed += above(splat(m.pool_size + 0.5), having)
            doubtful += above(1e-4 * all_squares[j], scatters[j])
            doubtful += above(all_squares[j], splat(0)) * above(splat(m.floors[j]), variance)
        scatters[j] = variance
    mark(m, FAILED, above(failed, splat(0)))
    mark(m, DOUBTFUL, above(doubtful, splat(0)))


cdef vec pool_count(const Part* m, int pool) noexcept nogil:
    cdef vec total = splat(0)
    cdef int k
    for k in range(pool * m.pool_size, (pool + 1) * m.pool_size):
        total += m.sizes[k]
    return total


cdef vec level_scatter(
    Part* m, int pool, int last_pattern, int size, vec* means, vec* scatter
) noexcept nogil:
    """Class means and within-class scatter of the first `size` columns, in the patterns up to one.

    Returns the number of rows.
    """
    cdef vec* sums = m.vectors
    cdef vec* row
    cdef const vec* products
    cdef vec count, inverse, mean, total = splat(0)
    cdef bint empty = True, centred
    cdef int i, j, k, pattern
    for k in range(pool * m.pool_size, (pool + 1) * m.pool_size):
        count, centred = splat(0), False
        clear(sums, size)
        for pattern in range(last_pattern + 1):
            if m.trained[pattern]:
                products = cell(m, pattern, k)
                count += products[0]
                for i in range(size):
                    sums[i] += products[1 + i]
        total += count
        inverse = reciprocal(count)
        for i in range(size):
            means[k * m.p + i] = sums[i] * inverse
        for pattern in range(last_pattern + 1):
            if not m.trained[pattern]:
                continue
            products = cell(m, pattern, k) + 1 + m.p
            for i in range(size):
                row, mean = scatter + i * m.stride, splat(0) if centred else means[k * m.p + i]
                if empty:
                    for j in range(i + 1):
                        row[j] = products[j] - mean * sums[j]
                else:
                    for j in range(i + 1):
                        row[j] += products[j] - mean * sums[j]
                products += i + 1
            empty, centred = False, True
    return total


cdef void impose_structure(Part* m, int pool, vec* matrix) noexcept nogil:
    cdef int i, j, p = m.p
    cdef vec* averages = m.vectors
    if m.structure == KNOWN:
        for i in range(p):
            for j in range(i + 1):
                matrix[i * m.stride + j] = splat(m.known[(<Py_ssize_t>pool * p + i) * p + j])
    elif m.structure == CIRCULANT:
        # The likeliest circulant is the average along each wrapped diagonal.
        clear(averages, p + 1)
        for i in range(p):
            for j in range(i + 1):
                averages[i - j] += matrix[i * m.stride + j]
        for i in range(p // 2 + 1):
            averages[i] = (averages[i] + averages[p - i]) * (1.0 / p)
            averages[p - i] = averages[i]
        for i in range(p):
            for j in range(i + 1):
                matrix[i * m.stride + j] = averages[i - j]


cdef void finish_diagonal(Part* m, vec* variances, vec factor) noexcept nogil:
    cdef vec mean = splat(0)
    cdef int j
    for j in range(m.p):
        variances[j] *= factor
    if m.structure == CANONICAL:
        for j in range(m.p):
            mean += variances[j] * (m.shrinkage / m.p)
        for j in range(1, (m.p + 1) // 2):
            variances[j] = 0.5 * (variances[j] + variances[m.p - j])
            variances[m.p - j] = variances[j]
        for j in range(m.p):
            variances[j] = (1 - m.shrinkage) * variances[j] + mean


cdef int fit_pool(Part* m, int pool) except -1 nogil:
    cdef vec* matrix = m.covariances + pool * m.square
    cdef vec count = pool_count(m, pool)
    cdef vec factor = reciprocal(count - <double>m.pool_size), shrunk
    cdef int i, j
    fit_columns(m, pool)
    if m.diagonal:
        finish_diagonal(m, m.variances + pool * m.p, count * factor)
        return 0
    if m.method == MOMENTS:
        if m.structure != KNOWN:
            level_scatter(m, pool, m.n_patterns - 1, m.p, m.means, matrix)
        impose_structure(m, pool, matrix)
    else:
        factor *= count
        if m.method == MONOTONE:
            fit_monotone(m, pool)
        else:
            fit_by_em(m, pool)
    if m.structure != KNOWN:
        shrunk = (1 - m.shrinkage) * factor
        for i in range(m.p):
            for j in range(i):
                matrix[i * m.stride + j] *= shrunk
            matrix[i * m.stride + i] *= factor
    return 0


cdef int fit_part(Part* m) except -1 nogil:
    cdef int j, k, pattern
    clear(m.flags, 3)
    for k in range(m.g):
        m.sizes[k] = splat(0)
        for pattern in range(m.n_patterns):
            if m.trained[pattern]:
                m.sizes[k] += cell(m, pattern, k)[0]
    for k in range(m.n_pools):
        fit_pool(m, k)
        spend(m.watch, <double>m.square * m.p + 8.0 * m.n_patterns * m.n_features)
    for j in range(m.g * m.p):
        m.means[j] += splat(m.centres[j])
    m.view = -1
    return 0
