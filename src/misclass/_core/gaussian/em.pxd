# Maximum likelihood for any missing patterns: the EM algorithm of Dempster, Laird and Rubin.
#
# It works from each cell's moments, so a step's cost does not depend on the number of rows. It
# takes the same steps as rules/gaussian/likelihood.py, and so reaches the same local maximum.

from libc.stdint cimport int32_t

from misclass._core.gaussian.discriminant cimport (
    CIRCULANT, Discriminant, Incomplete, cell_moments, product_at, sound_lanes,
)
from misclass._core.gaussian.regression cimport (
    invert_circulant, regress_by_covariance, regress_by_precision, split_columns,
)
from misclass._core.gaussian.scatter cimport impose_structure, pool_count
from misclass._core.linalg.vectors cimport clear, dot, lower, times_symmetric
from misclass._core.simd.lanes cimport (
    above, any_lane, choose, larger, magnitude, reciprocal, splat, square_root, vec,
)
from misclass._core.support.effort cimport spend


cdef inline vec add_observed(Discriminant* d, int pool, int pattern) noexcept nogil:
    """Add the observed columns' sums and products about the current means. Returns the count."""
    cdef Incomplete* work = &d.incomplete
    cdef const int32_t* order = work.order
    cdef vec* means = d.scratch[0]
    cdef const vec* moments
    cdef const vec* products
    cdef vec* offsets
    cdef vec* row
    cdef vec* target
    cdef vec count = splat(0), mean, total
    cdef int size = work.n_observed, i, j, k
    for i in range(size):
        clear(work.observed_scatter + i * d.stride, i + 1)
    for k in range(pool * d.pool_size, (pool + 1) * d.pool_size):
        if d.bounds[pattern * d.g + k] == d.bounds[pattern * d.g + k + 1]:
            clear(work.offsets + k * d.p, size)
            continue
        moments, offsets = cell_moments(d, pattern, k), work.offsets + k * d.p
        count += moments[0]
        for i in range(size):
            means[i] = d.means[k * d.p + order[i]]
            offsets[i] = moments[1 + order[i]] - moments[0] * means[i]
            work.shifts[k * d.p + order[i]] += offsets[i]
        for i in range(size):
            mean, total = means[i], moments[1 + order[i]]
            products = moments + product_at(d, order[i], 0)
            row = work.observed_scatter + i * d.stride
            for j in range(i + 1):
                row[j] += products[order[j]] - mean * offsets[j] - total * means[j]
    for i in range(size):
        row, target = work.observed_scatter + i * d.stride, work.scatter + order[i] * d.stride
        for j in range(i + 1):
            target[order[j]] += row[j]
    return count


cdef inline void add_expected(Discriminant* d, int pool, vec count) noexcept nogil:
    """Add the missing columns' expected sums and products, given the regression."""
    cdef Incomplete* work = &d.incomplete
    cdef const int32_t* missing = work.order + work.n_observed
    cdef vec* products = d.scratch[0]
    cdef const vec* slopes
    cdef int size = work.n_observed, a, b, j, k
    for a in range(d.p - size):
        slopes = work.slopes + a * d.stride
        for k in range(pool * d.pool_size, (pool + 1) * d.pool_size):
            work.shifts[k * d.p + missing[a]] += dot(slopes, work.offsets + k * d.p, size)
        times_symmetric(slopes, work.observed_scatter, d.stride, size, products)
        for j in range(size):
            work.scatter[lower(d.stride, missing[a], work.order[j])] += products[j]
        for b in range(a + 1):
            work.scatter[missing[a] * d.stride + missing[b]] += (
                dot(products, work.slopes + b * d.stride, size)
                + count * work.residual[a * d.stride + b]
            )


