# Draw, refit and tally a run of blocks in one call. With a small sample, the Python between those
# steps would take as long as they do.

cdef struct Run:
    Strata strata
    const uint64_t* seeds  # the next one
    void* room
    uint16_t* counts
    uint8_t* predicted
    uint8_t* valid
    Results results
    Tallies sums


cdef int run_block(Refitting* work, Run* run, const uint32_t* copies, int width) except -1 nogil:
    cdef const Part* m = &work.rule.parts[0]
    cdef int b
    if copies == NULL:
        draw_block(run.strata, run.seeds, run.counts, width, run.room)
    else:
        deal_block(run.strata, copies, run.seeds, run.counts, width, run.room)
    refit_block(work, run.counts, run.predicted, width, run.results)
    for b in range(width):
        run.valid[b] = run.results.status[b] == 0
    tally_cells(
        run.counts, run.predicted, run.valid, width, width, work.rule.order, m.bounds,
        m.n_patterns * m.g, run.sums,
    )
    run.seeds += 8  # a block's second seed is for rules that draw
    run.results.status += width
    run.sums.by_row += 5 * run.sums.n
    run.sums.by_class += width
    return 0


cdef int run_balanced(
    Refitting* work, Run* run, uint32_t* copies, const int* widths, int n_blocks
) except -1 nogil:
    """Halve the copies down to blocks, as `halved` does. Uses the room after `copies`."""
    cdef uint32_t* taken = copies + run.sums.n
    cdef int half = n_blocks // 2, part = 0, width = 0, number
    cdef Py_ssize_t i
    if n_blocks == 1:
        return run_block(work, run, copies, widths[0])
    for number in range(n_blocks):
        width += widths[number]
        part += widths[number] * (number < half)
    split_copies(run.strata, copies, width, part, run.seeds, taken)
    run.seeds += 4
    for i in range(run.sums.n):
        copies[i] -= taken[i]
    run_balanced(work, run, taken, widths, half)
    return run_balanced(work, run, copies, widths + half, n_blocks - half)


def bootstrap(
    LoadedRule loaded, priors, Whitening whitening, span, uint8_t[::1] status, by_row, by_class
):
    """Tally a `Span`, leaving out the resamples whose `status` is not 0."""
    cdef Arena arena = Arena()
    cdef Refitting work
    cdef Run run
    cdef const int32_t[::1] rows = span.rows, bounds = span.bounds
    cdef const uint32_t[::1] copies = span.copies
    cdef const uint64_t[:, ::1] seeds = span.seeds
    cdef Py_ssize_t n = loaded.rule.parts[0].n, widest = max(span.widths)
    cdef int n_blocks = len(span.widths), number
    cdef bint balanced = copies is not None, has_tail = False
    run.strata = checked_strata(rows, bounds, n)
    run.sums = checked_tallies(by_row, by_class, n, span.widths)
    if (
        rows.shape[0] != n or run.sums.g != loaded.rule.parts[0].g
        or status.shape[0] != run.sums.length
        or seeds.shape[0] < 2 * n_blocks + balanced * (n_blocks - 1) or seeds.shape[1] != 4
    ):
        raise ValueError("the span does not fit the sample")
    cdef int* widths = <int*>arena.bytes(n_blocks * sizeof(int))
    for number in range(n_blocks):
        widths[number] = span.widths[number]
        has_tail |= needs_tail(widths[number])
    cdef uint32_t* stack = NULL
    if balanced:
        check_copies(copies, bounds, <int>run.sums.length)
        stack = <uint32_t*>arena.bytes(len(span.widths).bit_length() * n * sizeof(uint32_t))
        memcpy(stack, &copies[0], n * sizeof(uint32_t))
    loaded.start(&work, priors, whitening, has_tail, arena)
    run.seeds, run.room = &seeds[0, 0], room_to_draw(run.strata, widest, balanced, arena)
    run.counts = <uint16_t*>arena.bytes(n * widest * sizeof(uint16_t))
    run.predicted, run.valid = <uint8_t*>arena.bytes(n * widest), <uint8_t*>arena.bytes(widest)
    run.results.status = &status[0]
    run.results.distance = <double*>arena.bytes(widest * sizeof(double))
    run.results.rank = <int32_t*>arena.bytes(widest * sizeof(int32_t))
    with nogil:
        if balanced:
            run_balanced(&work, &run, stack, widths, n_blocks)
        else:
            for number in range(n_blocks):
                run_block(&work, &run, NULL, widths[number])
