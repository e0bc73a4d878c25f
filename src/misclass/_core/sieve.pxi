# Pass a block through the ring kernel in single precision, what that leaves through it in double
# precision, and the rest through the general kernel.

cdef enum:
    SIEVED = 1024  # resamples at a time


cdef enum Stage:
    ROUGH
    EXACT
    GENERAL


cdef struct Sieve:
    const Ring* ring  # NULL if the rule has none
    RingRoom room
    float* growths  # SIEVED × `n_growths`: where EM ended, for those that single precision left
    void* arena  # for the general kernel's room, which is large and seldom needed
    Py_ssize_t[3] settled  # by each stage, in all blocks so far
    Py_ssize_t tried  # in single precision


cdef int make_sieve(Sieve* sieve, const Ring* ring, Arena arena) except -1:
    sieve.ring, sieve.arena = ring, <void*>arena
    sieve.growths = <float*>arena.bytes(SIEVED * n_growths(ring) * sizeof(float))
    return make_ring_room(&sieve.room, ring, arena)


cdef inline void keep_growths(Sieve* sieve, int lane, int place) noexcept nogil:
    """A lane in any doubt starts afresh, so that all its steps are judged again."""
    cdef Py_ssize_t count = n_growths(sieve.ring), j
    cdef bint fitted = sieve.room.fitted >> lane & 1
    cdef const float* found = <float*>sieve.room.growth + lane
    for j in range(count):
        sieve.growths[place * count + j] = found[j * STRIP] if fitted else 1


cdef inline void recall_growths(Sieve* sieve, int first, int n_lanes) noexcept nogil:
    cdef Py_ssize_t count = n_growths(sieve.ring), j, b
    cdef double* start = <double*>sieve.room.growth
    for b in range(STRIP):
        for j in range(count):
            start[j * STRIP + b] = sieve.growths[(first + b) * count + j] if b < n_lanes else 1


cdef int64_t refit_stage(
    Rule* rule, Sieve* sieve, Stage stage, Counts counts, int n_lanes, Classes classes,
    Outcomes* outcomes,
) except -1 nogil:
    """Returns a bit for each lane that is settled."""
    cdef void* weights = sieve.room.weights
    if stage == GENERAL:
        if rule.room == NULL:
            with gil:
                make_rule_room(rule, STRIP_PLANES, <Arena>sieve.arena)
        refit_strip(rule, counts, classes, outcomes)
        return 0xFFFFFFFFLL
    memset(outcomes.status, 0, STRIP)
    if stage == ROUGH:
        return refit_ring(rule, sieve.ring, &sieve.room, counts, n_lanes, classes, <fvec*>weights)
    return refit_ring(rule, sieve.ring, &sieve.room, counts, n_lanes, classes, <vec*>weights)


cdef int sieve_lanes(
    Rule* rule, Sieve* sieve, Stage stage, const uint16_t* counts, uint8_t* predicted,
    uint8_t* status, Py_ssize_t width, int32_t* lanes, int n_lanes, uint16_t* tail,
) except -1 nogil:
    """Refit the resamples in `lanes`. Those left unsettled replace them, and are counted."""
    cdef Py_ssize_t n = rule.parts[0].n, i
    cdef uint8_t* tail_classes = <uint8_t*>(tail + n * STRIP)
    cdef int32_t[STRIP] own
    cdef Outcomes outcomes
    cdef Counts strip
    cdef Classes classes
    cdef int64_t settled
    cdef int at = 0, n_left = 0, count, b
    cdef bint in_place
    while at < n_lanes:
        count, settled, sieve.room.fitted = min(<int>STRIP, n_lanes - at), 0, 0
        memcpy(own, lanes + at, count * sizeof(int32_t))
        in_place = count == STRIP and own[STRIP - 1] - own[0] == STRIP - 1
        if stage != ROUGH or 2 * sieve.settled[<int>ROUGH] >= sieve.tried:
            strip = Counts(counts + own[0], rule.order, width, tiles_for(count))
            classes = Classes(predicted + own[0], rule.order, width)
            if not in_place:  # the spare lanes fit the whole sample
                strip.values, strip.stride = tail, STRIP
                classes.values, classes.stride = tail_classes, STRIP
                for i in range(n * STRIP):
                    tail[i] = 1
                for b in range(count):
                    for i in range(n):
                        tail[i * STRIP + b] = counts[i * width + own[b]]
            if stage == EXACT:
                recall_growths(sieve, at, count)
            settled = refit_stage(rule, sieve, stage, strip, count, classes, &outcomes)
            sieve.tried += count * (stage == ROUGH)
        for b in range(count):
            if not settled >> b & 1:
                if stage == ROUGH:
                    keep_growths(sieve, b, n_left)
                lanes[n_left] = own[b]
                n_left += 1
                continue
            sieve.settled[<int>stage] += 1
            status[own[b]] = outcomes.status[b]
            if not in_place:
                for i in range(n):
                    predicted[i * width + own[b]] = tail_classes[i * STRIP + b]
        at += STRIP
    return n_left


cdef int sieve_block(
    Rule* rule, Sieve* sieve, const uint16_t* counts, uint8_t* predicted, uint8_t* status,
    Py_ssize_t width, uint16_t* tail,
) except -1 nogil:
    cdef int32_t[SIEVED] lanes
    cdef Py_ssize_t first = 0
    cdef int n_lanes, b, stage
    while first < width:
        n_lanes = <int>min(<Py_ssize_t>SIEVED, width - first)
        for b in range(n_lanes):
            lanes[b] = <int32_t>(first + b)
        first += n_lanes
        for stage in range(3):
            n_lanes = sieve_lanes(
                rule, sieve, <Stage>stage, counts, predicted, status, width, lanes, n_lanes, tail
            )
    return 0
