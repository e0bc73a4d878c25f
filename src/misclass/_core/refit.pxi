# Refit a rule to each resample and classify the rows: one discriminant, or Chung and Han's pair.

cdef struct Rule:
    Part[2] parts
    int n_parts, n_terms
    bint plain  # one full, unshrunken discriminant on complete rows
    const int32_t* order  # where each sorted row stands in the sample
    const uint8_t* has_block  # for each pattern
    const double* priors  # NULL for each resample's class proportions
    double weight  # negative to estimate it
    double cutoff, tie
    Watch watch
    vec* offsets
    vec* last_sizes
    vec* distance
    vec* mixing
    vec* terms  # patterns × scores × (the intercept, then each part's slopes) × a strip
    vec* scores
    vec* room


cdef struct Classes:
    # Where a strip's predictions go, laid out as `Counts` are.
    uint8_t* values
    const int32_t* order
    Py_ssize_t stride


cdef struct Outcomes:
    # A strip's.
    uint8_t[STRIP] status
    double[STRIP] distance
    int32_t[STRIP] rank


cdef inline uint8_t* classes_of(Classes classes, int row) noexcept nogil:
    return classes.values + classes.order[row] * classes.stride


cdef int prepare_call(Rule* rule, priors, checkpoint, int n_planes, Arena arena) except -1:
    """Give a copy of a loaded rule its own room to work in."""
    begin_call(rule, priors, checkpoint, arena)
    return make_rule_room(rule, n_planes, arena)


cdef int begin_call(Rule* rule, priors, checkpoint, Arena arena) except -1:
    rule.watch, rule.priors, rule.room = Watch(0, <void*>checkpoint), NULL, NULL
    if priors is not None:
        rule.priors = arena.doubles(priors, rule.parts[0].g)
    return 0


cdef int make_rule_room(Rule* rule, int n_planes, Arena arena) except -1:
    cdef Part* m = &rule.parts[0]
    cdef Py_ssize_t n_terms = 0 if m.quadratic else m.n_patterns * n_scores(m) * rule.n_terms
    cdef int k
    for k in range(rule.n_parts):
        make_room(&rule.parts[k], n_planes, arena)
        rule.parts[k].watch = &rule.watch
    rule.offsets, rule.last_sizes = arena.take(m.g), arena.take(m.g)
    rule.distance, rule.mixing = arena.take(1), arena.take(1)
    for k in range(m.g):
        rule.last_sizes[k] = splat(-1)
    rule.terms = arena.take(n_terms * STRIP_PLANES)
    clear(rule.terms, n_terms * STRIP_PLANES)
    rule.scores = arena.take(m.g * CHUNK)
    rule.room = arena.take(CHUNK * (STRIP_PLANES + PANEL))
    return 0


cdef int fit_rule(Rule* rule) except -1 nogil:
    cdef vec[2] harmonic, evidence
    cdef vec share, distance = splat(0)
    cdef Part* m = NULL
    cdef int k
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
    rule.distance[0] = distance
    rule.mixing[0] = splat(rule.weight)
    if rule.n_parts == 2 and rule.weight < 0:
        share = evidence[0] + evidence[1]
        rule.mixing[0] = choose(
            share,
            evidence[0] * reciprocal(share),
            harmonic[0] * reciprocal(harmonic[0] + harmonic[1]),
        )
    set_offsets(rule, rule.parts[rule.n_parts - 1].sizes)
    return 0


cdef void set_offsets(Rule* rule, const vec* sizes) noexcept nogil:
    """The log priors, with the cut-off added to the last class's."""
    cdef int k, g = rule.parts[0].g
    cdef vec share
    for k in range(g):
        share = larger(sizes[k], splat(1)) if rule.priors == NULL else splat(rule.priors[k])
        if lanes_above(magnitude(share - rule.last_sizes[k]), splat(0)):  # mixture sampling
            rule.last_sizes[k] = share
            rule.offsets[k] = logarithm(share) + (rule.cutoff if k == g - 1 else 0)


