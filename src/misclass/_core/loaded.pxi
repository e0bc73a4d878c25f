# A rule and its sample, loaded once and then refitted from any thread.

cdef enum:
    UNDECIDED = 2


cdef struct Results:
    uint8_t* status
    double* distance
    int32_t* rank


cdef int load_results(Results* found, results, Py_ssize_t width) except -1:
    cdef uint8_t[::1] status = results[0]
    cdef double[::1] distance = results[1]
    cdef int32_t[::1] rank = results[2]
    if min(status.shape[0], distance.shape[0], rank.shape[0]) < width or width < 1:
        raise ValueError("the results do not have room for every resample")
    found[0] = Results(&status[0], &distance[0], &rank[0])
    return 0


cdef void deliver(
    const Outcomes* outcomes, Results results, Py_ssize_t at, int n_lanes
) noexcept nogil:
    memcpy(results.status + at, outcomes.status, n_lanes)
    memcpy(results.distance + at, outcomes.distance, n_lanes * sizeof(double))
    memcpy(results.rank + at, outcomes.rank, n_lanes * sizeof(int32_t))


cdef void copy_lines(
    void* target, Py_ssize_t target_stride, const void* source, Py_ssize_t source_stride,
    Py_ssize_t n_lines, Py_ssize_t n_bytes,
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n_lines):
        memcpy(<char*>target + i * target_stride, <const char*>source + i * source_stride, n_bytes)


cdef inline int tiles_for(int n_lanes) noexcept nogil:
    return (n_lanes + TILE - 1) // TILE


cdef struct Refitting:
    Rule rule
    const Whitened* white  # NULL without refinement
    Refinement state
    Sieve sieve
    uint16_t* tail  # counts and then classes for a strip that is not full
    Py_ssize_t settled  # by refinement, in the last block


cdef inline bint needs_tail(Py_ssize_t width) noexcept nogil:
    """A last strip that is nearly full overlaps the one before, which is quicker than a copy."""
    return width < STRIP or 0 < width % STRIP <= STRIP * 3 // 4


cdef int refit_block(
    Refitting* work, const uint16_t* counts, uint8_t* predicted, Py_ssize_t width, Results results
) except -1 nogil:
    cdef Rule* rule = &work.rule
    cdef Py_ssize_t n = rule.parts[0].n, at = 0, tried = 0, i
    cdef Outcomes outcomes
    cdef Counts strip
    cdef Classes classes
    cdef bint done
    cdef int n_lanes
    work.settled = 0
    if work.sieve.ring != NULL:
        return sieve_block(rule, &work.sieve, counts, predicted, results.status, width, work.tail)
    while at < width:
        if width - at < STRIP and not needs_tail(width):
            at = width - STRIP
        n_lanes = <int>min(<Py_ssize_t>STRIP, width - at)
        strip = Counts(counts + at, rule.order, width, tiles_for(n_lanes))
        classes = Classes(predicted + at, rule.order, width)
        if n_lanes < STRIP:  # the spare lanes fit the whole sample
            for i in range(n * STRIP):
                work.tail[i] = 1
            copy_lines(work.tail, 2 * STRIP, strip.values, 2 * width, n, 2 * n_lanes)
            strip.values, strip.stride = work.tail, STRIP
            classes.values, classes.stride = <uint8_t*>(work.tail + n * STRIP), STRIP
        done = False
        if work.white != NULL and 2 * work.settled >= tried:
            done = refine_strip(rule, work.white, &work.state, strip, classes, &outcomes)
            tried += n_lanes
            work.settled += n_lanes * done
        if not done:
            refit_strip(rule, strip, classes, &outcomes)
        if n_lanes < STRIP:
            copy_lines(predicted + at, width, classes.values, STRIP, n, n_lanes)
        deliver(&outcomes, results, at, n_lanes)
        at += STRIP
    return 0


@cython.final
cdef class Whitening:
    """A sample as refinement needs it."""

    cdef Arena arena
    cdef LoadedRule owner
    cdef Whitened white


