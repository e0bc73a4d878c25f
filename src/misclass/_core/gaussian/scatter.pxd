# Means, variances and scatter matrices from the cells' moments. Means are less the class centres.

from misclass._core.gaussian.discriminant cimport (
    CIRCULANT, KNOWN, Discriminant, cell_moments, doubt, product_at,
)
from misclass._core.linalg.vectors cimport clear
from misclass._core.simd.lanes cimport above, larger, reciprocal, splat, vec


cdef inline vec pool_count(const Discriminant* d, int pool) noexcept nogil:
    cdef vec total = splat(0)
    cdef int k
    for k in range(pool * d.pool_size, (pool + 1) * d.pool_size):
        total += d.sizes[k]
    return total


cdef inline void estimate_columns(Discriminant* d, int pool) noexcept nogil:
    """Find each column's means and maximum-likelihood variance, from the rows that have it.

    A lane fails if those rows are too few. It is doubtful if its sum of squares has nearly all
    cancelled, or if a variance may be mere rounding.
    """
    cdef vec n_rows, scatter, squares, count, total, variance, mean
    cdef vec failed = splat(0), doubtful = splat(0)
    cdef const vec* moments
    cdef Py_ssize_t at
    cdef int j, k, pattern
    for j in range(d.p):
        n_rows = scatter = squares = splat(0)
        at = product_at(d, j, j)
        for k in range(pool * d.pool_size, (pool + 1) * d.pool_size):
            count = total = splat(0)
            for pattern in range(d.n_patterns):
                if d.observed[pattern * d.p + j]:
                    moments = cell_moments(d, pattern, k)
                    count += moments[0]
                    total += moments[1 + j]
                    scatter += moments[at]
                    squares += d.unreduced[moments - d.moments + at]
            mean = total * reciprocal(count)
            d.means[k * d.p + j] = mean
            scatter -= total * mean
            n_rows += count
            failed += above(splat(0.5), count)
        variance = scatter * reciprocal(n_rows)
        d.variances[pool * d.p + j] = variance
        if d.structure != KNOWN:
            failed += above(splat(d.pool_size + 0.5), n_rows)
            doubtful += above(1e-4 * squares, scatter)
            doubtful += above(squares, splat(0)) * above(splat(d.floors[j]), variance)
    d.failed = larger(d.failed, above(failed, splat(0)))
    doubt(d, doubtful)


cdef inline vec within_scatter(
    Discriminant* d, int pool, int last_pattern, int size,
    vec* means,  # OUT: classes × p
    vec* scatter,  # OUT
) noexcept nogil:
    """Find the class means and the scatter about them, and return the number of rows.

    It takes the first `size` columns, in the patterns up to `last_pattern`, which all have them.
    """
    cdef vec* sums = d.scratch[0]
    cdef vec* row
    cdef const vec* products
    cdef vec count, per_row, mean, total = splat(0)
    cdef bint empty = True, centred
    cdef int i, j, k, pattern
    for k in range(pool * d.pool_size, (pool + 1) * d.pool_size):
        count, centred = splat(0), False
        clear(sums, size)
        for pattern in range(last_pattern + 1):
            if d.trained[pattern]:
                products = cell_moments(d, pattern, k)
                count += products[0]
                for i in range(size):
                    sums[i] += products[1 + i]
        total += count
        per_row = reciprocal(count)
        for i in range(size):
            means[k * d.p + i] = sums[i] * per_row
        for pattern in range(last_pattern + 1):
            if not d.trained[pattern]:
                continue
            # The class's mean is taken out once, along with its first pattern's products.
            products = cell_moments(d, pattern, k) + 1 + d.p
            for i in range(size):
                row, mean = scatter + i * d.stride, splat(0) if centred else means[k * d.p + i]
                if empty:
                    for j in range(i + 1):
                        row[j] = products[j] - mean * sums[j]
                else:
                    for j in range(i + 1):
                        row[j] += products[j] - mean * sums[j]
                products += i + 1
            empty, centred = False, True
    return total


cdef inline void impose_structure(
    Discriminant* d, int pool,
    vec* matrix,  # IN, OUT
) noexcept nogil:
    """Replace a covariance by the known one, or by the likeliest circulant, if the rule has one."""
    cdef int i, j, p = d.p
    cdef vec* by_lag = d.scratch[0]
    if d.structure == KNOWN:
        for i in range(p):
            for j in range(i + 1):
                matrix[i * d.stride + j] = splat(d.known[(<Py_ssize_t>pool * p + i) * p + j])
    elif d.structure == CIRCULANT:
        # The likeliest circulant is the average along each wrapped diagonal.
        clear(by_lag, p + 1)
        for i in range(p):
            for j in range(i + 1):
                by_lag[i - j] += matrix[i * d.stride + j]
        for i in range(p // 2 + 1):
            by_lag[i] = (by_lag[i] + by_lag[p - i]) * (1.0 / p)
            by_lag[p - i] = by_lag[i]
        for i in range(p):
            for j in range(i + 1):
                matrix[i * d.stride + j] = by_lag[i - j]
