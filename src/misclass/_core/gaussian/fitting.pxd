# A discriminant's means and covariances, from its cells' moments.

from misclass._core.gaussian.discriminant cimport (
    CANONICAL, EM, KNOWN, MONOTONE, Discriminant, cell_moments, doubt,
)
from misclass._core.gaussian.em cimport fit_by_em
from misclass._core.gaussian.monotone cimport fit_monotone
from misclass._core.gaussian.scatter cimport (
    estimate_columns, impose_structure, pool_count, within_scatter,
)
from misclass._core.simd.lanes cimport above, choose, larger, reciprocal, splat, vec
from misclass._core.support.effort cimport spend


cdef inline void pool_mirrored(Discriminant* d, vec* variances) noexcept nogil:
    """Turn canonical variances into a circulant's eigenvalues, shrunken if the rule says so."""
    cdef vec mean = splat(0)
    cdef int j
    for j in range(d.p):
        mean += variances[j] * (1.0 / d.p)
    for j in range(1, (d.p + 1) // 2):
        variances[j] = 0.5 * (variances[j] + variances[d.p - j])
        variances[d.p - j] = variances[j]
    for j in range(d.p):
        variances[j] = (1 - d.shrinkage) * variances[j] + d.shrinkage * mean
        doubt(d, 1.0 - above(variances[j], 2 * d.smallest_eigenvalue * mean))


cdef inline vec own_shrinkage(Discriminant* d, const vec* scatter, vec degrees) noexcept nogil:
    """The shrinkage that "auto" chooses for this scatter. See rules/gaussian/shrinkage.py."""
    cdef vec* scales = d.scratch[0]
    cdef vec signal = splat(0), n_varying = splat(0), noise, product
    cdef int i, j
    for i in range(d.p):
        scales[i] = reciprocal(scatter[i * d.stride + i])
        n_varying += above(scales[i], splat(0))
        for j in range(i):
            product = scatter[i * d.stride + j]
            signal += 2.0 * (product * scales[i]) * (product * scales[j])
    noise = n_varying * (n_varying - 1.0) / larger(degrees, splat(1))
    return choose(signal - noise, noise * reciprocal(3.0 * signal - 2.0 * noise), splat(1))


cdef inline int fit_pool(Discriminant* d, int pool) except -1 nogil:
    cdef vec* covariance = d.covariances + pool * d.square
    cdef vec count = pool_count(d, pool), per_degree = reciprocal(count - <double>d.pool_size)
    cdef vec unbiasing = count * per_degree, shrinkage, shrunken
    cdef int i, j
    estimate_columns(d, pool)
    if d.diagonal:
        for j in range(d.p):
            d.variances[pool * d.p + j] *= unbiasing
        if d.structure == CANONICAL:
            pool_mirrored(d, d.variances + pool * d.p)
        return 0
    if d.method == MONOTONE:
        fit_monotone(d, pool)
    elif d.method == EM:
        fit_by_em(d, pool)
    else:
        within_scatter(d, pool, d.n_patterns - 1, d.p, d.means, covariance)
        impose_structure(d, pool, covariance)
        unbiasing = per_degree
    if d.structure != KNOWN:
        shrinkage = splat(d.shrinkage)
        if d.shrinkage < 0:
            shrinkage = own_shrinkage(d, covariance, count - <double>d.pool_size)
        shrunken = (1.0 - shrinkage) * unbiasing
        for i in range(d.p):
            for j in range(i):
                covariance[i * d.stride + j] *= shrunken
            covariance[i * d.stride + i] *= unbiasing
    return 0


cdef inline int fit_discriminant(Discriminant* d) except -1 nogil:
    """Fit to `d.moments`. The means end up relative to the origin, as the rows to score are."""
    cdef int j, k, pattern
    d.failed = d.doubtful = d.not_converged = splat(0)
    for k in range(d.g):
        d.sizes[k] = splat(0)
        for pattern in range(d.n_patterns):
            if d.trained[pattern]:
                d.sizes[k] += cell_moments(d, pattern, k)[0]
    for k in range(d.n_pools):
        fit_pool(d, k)
        spend(d.effort, <double>d.square * d.p + 8.0 * d.n_patterns * d.n_moments)
    for j in range(d.g * d.p):
        d.means[j] += splat(d.centres[j])
    d.view = -1
    return 0