cdef inline vec offset_of(const Rule* rule, int score) noexcept nogil:
    return rule.offsets[1] - rule.offsets[0] if rule.parts[0].g == 2 else rule.offsets[score]


cdef inline vec weight_of(const Rule* rule, int part, int pattern) noexcept nogil:
    if not rule.has_block[pattern]:
        return splat(1)
    return rule.mixing[0] if part == 0 else 1.0 - rule.mixing[0]


cdef inline bint classifies(const Rule* rule, int part, int pattern) noexcept nogil:
    return part == rule.n_parts - 1 or rule.has_block[pattern]


cdef inline vec* terms_of(const Rule* rule, int pattern, int score) noexcept nogil:
    cdef Py_ssize_t number = pattern * n_scores(&rule.parts[0]) + score
    return rule.terms + number * rule.n_terms * STRIP_PLANES


cdef void keep_slopes(Rule* rule, int pattern, int plane) noexcept nogil:
    cdef Part* m = &rule.parts[0]
    cdef vec* terms
    cdef vec weight
    cdef int part, k, j, at = 1
    for k in range(n_scores(m)):
        terms_of(rule, pattern, k)[plane] = offset_of(rule, k)
    for part in range(rule.n_parts):
        m = &rule.parts[part]
        if classifies(rule, part, pattern):
            weight = weight_of(rule, part, pattern)
            for k in range(n_scores(m)):
                terms = terms_of(rule, pattern, k) + plane
                terms[0] += weight * m.intercepts[k]
                for j in range(m.p):
                    terms[(at + j) * STRIP_PLANES] = weight * m.slopes[k * m.p + j]
        at += m.p


cdef int classify_quadratic(
    Rule* rule, int pattern, int start, int stop, Classes classes, int plane
) except -1 nogil:
    cdef vec* scores = rule.scores
    cdef uint8_t* target
    cdef Part* m = &rule.parts[0]
    cdef int n_rows, part, i, k
    while start < stop:
        n_rows = min(<int>CHUNK, stop - start)
        for k in range(n_scores(m)):
            for i in range(min(<int>CHUNK, n_rows + ROWS)):
                scores[k * CHUNK + i] = offset_of(rule, k)
        for part in range(rule.n_parts):
            if classifies(rule, part, pattern):
                add_quadratic_scores(
                    &rule.parts[part], start, n_rows, weight_of(rule, part, pattern), scores
                )
        for i in range(n_rows):
            target = classes_of(classes, start + i) + plane * LANES
            if m.g == 2:
                store_above(target, scores[i], splat(rule.tie))
            else:
                store_classes(target, best_class(scores + i, CHUNK, m.g, rule.tie))
        start += n_rows
        spend(&rule.watch, <double>n_rows * m.g * m.n_features)
    return 0


cdef int fit_plane(
    Rule* rule, int plane, int first, int end, Classes classes, Outcomes* outcomes
) except -1 nogil:
    """Fit to the parts' moments. A quadratic rule classifies sorted rows `first` to `end` at once.

    A linear one keeps its slopes, for `classify_linear` to do a whole strip as a matrix product.
    """
    cdef Part* m = &rule.parts[0]
    cdef const vec* other = rule.parts[rule.n_parts - 1].flags
    cdef int pattern, part, start, stop, number
    if rule.plain and m.g == 2 and not m.quadratic and fit_plain_pair(rule, plane, outcomes):
        return spend(&rule.watch, <double>m.square * m.p)
    fit_rule(rule)
    for number in range(LANES):
        outcomes.distance[plane * LANES + number] = lane(rule.distance[0], number)
        outcomes.rank[plane * LANES + number] = <int32_t>lane(m.metrics.summary[RANK], number)
    for pattern in range(m.n_patterns):
        start, stop = max(first, m.bounds[pattern * m.g]), min(end, m.bounds[(pattern + 1) * m.g])
        if start >= stop:
            continue
        for part in range(rule.n_parts):
            if classifies(rule, part, pattern):
                choose_view(&rule.parts[part], rule.parts[part].view_of_pattern[pattern])
        if m.quadratic:
            classify_quadratic(rule, pattern, start, stop, classes, plane)
        else:
            keep_slopes(rule, pattern, plane)
        spend(&rule.watch, <double>m.n_pools * m.square * m.p)
    store_classes(outcomes.status + plane * LANES, choose(
        m.flags[FAILED] + other[FAILED],
        1.0 + 2.0 * larger(m.flags[UNSETTLED], other[UNSETTLED]),
        2.0 * larger(m.flags[DOUBTFUL], other[DOUBTFUL]),
    ))
    return 0


