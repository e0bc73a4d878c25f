# Refit a rule to each resample and classify the rows: one discriminant, or Chung and Han's pair.

cdef struct Rule:
    Part* parts
    int n_parts
    const int32_t* order  # where each sorted row stands in the sample
    const uint8_t* has_block  # for each pattern
    const double* priors  # NULL for each resample's class proportions
    double weight  # negative to estimate it
    double cutoff, tie
    vec* offsets
    vec* last_sizes
    vec* scores
    vec* room
    vec* mixing
    uint8_t* status
    double* distance
    int32_t* rank


cdef int load_rule(Rule* rule, layout, priors, results, Py_ssize_t width, Arena arena) except -1:
    cdef uint8_t[::1] status = results[0]
    cdef double[::1] distance = results[1]
    cdef int32_t[::1] rank = results[2]
    cdef int k
    if min(status.shape[0], distance.shape[0], rank.shape[0]) < width or width < 1:
        raise ValueError("the results do not have room for every resample")
    rule.status, rule.distance, rule.rank = &status[0], &distance[0], &rank[0]
    rule.n_parts = len(layout.designs)
    rule.parts = <Part*>arena.bytes(rule.n_parts * sizeof(Part))
    for k in range(rule.n_parts):
        load_part(&rule.parts[k], layout.designs[k], arena)
    cdef Part* m = rule.parts
    rule.order = arena.integers(layout.order, m.n)
    rule.has_block = arena.masks(layout.has_block, m.n_patterns)
    rule.weight, rule.cutoff, rule.tie = layout.weight, layout.cutoff, layout.tie
    rule.priors = NULL
    if priors is not None:
        rule.priors = arena.doubles(priors, m.g)
    rule.offsets, rule.last_sizes, rule.mixing = arena.take(m.g), arena.take(m.g), arena.take(1)
    for k in range(m.g):
        rule.last_sizes[k] = splat(-1)
    rule.scores = arena.take(m.g * CHUNK)
    rule.room = arena.take(CHUNK * (PLANES + PANEL))
    return 0


cdef void fit_rule(Rule* rule, Py_ssize_t at, int n_lanes) noexcept nogil:
    cdef vec[2] harmonic, evidence
    cdef vec share, distance = splat(0)
    cdef Part* m = NULL
    cdef int k, number
    for k in reversed(range(rule.n_parts)):
        m = &rule.parts[k]
        fit_part(m)
        choose_view(m, 0)
        mark(m, DOUBTFUL, above(splat(0.5), m.metrics.summary[RANK]))
        if m.g == 2 and (rule.n_parts == 2 or not m.quadratic):
            distance = squared_distance(m)
        if rule.n_parts == 2:
            harmonic[k] = m.sizes[0] * m.sizes[1] * reciprocal(m.sizes[0] + m.sizes[1])
            evidence[k] = harmonic[k] * distance
    for number in range(n_lanes):
        rule.distance[at + number] = lane(distance, number)
        rule.rank[at + number] = <int32_t>lane(m.metrics.summary[RANK], number)

    rule.mixing[0] = splat(rule.weight)
    if rule.n_parts == 2 and rule.weight < 0:
        share = evidence[0] + evidence[1]
        rule.mixing[0] = choose(
            share,
            evidence[0] * reciprocal(share),
            harmonic[0] * reciprocal(harmonic[0] + harmonic[1]),
        )
    m = &rule.parts[rule.n_parts - 1]
    for k in range(m.g):
        share = larger(m.sizes[k], splat(1)) if rule.priors == NULL else splat(rule.priors[k])
        if any_lane(share - rule.last_sizes[k]):  # separate sampling never changes them
            rule.last_sizes[k], rule.offsets[k] = share, logarithm(share)


cdef void score_chunk(Rule* rule, int pattern, int start, int n_rows) noexcept nogil:
    """Leave each row's class in `rule.scores`."""
    cdef Part* last = &rule.parts[rule.n_parts - 1]
    cdef vec* scores = rule.scores
    cdef vec weight = splat(1), offset, best, chosen
    cdef int i, k, g = last.g
    for k in range(n_scores(last)):
        offset = rule.offsets[1] - rule.offsets[0] + rule.cutoff if g == 2 else rule.offsets[k]
        for i in range(min(<int>CHUNK, n_rows + ROWS)):
            scores[k * CHUNK + i] = offset
    if rule.has_block[pattern]:
        choose_view(rule.parts, rule.parts.view_of_pattern[pattern])
        add_scores(rule.parts, start, n_rows, rule.mixing[0], scores)
        weight = 1.0 - rule.mixing[0]
    choose_view(last, last.view_of_pattern[pattern])
    add_scores(last, start, n_rows, weight, scores)
    if g == 2:
        for i in range(n_rows):
            scores[i] = above(scores[i], splat(rule.tie))
        return
    for i in range(n_rows):
        best, chosen = scores[i], splat(0)
        for k in range(1, g):
            best = larger(best, scores[k * CHUNK + i])
        best -= splat(rule.tie)
        for k in reversed(range(g)):
            chosen = choose(above(best, scores[k * CHUNK + i]), chosen, splat(k))
        scores[i] = chosen


