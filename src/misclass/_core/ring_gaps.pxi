# W_y on a circular base: the likeliest circulant when some rows lack one block Z.
#
# Y's means are those of all rows, whatever the covariance, so EM need only find the h eigenvalues.
# The precision K is a circulant too. Z's regression on Y is −K_ZZ⁻¹·K_ZY, which inverts nothing
# larger than the block, and Y's own precision is K_YY − K_YZ·K_ZZ⁻¹·K_ZY. A reflection that maps
# the block to itself splits every matrix into an even and an odd sector of half the size.
#
# Steps are lengthened by a fixed factor below 2, which keeps EM's stable points (Lange, "A
# gradient algorithm locally equivalent to the EM algorithm").
#
# The likelihood can have several peaks, and the rule is the one that `fit` reaches from its own
# start. So a lane is kept only if EM ends quickly and close to the complete rows' estimate, limits
# that were found by trial. Any other is left to the general kernel, which takes `fit`'s steps.

cdef enum:
    MOST_RING_STEPS = 60

# On a step, as a share of each eigenvalue. Looser ones would leave more lanes to the next stage.
cdef double ROUGH_TOLERANCE = 1e-4, EXACT_TOLERANCE = 3e-9
cdef double SLOWEST_RATE = 0.7


cdef inline void fill_precision(
    RingRoom* room, const int32_t* entries, const int32_t* end, real* matrix
) noexcept nogil:
    cdef const real* lags = <real*>room.lags
    cdef Py_ssize_t[RUN] even, odd
    cdef real[RUN] direct, reflected
    cdef int i
    while entries < end:
        for i in range(RUN):
            even[i], odd[i] = entries[4 * i], entries[4 * i + 1]
            direct[i] = plane_at(lags, entries[4 * i + 2])[0]
            reflected[i] = plane_at(lags, entries[4 * i + 3])[0]
        finish_loads()
        for i in range(RUN):
            plane_at(matrix, even[i])[0] = direct[i] + reflected[i]
            plane_at(matrix, odd[i])[0] = direct[i] - reflected[i]
        entries += 4 * RUN


