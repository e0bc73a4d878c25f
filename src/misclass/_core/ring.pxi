# Refit a two-class circular rule, or W_c on one, to a strip, in either precision.
#
# Each lane comes with an allowance for its scores' errors. A lane is settled only if no row's
# score is within that allowance of the cut-off, and its fit is plainly of full rank.

cdef int sum_ring(
    const Ring* ring, RingRoom* room, Counts counts, int n_planes, Watch* watch, real* weights
) except -1 nogil:
    cdef Py_ssize_t line = planes_in_strip(weights), width = ring.n_features, first
    cdef int c, start, n_rows, i, f, count
    for c in range(4):
        count = 1 + ring.p + ring.h if c < 2 else n_incomplete(ring)
        first, start = 0 if c < 2 else width - count, ring.bounds[c]
        while start < ring.bounds[c + 1]:
            n_rows = next_chunk(ring.bounds[c + 1] - start, RING_CHUNK)
            for i in range(n_rows):
                if real is fvec:
                    weigh_float(<float*>(weights + i * line), counts_of(counts, start + i))
                else:
                    weigh_double(<double*>(weights + i * line), counts_of(counts, start + i))
            f = 0
            while f < count:
                f += multiply_strip(
                    <real*>room.moments[c] + f * line, start > ring.bounds[c],
                    numbers(weights, ring.table, start * width + first + f), 1, width, weights,
                    n_rows, n_planes, count - f,
                )
            start += n_rows
            spend(watch, 2.0 * n_rows * count * n_planes)
    return 0


cdef inline int n_terms(const Ring* ring, bint incomplete) noexcept nogil:
    """A complete row is scored on its first so many features, and an incomplete one on its last."""
    if incomplete:
        return 1 + ring.k + ring.quadratic * ring.n_products
    return 1 + ring.p + ring.quadratic * (ring.h + ring.n_products)


cdef real mixing_weight(
    const Rule* rule, const real* complete, const real* kept, real* error
) noexcept nogil:
    """Chung and Han's c. With no distance in either part it is NaN, and the lane is not settled."""
    if rule.weight >= 0:
        error[0] = filled(error[0], 0)
        return filled(error[0], rule.weight)
    cdef real first = complete[SIZE] * complete[SIZE + 1] / (complete[SIZE] + complete[SIZE + 1])
    cdef real second = kept[SIZE] * kept[SIZE + 1] / (kept[SIZE] + kept[SIZE + 1])
    cdef real total = first * complete[DISTANCE] + second * kept[DISTANCE]
    cdef real weight = first * complete[DISTANCE] / total
    error[0] = (
        (filled(total, 1) - weight) * first * complete[DISTANCE_ERROR]
        + weight * second * kept[DISTANCE_ERROR]
    ) / total
    return weight


cdef inline real put_terms(real* terms, const real* values, int count, real weight) noexcept nogil:
    """Returns their sum of squares."""
    cdef real squares = filled(weight, 0), value
    cdef Py_ssize_t j
    for j in range(count):
        value = weight * values[j]
        terms[j * planes_in_strip(terms)] = value
        squares += value * value
    return squares