cdef void classify(
    Rule* rule, int first, int end, uint8_t* predicted, Py_ssize_t row_stride, int n_lanes
) noexcept nogil:
    """Classify sorted rows `first` to `end` in every lane; with no stride, each in its own lane."""
    cdef const Part* m = rule.parts
    cdef uint8_t[LANES] packed
    cdef uint8_t* target
    cdef int pattern, start, stop, n_rows, i
    for pattern in range(m.n_patterns):
        start = max(first, m.bounds[pattern * m.g])
        stop = min(end, m.bounds[(pattern + 1) * m.g])
        while start < stop:
            n_rows = min(<int>CHUNK, stop - start)
            score_chunk(rule, pattern, start, n_rows)
            for i in range(n_rows):
                target = predicted + rule.order[start + i] * row_stride
                if row_stride == 0:
                    predicted[start + i - first] = <uint8_t>lane(rule.scores[i], start + i - first)
                elif n_lanes == LANES:
                    store_classes(target, rule.scores[i])
                else:
                    store_classes(packed, rule.scores[i])
                    memcpy(target, packed, n_lanes)
            start += n_rows


cdef void report(Rule* rule, Py_ssize_t at, int n_lanes) noexcept nogil:
    cdef const vec* first = rule.parts.flags
    cdef const vec* last = rule.parts[rule.n_parts - 1].flags
    cdef vec status = choose(
        first[FAILED] + last[FAILED], splat(1), 2.0 * larger(first[DOUBTFUL], last[DOUBTFUL])
    )
    cdef int number
    for number in range(n_lanes):
        rule.status[at + number] = <uint8_t>lane(status, number)


def refit(layout, const uint16_t[:, ::1] counts, priors, uint8_t[:, ::1] predicted, results):
    """Refit to each column of `counts` (rows × resamples) and classify every row.

    `results` is three arrays that get, for each resample, its status (0 fitted, 1 failed, 2 to be
    fitted again with more care), D² and the rank.
    """
    cdef Arena arena = Arena()
    cdef Rule rule
    cdef Py_ssize_t width = counts.shape[1], at = 0, stride, i
    load_rule(&rule, layout, priors, results, width, arena)
    cdef int n = rule.parts.n, k, plane, n_lanes
    if counts.shape[0] != n or predicted.shape[0] != n or predicted.shape[1] != width:
        raise ValueError("counts and predictions must both be rows × resamples")
    cdef uint16_t* tail = NULL
    cdef const uint16_t* strip
    cdef Part* m
    if width % STRIP:
        tail = <uint16_t*>arena.take(<Py_ssize_t>n * PLANES // 4 + 1)
    with nogil:
        while at < width:
            strip, stride = &counts[0, at], width
            if at + STRIP > width:
                memset(tail, 0, <Py_ssize_t>n * STRIP * sizeof(uint16_t))
                for i in range(n):
                    memcpy(tail + i * STRIP, strip + i * width, (width - at) * sizeof(uint16_t))
                strip, stride = tail, STRIP
            for k in range(rule.n_parts):
                sum_moments(&rule.parts[k], strip, stride, rule.order, rule.room)
            for plane in range(PLANES):
                n_lanes = <int>min(<Py_ssize_t>LANES, width - at)
                if n_lanes <= 0:
                    break
                for k in range(rule.n_parts):
                    m = &rule.parts[k]
                    m.moments = m.reference = m.strip + plane * plane_size(m)
                fit_rule(&rule, at, n_lanes)
                classify(&rule, 0, n, &predicted[0, at], width, n_lanes)
                report(&rule, at, n_lanes)
                at += LANES


def refit_omitting(layout, int first, priors, uint8_t[:, ::1] predicted, results):
    """As `refit`, leaving out each of the sorted rows from `first` on, one to a column.

    If `predicted` has one line, only the omitted row is classified.
    """
    cdef Arena arena = Arena()
    cdef Rule rule
    cdef Py_ssize_t width = predicted.shape[1], at = 0
    load_rule(&rule, layout, priors, results, width, arena)
    cdef int n = rule.parts.n, k, n_lanes, row
    cdef bint own = predicted.shape[0] == 1
    if first < 0 or first + width > n or not (own or predicted.shape[0] == n):
        raise ValueError("the rows to omit and the predictions do not fit the sample")
    cdef uint16_t[STRIP] ones
    cdef Part* m
    with nogil:
        for k in range(STRIP):
            ones[k] = 1
        for k in range(rule.n_parts):
            m = &rule.parts[k]
            sum_moments(m, ones, 0, rule.order, rule.room)
            m.moments, m.reference = m.strip, m.strip + plane_size(m)
        while at < width:
            row, n_lanes = <int>(first + at), <int>min(<Py_ssize_t>LANES, width - at)
            for k in range(rule.n_parts):
                omit_rows(&rule.parts[k], row, n_lanes, False)
            fit_rule(&rule, at, n_lanes)
            if own:
                classify(&rule, row, row + n_lanes, &predicted[0, at], 0, n_lanes)
            else:
                classify(&rule, 0, n, &predicted[0, at], width, n_lanes)
            report(&rule, at, n_lanes)
            for k in range(rule.n_parts):
                omit_rows(&rule.parts[k], row, n_lanes, True)
            at += LANES