@cython.final
cdef class LoadedRule:
    """A `Layout`. Long calls run `checkpoint` now and then, and stop if it raises.

    `results` is always three arrays that get, for each resample, its status (0 fitted, 1 failed, 2
    to be fitted again with more care, 3 not converged), D² and the rank.
    """

    cdef Arena arena
    cdef Rule rule
    cdef Ring ring  # of no rows, if the layout has none
    cdef object checkpoint

    def __cinit__(self, layout, checkpoint):
        cdef Rule* rule = &self.rule
        cdef int k
        self.arena, self.checkpoint = Arena(), checkpoint
        rule.n_parts, rule.n_terms = len(layout.designs), 1
        if not 1 <= rule.n_parts <= 2:
            raise ValueError("a rule has one design or two")
        rule.watch = Watch(0, <void*>checkpoint)
        for k in range(rule.n_parts):
            load_part(&rule.parts[k], layout.designs[k], self.arena)
            rule.n_terms += rule.parts[k].p
            rule.parts[k].watch = &rule.watch
            with nogil:
                sum_whole_sample(&rule.parts[k])
        cdef const Part* m = &rule.parts[0]
        if layout.shared is not None:
            match_features(&rule.parts[rule.n_parts - 1], m, layout.shared, self.arena)
        rule.order = self.arena.integers(layout.order, m.n)
        rule.has_block = self.arena.masks(layout.has_block, m.n_patterns)
        rule.weight, rule.cutoff, rule.tie = layout.weight, layout.cutoff, layout.tie
        rule.plain = (
            rule.n_parts == 1 and m.structure == FULL and not m.shrinkage and m.n_patterns == 1
            and not m.has_gaps and m.trained[0]
        )
        if layout.ring is not None:
            load_ring(&self.ring, layout.ring, self.arena)
            if self.ring.n != m.n or m.g != 2:
                raise ValueError("the ring is of another sample")

    def whitening(self):
        """What lets `refit` use refinement; None unless the rule, sample and build suit that."""
        cdef Arena arena = Arena()
        cdef Rule rule = self.rule
        cdef bint suits
        if not COARSE_PAYS or not rule.plain or rule.parts[0].g != 2 or rule.parts[0].quadratic:
            return None
        cdef Whitening found = Whitening()
        found.arena, found.owner = Arena(), self
        prepare_call(&rule, None, self.checkpoint, 2, arena)
        make_whitened(&found.white, &rule.parts[0], found.arena)
        with nogil:
            suits = whiten(&rule, &found.white)
        return found if suits else None

    def is_sound(self):
        """Whether the fit to the whole sample is beyond doubt, and of full rank."""
        cdef Arena arena = Arena()
        cdef Rule rule = self.rule
        cdef bint sound
        prepare_call(&rule, None, self.checkpoint, 2, arena)
        with nogil:
            sound = fit_whole_sample(&rule)
        return sound

    def classify(self, priors, uint8_t[::1] predicted):
        """Classify every row by the whole sample's fit, which must be sound."""
        cdef Arena arena = Arena()
        cdef Rule rule = self.rule
        cdef Outcomes outcomes
        cdef int n = rule.parts[0].n, i
        if predicted.shape[0] != n:
            raise ValueError("the predictions do not fit the sample")
        prepare_call(&rule, priors, self.checkpoint, 2, arena)
        cdef Classes classes = Classes(NULL, rule.order, TILE)
        classes.values = <uint8_t*>arena.bytes(<Py_ssize_t>n * TILE)
        with nogil:
            for i in range(rule.n_parts):
                take_whole_sample(&rule.parts[i])
            fit_plane(&rule, 0, 0, n, classes, &outcomes)
            classify_linear(&rule, 0, n, classes, 1)
            for i in range(n):
                predicted[i] = classes.values[<Py_ssize_t>i * TILE]

    def refit(
        self, const uint16_t[:, ::1] counts, priors, uint8_t[:, ::1] predicted, results,
        Whitening whitening,
    ):
        """Refit to each column of `counts` (rows × resamples) and classify every row.

        Returns how many resamples refinement settled, then the ring in single precision, and the
        ring in double. The ring gives a status alone.
        """
        cdef Arena arena = Arena()
        cdef Refitting work
        cdef Results found
        cdef Py_ssize_t width = counts.shape[1], n = self.rule.parts[0].n
        if counts.shape[0] != n or predicted.shape[0] != n or predicted.shape[1] != width:
            raise ValueError("counts and predictions must both be rows × resamples")
        load_results(&found, results, width)
        self.start(&work, priors, whitening, needs_tail(width), arena)
        with nogil:
            refit_block(&work, &counts[0, 0], &predicted[0, 0], width, found)
        cdef const Py_ssize_t* by_stage = work.sieve.settled
        return min(work.settled, width), by_stage[<int>ROUGH], by_stage[<int>EXACT]

    cdef int start(
        self, Refitting* work, priors, Whitening whitening, bint has_tail, Arena arena
    ) except -1:
        memset(work, 0, sizeof(Refitting))
        work.rule = self.rule
        begin_call(&work.rule, priors, self.checkpoint, arena)
        if self.ring.n:
            make_sieve(&work.sieve, &self.ring, arena)
        else:
            make_rule_room(&work.rule, STRIP_PLANES, arena)
        if whitening is not None:
            if whitening.owner is not self:
                raise ValueError("the whitening is of another sample")
            work.white = &whitening.white
            make_refinement(&work.state, &work.rule.parts[0], arena)
        if has_tail or self.ring.n:
            work.tail = <uint16_t*>arena.bytes(<Py_ssize_t>self.rule.parts[0].n * STRIP * 3)
        return 0

    def refit_omitting(self, int first, priors, uint8_t[:, ::1] predicted, results):
        """As `refit`, leaving out each of the sorted rows from `first` on, one to a column."""
        cdef Arena arena = Arena()
        cdef Rule rule = self.rule
        cdef int width = <int>predicted.shape[1], n = rule.parts[0].n, at = 0, n_lanes, k, plane
        cdef Results found
        cdef Outcomes outcomes
        if first < 0 or first + width > n or predicted.shape[0] != n:
            raise ValueError("the rows to omit and the predictions do not fit the sample")
        load_results(&found, results, width)
        prepare_call(&rule, priors, self.checkpoint, 2, arena)
        cdef Classes classes = Classes(NULL, rule.order, STRIP)
        classes.values = <uint8_t*>arena.bytes(<Py_ssize_t>n * STRIP)
        with nogil:
            for k in range(rule.n_parts):
                take_whole_sample(&rule.parts[k])
            while at < width:
                n_lanes = min(<int>STRIP, width - at)
                for plane in range((n_lanes + LANES - 1) // LANES):
                    fit_omitting(
                        &rule, first + at + plane * LANES, min(<int>LANES, n_lanes - plane * LANES),
                        plane, 0, n, classes, &outcomes,
                    )
                classify_linear(&rule, 0, n, classes, tiles_for(n_lanes))
                copy_lines(&predicted[0, at], width, classes.values, STRIP, n, n_lanes)
                deliver(&outcomes, found, at, n_lanes)
                at += STRIP

    def leave_one_out(self, int first, priors, uint8_t[::1] predicted, uint8_t[::1] status):
        """Classify each of the sorted rows from `first` on by the rule fitted to the others."""
        cdef Arena arena = Arena()
        cdef Rule rule = self.rule
        cdef int width = <int>predicted.shape[0], at = 0, n_lanes, k, row
        cdef Outcomes outcomes
        cdef uint8_t[LANES * TILE] own
        if first < 0 or not 0 < width <= rule.parts[0].n - first or status.shape[0] != width:
            raise ValueError("the rows to omit and the predictions do not fit the sample")
        prepare_call(&rule, priors, self.checkpoint, 2, arena)
        cdef int32_t* lines = <int32_t*>arena.bytes((first + width) * sizeof(int32_t))
        cdef Classes classes = Classes(&own[0], lines, TILE)
        with nogil:
            memset(&status[0], UNDECIDED, width)
            if rule.plain and rule.priors != NULL:
                classify_by_downdates(&rule, first, first + width, &predicted[0], &status[0])
            for k in range(rule.n_parts):
                take_whole_sample(&rule.parts[k])
            while at < width:
                if status[at] != UNDECIDED:
                    at += 1
                    continue
                row, n_lanes = first + at, min(<int>LANES, width - at)
                for k in range(n_lanes):
                    lines[row + k] = k
                fit_omitting(&rule, row, n_lanes, 0, row, row + n_lanes, classes, &outcomes)
                classify_linear(&rule, row, row + n_lanes, classes, 1)
                for k in range(n_lanes):
                    predicted[at + k], status[at + k] = own[k * TILE + k], outcomes.status[k]
                at += LANES