cdef inline real* plane_at(const real* planes, Py_ssize_t words) noexcept nogil:
    return <real*>(<const char*>planes + sizeof(real) // LANES * words)


cdef void regress_block(const Ring* ring, RingRoom* room, const real* values) noexcept nogil:
    """From eigenvalues: K_YZ and K_ZZ⁻¹ in `precision`, K_ZZ⁻¹·K_ZY, and K_ZZ's pivots."""
    cdef real* lags = <real*>room.lags
    cdef real* precision = <real*>room.precision
    cdef real* inverses = <real*>room.lag_sums + ring.h
    cdef real* pivots = <real*>room.factors + ring.h
    cdef Py_ssize_t stride = ring.stride, corner
    cdef Sector sector
    cdef int j, s
    for j in range(ring.h):
        inverses[j] = filled(values[0], 1) / values[j]
    transform(lags, ring.h, inverses, ring.h, ring.to_lags)
    lags[ring.h] = filled(values[0], 0)
    fill_precision(room, ring.entries[0], ring.entries[1], precision)
    for s in range(ring.n_sectors):
        sector = ring.sectors[s]
        corner = sector.at + sector.n_kept * (stride + 1)
        if real is fvec:
            invert_fvec(precision + corner, stride, sector.n_lacking, pivots)
        else:
            invert_vec(precision + corner, stride, sector.n_lacking, pivots)
        pivots += sector.n_lacking
    for s in range(ring.n_sectors):
        sector = ring.sectors[s]
        multiply_lanes(
            <real*>room.regression + sector.at, sector.n_lacking, sector.n_kept,
            precision + sector.at + sector.n_kept * (stride + 1),
            precision + sector.at + sector.n_kept, sector.n_lacking, stride, True,
            <real*>NULL, values[0],
        )


cdef inline void sum_by_lag(
    const Ring* ring, const real* scatter, const int32_t* bounds, const real* start, real* sums
) noexcept nogil:
    cdef const void* weights = numbers(sums, ring.lag_weights, 0)
    cdef real[RUN] totals
    cdef int lag, j
    cdef Py_ssize_t i = bounds[0]
    for lag in range(ring.h):
        for j in range(RUN):
            totals[j] = filled(sums[0], 0)
        if start != NULL:
            totals[0] = start[lag]
        while i < bounds[lag + 1]:
            for j in range(RUN):
                totals[j] += (
                    entry(sums[0], weights, i + j) * plane_at(scatter, ring.lag_entries[i + j])[0]
                )
            i += RUN
        sums[lag] = (totals[0] + totals[1]) + (totals[2] + totals[3])


cdef void expect_block(
    const Ring* ring, RingRoom* room, real n_incomplete, real* found
) noexcept nogil:
    """The incomplete rows' expected scatter in each canonical coordinate."""
    cdef Py_ssize_t stride = ring.stride, below
    cdef real* scatter
    cdef const real* regression
    cdef real* sums = <real*>room.lag_sums
    cdef Sector sector
    cdef int s
    for s in range(ring.n_sectors):
        sector = ring.sectors[s]
        scatter, regression = <real*>room.scatter + sector.at, <real*>room.regression + sector.at
        multiply_lanes(
            scatter + sector.n_kept * stride, sector.n_lacking, sector.n_kept, regression, scatter,
            sector.n_kept, stride, True, <real*>NULL, n_incomplete,
        )
    for s in range(ring.n_sectors):
        sector = ring.sectors[s]
        scatter, regression = <real*>room.scatter + sector.at, <real*>room.regression + sector.at
        below = sector.n_kept * stride
        multiply_lanes(
            scatter + below + sector.n_kept, sector.n_lacking, sector.n_lacking, scatter + below,
            regression, sector.n_kept, stride, True,
            <real*>room.precision + sector.at + below + sector.n_kept, n_incomplete,
        )
    sum_by_lag(ring, <real*>room.scatter, ring.lag_bounds + ring.h, sums, sums + ring.h)
    transform(found, ring.h, sums + ring.h, ring.h, ring.from_lags)


cdef real add_kept_scatter(
    const Ring* ring, RingRoom* room, int plane, int k, bint first, real* facts
) noexcept nogil:
    """Find class k's mean of Y, and add what its incomplete rows add to Y's scatter.

    Returns those rows' sum of squares.
    """
    cdef Py_ssize_t line = planes_in_strip(facts), stride = ring.stride, i, j
    cdef const real* products = <real*>room.moments[2 + k] + plane
    cdef const real* sums = products + ring.n_products * line
    cdef real* means = <real*>room.kept_means + k * padded(ring.k)
    cdef real* own = <real*>room.vectors
    cdef real* gaps = own + ring.k
    cdef real* scatter
    cdef real complete = (<real*>room.moments[k])[plane], count = sums[ring.k * line]
    cdef real one = filled(count, 1), squares = filled(count, 0), value, total, gap
    cdef real per_row = one / most(count, one), share = count / (complete + count)
    cdef int s
    facts[SIZE + k] = complete + count
    transform(means, ring.k, <real*>room.means + k * ring.p, ring.p, ring.to_kept)
    for i in range(ring.k):
        own[i] = sums[i * line] * per_row
        gaps[i] = own[i] - means[i]
        means[i] += share * gaps[i]
    for s in range(ring.n_sectors):
        scatter = <real*>room.scatter + ring.sectors[s].at
        for i in range(ring.sectors[s].n_kept):
            total, gap = own[i] * count, gaps[i] * share * complete
            for j in range(i + 1):
                value = products[j * line] - total * own[j] + gap * gaps[j]
                if not first:
                    value += scatter[i * stride + j]
                scatter[i * stride + j] = scatter[j * stride + i] = value
            squares += products[i * line]
            products += (i + 1) * line
        own += ring.sectors[s].n_kept
        gaps += ring.sectors[s].n_kept
    return squares


cdef real predictability(const Ring* ring, const real* precision, const real* lags) noexcept nogil:
    """K_ZZ⁻¹'s mean diagonal times K's. It is large if the block's regression has large slopes."""
    cdef Sector sector
    cdef real total = filled(lags[0], 0)
    cdef int s, i
    for s in range(ring.n_sectors):
        sector = ring.sectors[s]
        for i in range(sector.n_kept, sector.n_kept + sector.n_lacking):
            total += precision[sector.at + i * (ring.stride + 1)]
    return total * lags[0] * filled(total, 1.0 / (ring.p - ring.k))


cdef unsigned stayed_close(
    const Ring* ring, const real* values, const real* complete, real n_complete, real* growths
) noexcept nogil:
    """The lanes in which no eigenvalue grew far beyond the complete rows' own estimate."""
    cdef real growth = filled(n_complete, 0)
    cdef Py_ssize_t line = planes_in_strip(values), j
    for j in range(ring.h):
        growths[j * line] = values[j] * n_complete / complete[j]
        growth = most(growth, growths[j * line])
    return exceeding(filled(growth, 1.4), growth) | (
        exceeding(filled(growth, 2.5), growth) & exceeding(n_complete, filled(growth, 9.5))
    )


cdef real settle_eigenvalues(
    const Ring* ring, RingRoom* room, const real* complete, real n_complete, real n_all,
    real mean_square, unsigned* sound, real* growths, real* values,
) noexcept nogil:
    """EM, with the `complete` rows' scatter. Returns the share by which it may be off."""
    cdef real* expected = <real*>room.vectors
    cdef real zero = filled(n_all, 0), one = filled(zero, 1), per_row = one / n_all
    cdef real tolerance = filled(zero, ROUGH_TOLERANCE if real is fvec else EXACT_TOLERANCE)
    cdef real noise = mean_square * filled(zero, roundoff(values) * (ring.depth + ring.p) / 4)
    cdef real step = filled(zero, 1e30), rounding = one, previous, inverse, largest, target, move
    cdef real relaxation = filled(zero, ring.relaxation)
    # The share of the error that a step leaves: in theory about the incomplete rows' at most.
    cdef real rate = most(one - n_complete * per_row, filled(zero, 0.3))
    cdef int j, _step
    sum_by_lag(ring, <real*>room.scatter, ring.lag_bounds, <real*>NULL, <real*>room.lag_sums)
    for j in range(ring.h):
        values[j] = complete[j] / n_complete
        if real is vec:  # go on from where single precision ended
            values[j] *= growths[j * STRIP_PLANES]
    for _step in range(MOST_RING_STEPS):
        regress_block(ring, room, values)
        expect_block(ring, room, n_all - n_complete, expected)
        previous, step, largest = step, zero, zero
        for j in range(ring.h):
            target, inverse = (complete[j] + expected[j]) * per_row, one / values[j]
            move = target - values[j]
            step = most(step, absolute(move) * inverse)
            largest = most(largest, inverse)
            values[j] = most(values[j] + move * relaxation, filled(zero, 0.5) * target)
        rounding = predictability(ring, <real*>room.precision, <real*>room.lags)
        rounding = noise * largest * most(rounding, one)
        rate = most(rate, step / (previous + rounding))
        sound[0] &= exceeding(filled(zero, SLOWEST_RATE), rate)
        if not exceeding(step, most(rounding, tolerance)) & sound[0]:
            break
    sound[0] &= ~exceeding(step, most(rounding, tolerance))
    sound[0] &= stayed_close(ring, values, complete, n_complete, growths)
    step = (step * rate + rounding) / (one - rate)
    return step * filled(zero, ring.allowance * ring.relaxation)


cdef void find_kept_precision(const Ring* ring, RingRoom* room, const real* values) noexcept nogil:
    """Leaves its negative in place of Y's scatter."""
    cdef real* precision = <real*>room.precision
    cdef Sector sector
    cdef int s
    regress_block(ring, room, values)
    fill_precision(room, ring.entries[1], ring.entries[2], precision)
    for s in range(ring.n_sectors):
        sector = ring.sectors[s]
        multiply_lanes(
            <real*>room.scatter + sector.at, sector.n_kept, sector.n_kept,
            precision + sector.at + sector.n_kept, <real*>room.regression + sector.at,
            sector.n_lacking, ring.stride, False, precision + sector.at, filled(values[0], -1),
        )


cdef real solve_kept(
    const Ring* ring, RingRoom* room, const real* given, real* solved
) noexcept nogil:
    """Multiply by Y's precision. Returns the squared distance of `given`."""
    cdef const real* matrix
    cdef int s, i, at = 0, size
    for s in range(ring.n_sectors):
        matrix, size = <real*>room.scatter + ring.sectors[s].at, ring.sectors[s].n_kept
        for i in range(size):
            solved[at + i] = -inner(matrix + i * ring.stride, given + at, size)
        at += size
    return inner(given, solved, ring.k)


cdef void add_kept_products(const Ring* ring, RingRoom* room, real sign) noexcept nogil:
    cdef real* terms = <real*>room.kept_terms
    cdef const real* row
    cdef int s, i, j
    for s in range(ring.n_sectors):
        for i in range(ring.sectors[s].n_kept):
            row = <real*>room.scatter + ring.sectors[s].at + i * ring.stride
            for j in range(i):
                terms[j] += sign * row[j]
            terms[i] += filled(sign, 0.5) * sign * row[i]
            terms += i + 1


cdef unsigned fit_kept(
    const Ring* ring, RingRoom* room, int plane, unsigned sound, const real* complete, real* facts
) noexcept nogil:
    """Fill `kept_terms`, after `fit_complete` found the `complete` facts. Narrows `sound`."""
    cdef int n_pools = 1 + ring.quadratic, pool, k, j, first, end
    cdef Py_ssize_t h = ring.h, width = padded(ring.k)
    cdef real* means = <real*>room.kept_means
    cdef real* gap = means + 2 * width
    cdef real* slopes = <real*>room.kept_terms + ring.n_products
    cdef real* solved = <real*>room.vectors
    cdef real* values
    cdef real zero = filled(facts[0], 0), one = filled(zero, 1), sign = one
    cdef real summing = filled(zero, ring.allowance * roundoff(facts) * ring.depth)
    cdef real n_complete, n_all, squares, spread, error, least
    for j in range(0 if ring.quadratic else ring.n_products, ring.n_products + ring.k):
        (<real*>room.kept_terms)[j] = zero
    facts[LOG_RATIO] = zero
    for pool in range(n_pools):
        first, end = pool, pool + 3 - n_pools
        values, n_complete, n_all, squares = <real*>room.variances + pool * h, zero, zero, zero
        for k in range(first, end):
            facts[MEAN_ERROR + k] = add_kept_scatter(ring, room, plane, k, k == first, facts)
            squares += facts[MEAN_ERROR + k]
            n_complete += complete[SIZE + k]
            n_all += facts[SIZE + k]
        squares = squares / (n_all * filled(zero, ring.k))
        squares += mean_eigenvalue(ring, <real*>room.scatters + pool * h) / n_all
        spread = complete[SPREAD_ERROR + pool] + settle_eigenvalues(
            ring, room, <real*>room.scatters + pool * h, n_complete, n_all, squares,
            &sound, <real*>room.growth + pool * h * planes_in_strip(facts) + plane, values,
        )
        sound &= finish_eigenvalues(
            ring, values, n_all / (n_all - filled(zero, end - first)), facts + STRETCH_MOST + pool
        )
        least = zero
        for j in range(h):
            least = most(least, one / values[j])
        find_kept_precision(ring, room, values)
        for k in range(first, end):
            sign = filled(zero, 2 * k - 1)
            facts[MEAN_NORM + k] = solve_kept(ring, room, means + k * width, solved)
            for j in range(ring.k):
                slopes[j] += sign * solved[j]
            facts[STRETCH_MOST + k], facts[SPREAD_ERROR + k] = facts[STRETCH_MOST + pool], spread
            error = facts[MEAN_ERROR + k] * least * (facts[SIZE + k] - complete[SIZE + k])
            facts[MEAN_ERROR + k] = (
                summing * root_of(error) + complete[MEAN_ERROR + k] * complete[SIZE + k]
            ) / facts[SIZE + k]
        if ring.quadratic:
            add_kept_products(ring, room, sign)
            list_eigenvalues(ring, values, <real*>room.factors)
            facts[LOG_RATIO] += sign * log_product(<real*>room.factors, h + ring.p - ring.k)
    if ring.quadratic:
        values = <real*>room.variances
        for j in range(h):
            values[2 * h + j] = values[j] / facts[SIZE] + values[h + j] / facts[SIZE + 1]
        find_kept_precision(ring, room, values + 2 * h)
    for j in range(ring.k):
        gap[j] = means[width + j] - means[j]
    if ring.quadratic:
        facts[DISTANCE] = solve_kept(ring, room, gap, solved)
    else:
        facts[DISTANCE] = inner(gap, slopes, ring.k)
    bound_errors(ring, ring.k, facts)
    return sound
