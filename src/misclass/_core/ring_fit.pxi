# A circular discriminant from the complete rows' moments, with a bound on its scores' errors.
#
# A row's errors are in units of its own size, which is 1 if its standardised length is under √p.
# If each eigenvalue is off by a share ε, then so is every squared distance R², and if a mean is
# off by a distance δ, then R²/2 is off by R·δ.

cdef enum:
    # What is known of a discriminant in a plane. The first five have a place for each class.
    SIZE = 0
    STRETCH_MOST = 2  # the most by which a squared distance exceeds the standardised one
    MEAN_NORM = 4  # the mean's squared distance from the origin
    MEAN_ERROR = 6  # δ
    SPREAD_ERROR = 8  # ε
    LOG_RATIO = 10  # of the determinants
    DISTANCE = 11  # D²
    DISTANCE_ERROR = 12
    CONSTANT = 13  # of the score
    SCORE_MOST = 14
    SCORE_ERROR = 15
    FACTS = 16


cdef inline int mirrored(const Ring* ring, int j) noexcept nogil:
    return ring.p - j if j else 0


cdef inline real mean_eigenvalue(const Ring* ring, const real* values) noexcept nogil:
    cdef real total = values[0]
    cdef int j
    for j in range(1, ring.h):
        total += values[j] if 2 * j == ring.p else values[j] + values[j]
    return total * filled(total, 1.0 / ring.p)


cdef unsigned finish_eigenvalues(
    const Ring* ring, real* values, real factor, real* stretch
) noexcept nogil:
    """Scale and shrink them. Returns the lanes in which they are plainly of full rank."""
    cdef const void* units = numbers(values, ring.units, 0)
    cdef real mean = factor * mean_eigenvalue(ring, values), unit
    cdef real least = most(mean * filled(mean, 1e-7), filled(mean, ring.floor))
    cdef real shrunk = mean * filled(mean, ring.shrinkage), found = filled(mean, 0)
    cdef unsigned sound = exceeding(filled(mean, 1e4), mean) & exceeding(mean, filled(mean, 1e-4))
    cdef int j
    for j in range(ring.h):
        sound &= exceeding(values[j] * factor, least)
        values[j] = values[j] * factor * filled(mean, 1 - ring.shrinkage) + shrunk
        unit = entry(mean, units, j)
        found = most(found, unit / values[j])
    stretch[0] = found
    return sound


cdef inline int list_eigenvalues(const Ring* ring, const real* values, real* listed) noexcept nogil:
    cdef int j
    for j in range(ring.h):
        listed[j] = values[j] if j == 0 or 2 * j == ring.p else values[j] * values[j]
    return ring.h


cdef void bound_errors(const Ring* ring, int n_columns, real* facts) noexcept nogil:
    """Fill in the facts from DISTANCE_ERROR on."""
    cdef real zero = filled(facts[0], 0), half = filled(zero, 0.5), p = filled(zero, n_columns)
    cdef real distance = root_of(absolute(facts[DISTANCE])), radius, moved = zero
    cdef real rounding = filled(zero, ring.allowance * roundoff(facts) * (ring.p + 4))
    cdef real largest = half * absolute(facts[LOG_RATIO]), error = rounding * largest, part
    cdef int k
    for k in range(2):
        radius = root_of(p * facts[STRETCH_MOST + k]) + root_of(absolute(facts[MEAN_NORM + k]))
        part = half * radius * (radius if ring.quadratic else distance)
        largest += part
        if ring.quadratic:
            part += half * p
        error += facts[SPREAD_ERROR + k] * part + facts[MEAN_ERROR + k] * radius
        error += rounding * facts[MEAN_NORM + k]
        part = facts[MEAN_ERROR + k]
        if ring.quadratic:  # D² is then on the means' own covariance
            part *= root_of(facts[SIZE + k])
        moved += part
    part = most(facts[SPREAD_ERROR], facts[SPREAD_ERROR + 1]) + rounding
    facts[DISTANCE_ERROR] = part * distance * distance + moved * (distance + distance + moved)
    facts[CONSTANT] = half * (facts[MEAN_NORM] - facts[MEAN_NORM + 1] - facts[LOG_RATIO])
    facts[SCORE_MOST], facts[SCORE_ERROR] = largest, error