cdef inline int expect(Discriminant* d, int pool, vec moving) except -1 nogil:
    """The E step: find the expected sums (`shifts`) and products (`scatter`) for the M step."""
    cdef const vec* covariance = d.covariances + pool * d.square
    cdef bint has_precision = d.structure == CIRCULANT and invert_circulant(d, covariance, moving)
    cdef vec count
    cdef int pattern, n_observed
    clear(d.incomplete.shifts, d.g * d.p)
    clear(d.incomplete.scatter, d.square)
    for pattern in range(d.n_patterns):
        if not d.trained[pattern]:
            continue
        n_observed = split_columns(d, pattern)
        count = add_observed(d, pool, pattern)
        if n_observed == d.p:
            continue
        if has_precision and 2 * n_observed > d.p:
            regress_by_precision(d)
        else:
            regress_by_covariance(d, covariance)
        add_expected(d, pool, count)
        spend(d.effort, d.square * (d.p + 8.0))
    return 0


cdef inline vec maximise(Discriminant* d, int pool, vec moving) noexcept nogil:
    """The M step, in the lanes that are still `moving`. Returns the largest change."""
    cdef Incomplete* work = &d.incomplete
    cdef vec* covariance = d.covariances + pool * d.square
    cdef vec* scatter = work.scatter
    cdef vec largest = splat(0), per_row, shift, change
    cdef Py_ssize_t at
    cdef int i, j, k
    for k in range(pool * d.pool_size, (pool + 1) * d.pool_size):
        per_row = reciprocal(d.sizes[k])
        for i in range(d.p):
            shift = work.shifts[k * d.p + i] * per_row
            d.means[k * d.p + i] += choose(moving, shift, splat(0))
            largest = larger(magnitude(shift) * work.units[i], largest)
            for j in range(i + 1):
                scatter[i * d.stride + j] -= shift * work.shifts[k * d.p + j]
    per_row = reciprocal(pool_count(d, pool))
    for i in range(d.p):
        for j in range(i + 1):
            scatter[i * d.stride + j] *= per_row
    impose_structure(d, pool, scatter)
    for i in range(d.p):
        for j in range(i + 1):
            at = i * d.stride + j
            change = magnitude(scatter[at] - covariance[at]) * work.units[i] * work.units[j]
            largest = larger(change, largest)
            covariance[at] = choose(moving, scatter[at], covariance[at])
    return largest


cdef inline void start_em(Discriminant* d, int pool) noexcept nogil:
    """Start from the whole sample's fit where that is given, or else from the available cases."""
    cdef vec* covariance = d.covariances + pool * d.square
    cdef vec all_vary = splat(1)
    cdef int i, j
    for i in range(d.p):
        all_vary *= above(d.variances[pool * d.p + i], splat(0))
        clear(covariance + i * d.stride, i)
        covariance[i * d.stride + i] = d.variances[pool * d.p + i]
    impose_structure(d, pool, covariance)
    if d.start_means == NULL:
        return
    for i in range(pool * d.pool_size * d.p, (pool + 1) * d.pool_size * d.p):
        d.means[i] = choose(all_vary, splat(d.start_means[i]), d.means[i])
    for i in range(d.p):
        for j in range(i + 1):
            covariance[i * d.stride + j] = choose(
                all_vary,
                splat(d.start_covariances[(<Py_ssize_t>pool * d.p + i) * d.p + j]),
                covariance[i * d.stride + j],
            )


cdef inline int fit_by_em(Discriminant* d, int pool) except -1 nogil:
    cdef const vec* covariance = d.covariances + pool * d.square
    cdef vec moving = sound_lanes(d)
    cdef int _iteration, i
    start_em(d, pool)
    for i in range(d.p):
        d.incomplete.units[i] = square_root(reciprocal(covariance[i * d.stride + i]))
    for _iteration in range(d.em_iterations):
        if not any_lane(moving):
            break
        expect(d, pool, moving)
        moving *= above(maximise(d, pool, moving), splat(d.em_tolerance))
    d.failed = larger(d.failed, moving)
    d.not_converged = larger(d.not_converged, moving)
    return 0
