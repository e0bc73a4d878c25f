# Invert a covariance in every lane.
#
# Gaussian elimination gives a unit triangular W with W·Σ·Wᵀ diagonal. The variance inflation
# factors sum to at least 1 / (the correlation matrix's smallest eigenvalue), so a small sum proves
# full rank. Otherwise cyclic Jacobi rotations find the eigenvectors, and the rule works in their
# subspace.

cdef void eliminate(vec* a, Py_ssize_t stride, int size, vec* scale, vec* lines) noexcept nogil:
    """Overwrite the lower half of `a` with W; `scale` gets the reciprocal pivots."""
    cdef int first = 0, end, i, j, k
    cdef vec factor
    cdef vec* row
    cdef vec* line
    while first < size:
        end = min(first + PIVOTS, size)
        for k in range(first, end):
            line, row = lines + k - first, a + k * stride
            scale[k] = reciprocal(row[k])
            row[k] = splat(1)
            for j in range(k + 1):
                line[j * PIVOTS] = row[j]
            for i in range(k + 1, end):
                row = a + i * stride
                line[i * PIVOTS] = row[k]
                factor = row[k] * scale[k]
                row[k] = splat(0)
                for j in range(i + 1):
                    row[j] -= factor * line[j * PIVOTS]
        for i in range(end, size):
            sweep_row(a + i * stride, i, first, scale + first, lines)
        first = end


cdef inline void sweep_row(vec* row, int i, int first, const vec* scale, vec* lines) noexcept nogil:
    """Apply several pivots at once, so that each entry is loaded and stored once for all."""
    cdef vec[PIVOTS] own, factors
    cdef int j, k
    for k in range(PIVOTS):
        own[k] = row[first + k]
    for k in range(PIVOTS):
        lines[i * PIVOTS + k] = own[k]
        factors[k] = own[k] * scale[k]
        own[k] = splat(0)
        for j in range(PIVOTS):
            own[j] -= factors[k] * lines[(first + j) * PIVOTS + k]
    for k in range(PIVOTS):
        row[first + k] = own[k]
    for j in range(first):
        row[j] = swept(row[j], factors, lines + j * PIVOTS)
    for j in range(first + PIVOTS, i + 1):
        row[j] = swept(row[j], factors, lines + j * PIVOTS)


cdef inline vec swept(vec value, const vec* factors, const vec* line) noexcept nogil:
    cdef int k
    for k in range(PIVOTS):
        value -= factors[k] * line[k]
    return value


cdef void rotate(vec* a, vec* vectors, Py_ssize_t stride, int size, int i, int j) noexcept nogil:
    """The Jacobi rotation that zeroes a[i, j]; `a` is held in full."""
    cdef vec off = a[i * stride + j], half_gap = 0.5 * (a[j * stride + j] - a[i * stride + i])
    cdef vec tangent = off * reciprocal(
        magnitude(half_gap) + square_root(half_gap * half_gap + off * off)
    )
    tangent = choose(above(splat(0), half_gap), -tangent, tangent)
    tangent = choose(above(magnitude(off), splat(1e-18)), tangent, splat(0))
    cdef vec cosine = reciprocal(square_root(1.0 + tangent * tangent))
    cdef vec sine = tangent * cosine, first, second
    cdef vec new_i = a[i * stride + i] - tangent * off, new_j = a[j * stride + j] + tangent * off
    cdef int k
    for k in range(size):
        first, second = a[i * stride + k], a[j * stride + k]
        a[i * stride + k] = cosine * first - sine * second
        a[j * stride + k] = sine * first + cosine * second
        first, second = vectors[i * stride + k], vectors[j * stride + k]
        vectors[i * stride + k] = cosine * first - sine * second
        vectors[j * stride + k] = sine * first + cosine * second
    a[i * stride + i], a[j * stride + j] = new_i, new_j
    a[i * stride + j] = splat(0)
    for k in range(size):
        if k != i:
            a[k * stride + i] = a[i * stride + k]
    for k in range(size):
        a[k * stride + j] = a[j * stride + k]


