# Plain two-class LDA in the fewest steps. With few variables, the general ones would take longer
# than the moments.

cdef inline void pair_scatter(const Part* m, vec* means, vec* scatter) noexcept nogil:
    """The two classes' means, less their centres, and the scatter about them."""
    cdef Py_ssize_t p = m.p, at = 1 + p, i, j
    cdef const vec* first = m.moments
    cdef const vec* second = m.moments + m.n_features
    cdef vec per_first = reciprocal(first[0]), per_second = reciprocal(second[0]), one, other
    for i in range(p):
        one, other = first[1 + i] * per_first, second[1 + i] * per_second
        means[i], means[p + i] = one, other
        for j in range(i + 1):
            scatter[j] = first[at + j] + second[at + j] - one * first[1 + j] - other * second[1 + j]
        at += i + 1
        scatter += m.stride


cdef bint fit_plain_pair(Rule* rule, int plane, Outcomes* outcomes) noexcept nogil:
    """As `fit_plane`. Returns False, for that to decide, if any lane is in doubt."""
    cdef Part* m = &rule.parts[0]
    cdef Py_ssize_t p = m.p, stride = m.stride, other = m.n_features, at, i, j
    cdef const vec* moments = m.moments
    cdef vec* root = m.metrics.root
    cdef vec* scale = m.metrics.scale
    cdef vec* scatters = m.vectors
    cdef vec* gap = m.vectors + p
    cdef vec* middle = m.vectors + 2 * p
    cdef vec* terms = rule.terms + plane
    cdef vec* slopes = terms + STRIP_PLANES
    cdef vec count = moments[0] + moments[other], first, spread, whitened
    cdef vec inflation = splat(0), distance = splat(0), intercept = splat(0)
    cdef unsigned every = (1u << LANES) - 1
    cdef unsigned sound = lanes_above(moments[0] * moments[other] * (count - 2.5), splat(0))
    pair_scatter(m, m.means, root)
    for i in range(p):
        at, scatters[i] = product_at(m, <int>i, <int>i), root[i * stride + i]
        spread = 1e-4 * (m.reference[at] + m.reference[other + at])
        sound &= lanes_above(scatters[i], larger(spread, count * m.floors[i]))
        first = m.means[i] + m.centres[i]
        gap[i] = m.means[p + i] + m.centres[p + i] - first
        middle[i] = first + 0.5 * gap[i]
    if sound != every:
        return False
    eliminate(root, stride, m.p, scale, m.lines)
    for i in range(p):
        whitened = spread = slopes[i * STRIP_PLANES] = splat(0)
        for j in range(i + 1):
            whitened += root[i * stride + j] * gap[j]
            spread += root[i * stride + j] * root[i * stride + j] * scatters[j]
        sound &= lanes_above(scale[i], splat(0))
        inflation += spread * scale[i]
        first = whitened * scale[i] * (count - 2.0)
        distance += first * whitened
        for j in range(i + 1):
            slopes[j * STRIP_PLANES] += first * root[i * stride + j]
    if sound & lanes_above(splat(0.5 / m.smallest_eigenvalue), inflation) != every:
        return False
    for i in range(p):
        intercept += slopes[i * STRIP_PLANES] * middle[i]
    m.sizes[0], m.sizes[1] = moments[0], moments[other]
    set_offsets(rule, m.sizes)
    terms[0] = offset_of(rule, 0) - intercept
    report_full_rank(outcomes, plane, distance, m.p)
    return True


cdef inline void report_full_rank(
    Outcomes* outcomes, int plane, vec distance, int p
) noexcept nogil:
    cdef int number
    (<vec*>outcomes.distance)[plane] = larger(distance, splat(0))
    for number in range(plane * LANES, (plane + 1) * LANES):
        outcomes.status[number], outcomes.rank[number] = 0, p