cdef unsigned fit_ring_plane(
    const Rule* rule, const Ring* ring, RingRoom* room, int plane, unsigned wanted, real* errors
) noexcept nogil:
    """Fill the plane's terms, and the `errors` of complete and incomplete rows' scores."""
    cdef real[FACTS] complete, kept
    cdef real[2] squares
    cdef Py_ssize_t line = planes_in_strip(errors), n_own = ring.p + ring.quadratic * ring.h, j
    cdef real* terms = <real*>room.terms[0] + plane
    cdef real* slopes = <real*>room.slopes
    cdef real* kept_slopes = <real*>room.kept_terms + ring.n_products
    cdef real* folded = <real*>room.vectors
    cdef real one = filled(errors[0], 1), weight = one, weight_error, offset, constant
    cdef unsigned sound = wanted & fit_complete(ring, room, plane, &complete[0])
    cdef const real* last = &complete[0]
    cdef int count
    if ring.k:
        sound, last = fit_kept(ring, room, plane, sound, &complete[0], &kept[0]), &kept[0]
    if rule.priors == NULL:
        offset = log_of(last[SIZE + 1] / last[SIZE]) + filled(one, rule.cutoff - rule.tie)
    else:
        offset = filled(one, log(rule.priors[1]) - log(rule.priors[0]) + rule.cutoff - rule.tie)
    constant, errors[0] = complete[CONSTANT], complete[SCORE_ERROR]
    squares[0] = squares[1] = errors[1] = one - one
    if ring.k:
        weight = mixing_weight(rule, &complete[0], &kept[0], &weight_error)
        constant = weight * constant + (one - weight) * kept[CONSTANT]
        errors[0] = weight * errors[0] + (one - weight) * kept[SCORE_ERROR]
        errors[0] += weight_error * (complete[SCORE_MOST] + kept[SCORE_MOST])
        sound &= exceeding(filled(one, 0.01), weight_error)
        sound &= exceeding(filled(one, 0.01), kept[SPREAD_ERROR] + kept[SPREAD_ERROR + 1])
        transform(folded, ring.p, kept_slopes, ring.k, ring.from_kept)
        for j in range(n_own):
            slopes[j] *= weight
        for j in range(ring.p):
            slopes[j] += (one - weight) * folded[j]
        if ring.quadratic:
            squares[0] = put_terms(
                terms + (1 + n_own) * line, <real*>room.kept_terms, ring.n_products, one - weight
            )
        count, errors[1] = n_terms(ring, True), kept[SCORE_ERROR]
        kept_slopes[ring.k] = kept[CONSTANT] + offset
        squares[1] = put_terms(
            <real*>room.terms[1] + plane, kept_slopes + ring.k + 1 - count, count, one
        )
    terms[0] = constant + offset
    squares[0] += terms[0] * terms[0] + put_terms(terms + line, slopes, n_own, one)
    for j in range(2):
        errors[j] += filled(one, ring.allowance * roundoff(errors) * (n_terms(ring, j) + 4)) * (
            filled(one, ring.length) * root_of(squares[j]) + absolute(offset) + one
        )
    return sound & exceeding(filled(one, 0.01), complete[SPREAD_ERROR] + complete[SPREAD_ERROR + 1])


cdef void classify_ring(
    const Ring* ring, RingRoom* room, bint incomplete, Classes classes, int n_planes, real* nearest
) noexcept nogil:
    """`nearest` gets the least of the scores' magnitudes, each in units of its row's size."""
    cdef real* scores = <real*>room.scores
    cdef real[STRIP] found  # negated
    cdef real closeness
    cdef Py_ssize_t line = planes_in_strip(scores), width = ring.n_features
    cdef int count = n_terms(ring, incomplete), first = width - count if incomplete else 0
    cdef int start = ring.bounds[2 * incomplete], end = ring.bounds[2 * incomplete + 2]
    cdef int n_rows, r, s
    for s in range(line):
        found[s] = filled(scores[0], -1e30)
    while start < end:
        n_rows = multiply_strip(
            scores, False, numbers(scores, ring.table, start * width + first), width, 1,
            <real*>room.terms[incomplete], count, n_planes, end - start,
        )
        for r in range(min(n_rows, end - start)):
            closeness = -entry(scores[0], numbers(scores, ring.closeness, 0), start + r)
            for s in range(line):
                found[s] = most(found[s], absolute(scores[r * line + s]) * closeness)
            if real is fvec:
                signs_float(classes_of(classes, start + r), <float*>(scores + r * line))
            else:
                signs_double(classes_of(classes, start + r), <double*>(scores + r * line))
        start += n_rows
    for s in range(line):
        nearest[s] = -found[s]


cdef int64_t refit_ring(
    Rule* rule, const Ring* ring, RingRoom* room, Counts counts, int n_lanes, Classes classes,
    real* weights,
) except -1 nogil:
    """Returns a bit for each lane that is settled. `weights` is scratch, and sets the precision."""
    cdef real[STRIP][2] errors
    cdef real[STRIP] nearest
    cdef int lanes = lanes_in(weights[0]), n_planes = (n_lanes + lanes - 1) // lanes, plane, part
    cdef int64_t settled = 0, clear_of
    cdef unsigned wanted
    sum_ring(ring, room, counts, n_planes, &rule.watch, weights)
    for plane in range(n_planes):
        wanted = (1u << min(lanes, n_lanes - plane * lanes)) - 1
        clear_of = fit_ring_plane(rule, ring, room, plane, wanted, &errors[plane][0])
        settled |= clear_of << plane * lanes
        spend(&rule.watch, 20.0 * ring.stack * ring.p)
    room.fitted = settled
    for part in range(1 + (ring.k > 0)):
        classify_ring(ring, room, part, classes, n_planes, &nearest[0])
        spend(&rule.watch, 2.0 * ring.n * n_terms(ring, part) * n_planes)
        clear_of = 0
        for plane in range(n_planes):
            clear_of |= <int64_t>exceeding(nearest[plane], errors[plane][part]) << plane * lanes
        settled &= clear_of
    return settled