cdef void find_subspace(
    Part* m, const vec* matrix, const int32_t* index, int size, Metric* metric
) noexcept nogil:
    cdef vec* a = m.matrices
    cdef vec* scale = m.vectors
    cdef vec playing = in_play(m), largest = splat(0), value, kept
    cdef int i, j, _sweep
    for i in range(size):
        scale[i] = square_root(reciprocal(matrix[lower(m, index[i], index[i])]))
    for i in range(size):
        for j in range(size):
            value = matrix[lower(m, index[i], index[j])] * scale[i] * scale[j]
            a[i * m.stride + j] = choose(playing, value, splat(0))
            metric.root[i * m.stride + j] = scale[i] if i == j else splat(0)
    for _sweep in range(30):
        largest = splat(0)
        for i in range(size):
            for j in range(i):
                largest = larger(largest, magnitude(a[i * m.stride + j]))
        if not any_lane(above(largest, splat(1e-15))):
            break
        m.watch.work += 8.0 * size * size * size
        for i in range(size):
            for j in range(i + 1, size):
                rotate(a, metric.root, m.stride, size, i, j)
    mark(m, DOUBTFUL, above(largest, splat(1e-15)))
    metric.summary[RANK] = splat(0)
    for i in range(size):
        value = a[i * m.stride + i] * (1 / m.smallest_eigenvalue)
        kept = above(value, splat(1))
        mark(m, DOUBTFUL, above(splat(0.01), magnitude(value - 1.0)))
        metric.scale[i] = kept * reciprocal(a[i * m.stride + i])
        metric.summary[RANK] += kept
    metric.triangular = False


cdef void factorise(
    Part* m, const vec* matrix, const int32_t* index, int size, Metric* metric, bint subspace
) noexcept nogil:
    """The metric of some columns of `matrix`. Without `subspace`, a singular lane is doubtful."""
    cdef vec* variances = m.vectors
    cdef vec inflation = splat(0), singular = splat(0), rank = splat(0), total, varying
    cdef const vec* source
    cdef vec* row
    cdef int i, j
    for i in range(size):
        # `index` rises, so this stays in the lower half.
        source, row = matrix + index[i] * m.stride, metric.root + i * m.stride
        variances[i] = source[index[i]]
        for j in range(i + 1):
            row[j] = source[index[j]]
    eliminate(metric.root, m.stride, size, metric.scale, m.lines)
    for i in range(size):
        row, total = metric.root + i * m.stride, splat(0)
        for j in range(i + 1):
            total += row[j] * row[j] * variances[j]
        inflation += total * metric.scale[i]
        varying = above(variances[i], splat(0))
        rank += varying
        singular += (varying if subspace else splat(1)) * (1.0 - above(metric.scale[i], splat(0)))
    singular += 1.0 - above(splat(0.5 / m.smallest_eigenvalue), inflation)
    metric.summary[RANK], metric.summary[INFLATION] = rank, inflation
    metric.triangular = True
    if not subspace:
        mark(m, DOUBTFUL, above(singular, splat(0)))
    elif any_lane(singular * in_play(m)):
        find_subspace(m, matrix, index, size, metric)


cdef void factorise_diagonal(
    Part* m, const vec* variances, const int32_t* index, int size, Metric* metric, bint subspace
) noexcept nogil:
    cdef vec rank = splat(0), least = splat(0)
    cdef int i
    if m.structure == CANONICAL:
        for i in range(size):
            least += variances[i] * (2 * m.smallest_eigenvalue / size)
    for i in range(size):
        metric.scale[i] = reciprocal(variances[index[i]])
        rank += above(variances[index[i]], least)
    metric.summary[RANK] = rank
    if m.structure == CANONICAL or not subspace:
        mark(m, DOUBTFUL, above(splat(size), rank))


cdef void set_log_determinant(Metric* metric, int size) noexcept nogil:
    # A logarithm is slow, so pivots are multiplied up for as long as that cannot overflow.
    cdef vec total = splat(0), product = splat(1)
    cdef int i
    for i in range(size):
        product *= choose(metric.scale[i], metric.scale[i], splat(1))
        if i == size - 1 or any_lane(above(product, splat(1e40)) + above(splat(1e-40), product)):
            total -= logarithm(product)
            product = splat(1)
    metric.summary[LOG_DET] = total


cdef void solve(
    const Part* m, const Metric* metric, int size, const vec* given, vec* solved
) noexcept nogil:
    cdef int i, j, end
    cdef vec total
    cdef const vec* row
    if m.diagonal:
        for i in range(size):
            solved[i] = given[i] * metric.scale[i]
        return
    for i in range(size):
        solved[i] = splat(0)
    for i in range(size):
        row = metric.root + i * m.stride
        end = i + 1 if metric.triangular else size
        total = dot(row, given, end) * metric.scale[i]
        for j in range(end):
            solved[j] += row[j] * total