cdef void classify_panel(
    const Rule* rule, int pattern, int start, uint8_t** targets, int n_tiles
) noexcept nogil:
    cdef const Part* m = &rule.parts[0]
    cdef vec[PANEL * PLANES] sums
    cdef const vec* terms
    cdef uint8_t* target
    cdef vec tie = splat(rule.tie)
    cdef int tile, k, part, r, s, g = m.g, n_sums = PANEL * PLANES
    for tile in range(n_tiles):
        for k in range(1 if g == 2 else g):
            terms = terms_of(rule, pattern, k) + tile * PLANES
            for r in range(PANEL):
                for s in range(PLANES):
                    sums[r * PLANES + s] = terms[s]
            terms += STRIP_PLANES
            for part in range(rule.n_parts):
                m = &rule.parts[part]
                if classifies(rule, part, pattern):
                    add_tile(sums, m.rows + <Py_ssize_t>start * m.p, m.p, 1, terms, m.p)
                terms += m.p * STRIP_PLANES
            if g == 2:
                for r in range(PANEL):
                    target = targets[r] + tile * TILE
                    for s in range(PLANES):
                        store_above(target + s * LANES, sums[r * PLANES + s], tie)
            else:
                for r in range(PANEL * PLANES):
                    rule.scores[k * n_sums + r] = sums[r]
        if g > 2:
            for r in range(PANEL):
                for s in range(PLANES):
                    store_classes(
                        targets[r] + tile * TILE + s * LANES,
                        best_class(rule.scores + r * PLANES + s, n_sums, g, rule.tie),
                    )


cdef int classify_linear(
    Rule* rule, int first, int end, Classes classes, int n_tiles
) except -1 nogil:
    cdef const Part* m = &rule.parts[0]
    cdef uint8_t[STRIP] unwanted
    cdef uint8_t* targets[PANEL]
    cdef int pattern, start, stop, r
    if m.quadratic:
        return 0
    for pattern in range(m.n_patterns):
        start, stop = max(first, m.bounds[pattern * m.g]), min(end, m.bounds[(pattern + 1) * m.g])
        while start < stop:
            for r in range(PANEL):
                targets[r] = classes_of(classes, start + r) if start + r < stop else unwanted
            classify_panel(rule, pattern, start, targets, n_tiles)
            start += PANEL
            spend(&rule.watch, <double>PANEL * STRIP_PLANES * m.g * rule.n_terms)
    return 0


cdef int refit_strip(
    Rule* rule, Counts counts, Classes classes, Outcomes* outcomes
) except -1 nogil:
    cdef Part* m
    cdef int plane, k, n = rule.parts[0].n
    for k in range(rule.n_parts):
        sum_moments(&rule.parts[k], &rule.parts[0], counts, rule.room)
    for plane in range(counts.n_tiles * PLANES):
        for k in range(rule.n_parts):
            m = &rule.parts[k]
            m.moments = m.reference = m.strip + plane * plane_size(m)
        fit_plane(rule, plane, 0, n, classes, outcomes)
    return classify_linear(rule, 0, n, classes, counts.n_tiles)


cdef int fit_omitting(
    Rule* rule, int row, int n_rows, int plane, int first, int end, Classes classes,
    Outcomes* outcomes,
) except -1 nogil:
    """As `fit_plane`, with each lane leaving one of the sorted rows from `row` on out."""
    cdef int k
    for k in range(rule.n_parts):
        omit_rows(&rule.parts[k], row, n_rows, False)
    fit_plane(rule, plane, first, end, classes, outcomes)
    for k in range(rule.n_parts):
        omit_rows(&rule.parts[k], row, n_rows, True)
    return 0