cdef unsigned fit_complete(
    const Ring* ring, RingRoom* room, int plane, real* facts
) noexcept nogil:
    """Fill the room's means, scatters and slopes. Returns the lanes that are beyond doubt."""
    cdef Py_ssize_t line = planes_in_strip(facts), p = ring.p, h = ring.h, j
    cdef const void* units = numbers(facts, ring.units, 0)
    cdef real* means = <real*>room.means
    cdef real* slopes = <real*>room.slopes
    cdef real* squares = <real*>room.vectors
    cdef real* variances = NULL
    cdef real* scatters
    cdef const real* sums
    cdef real zero = filled(facts[0], 0), one = filled(zero, 1), half = filled(zero, 0.5)
    cdef real summing = filled(zero, ring.allowance * roundoff(facts) * ring.depth)
    cdef real per_row, value, count = zero, cancelled, total
    cdef unsigned sound = ~0u
    cdef int k, pool
    for k in range(2):
        pool = k if ring.quadratic else 0
        sums, scatters = <real*>room.moments[k] + plane, <real*>room.scatters + pool * h
        if k == pool:
            count = zero
            for j in range(h):
                scatters[j] = squares[j] = zero
        facts[SIZE + k] = sums[0]
        count += sums[0]
        per_row, total = one / sums[0], zero
        sound &= exceeding(sums[0], half)
        for j in range(p):
            means[k * p + j] = sums[(1 + j) * line] * per_row
        for j in range(h):
            value = means[k * p + j] * sums[(1 + j) * line]
            value += means[k * p + mirrored(ring, j)] * sums[(1 + mirrored(ring, j)) * line]
            scatters[j] += (sums[(1 + p + j) * line] - half * value) * entry(zero, units, j)
            squares[j] += sums[(1 + p + j) * line] * entry(zero, units, j)
            total += sums[(1 + p + j) * line]
        facts[MEAN_ERROR + k] = (total + total) * per_row
        if k == 0 and not ring.quadratic:
            continue
        variances, cancelled = <real*>room.variances + pool * h, zero
        count -= one if ring.quadratic else one + one
        for j in range(h):
            variances[j] = scatters[j]
            cancelled = most(cancelled, squares[j] / scatters[j])
        sound &= exceeding(count, half) & exceeding(filled(zero, 1e4), cancelled)
        sound &= finish_eigenvalues(ring, variances, one / count, facts + STRETCH_MOST + pool)
        # The squares' error, and twice that of the sums times the means.
        value = root_of(absolute(cancelled * (cancelled - one)))
        facts[SPREAD_ERROR + pool] = summing * (cancelled + value + value)
        facts[SPREAD_ERROR + 1], facts[STRETCH_MOST + 1] = (
            facts[SPREAD_ERROR + pool], facts[STRETCH_MOST + pool]
        )
    for k in range(2):
        facts[MEAN_ERROR + k] = summing * root_of(facts[MEAN_ERROR + k] * facts[STRETCH_MOST + k])
    weigh_complete(ring, room, facts)
    bound_errors(ring, ring.p, facts)
    return sound


cdef void weigh_complete(const Ring* ring, RingRoom* room, real* facts) noexcept nogil:
    """The slopes of the canonical coordinates and of their squares, D² and the means' norms."""
    cdef Py_ssize_t p = ring.p, h = ring.h, j, other
    cdef const void* units = numbers(facts, ring.units, 0)
    cdef const real* means = <real*>room.means
    cdef const real* variances = <real*>room.variances
    cdef real* slopes = <real*>room.slopes
    cdef real* listed = <real*>room.factors
    cdef real zero = filled(facts[0], 0), first_norm = zero, second_norm = zero, distance = zero
    cdef real one = filled(zero, 1)
    cdef real per_first = one / facts[SIZE], per_second = one / facts[SIZE + 1]
    cdef real unit, first, second, mixed, gap
    for j in range(h):
        unit = entry(zero, units, j)
        first = second = mixed = unit / variances[j]
        other = mirrored(ring, j)
        if ring.quadratic:
            second = unit / variances[h + j]
            mixed = unit / (variances[j] * per_first + variances[h + j] * per_second)
            slopes[p + j] = (first - second) * filled(zero, 0.5 if other == j else 1)
            listed[j] = first / second
            listed[other] = listed[j]
        while True:
            gap = means[p + other] - means[other]
            slopes[other] = second * means[p + other] - first * means[other]
            first_norm += first * means[other] * means[other]
            second_norm += second * means[p + other] * means[p + other]
            distance += mixed * gap * gap
            if other == j:
                break
            other = j
    facts[MEAN_NORM], facts[MEAN_NORM + 1], facts[DISTANCE] = first_norm, second_norm, distance
    facts[LOG_RATIO] = log_product(listed, ring.p) if ring.quadratic else zero
