# Draw bootstrap resamples as counts, rows × resamples.
#
# Stratum s is `rows[bounds[s]:bounds[s + 1]]`, and arrays of copies follow the order of `rows`.

cdef struct Strata:
    const int32_t* rows
    const int32_t* bounds
    Py_ssize_t count, largest


cdef Strata checked_strata(
    const int32_t[::1] rows, const int32_t[::1] bounds, Py_ssize_t n
) except *:
    cdef Py_ssize_t i, largest = 0
    if bounds.shape[0] < 2 or bounds[0] != 0 or bounds[bounds.shape[0] - 1] != rows.shape[0]:
        raise ValueError("the strata do not cover the rows")
    for i in range(1, bounds.shape[0]):
        if bounds[i] <= bounds[i - 1]:
            raise ValueError("a stratum is empty")
        largest = max(largest, bounds[i] - bounds[i - 1])
    for i in range(rows.shape[0]):
        if not 0 <= rows[i] < n:
            raise ValueError("a stratum names a row that does not exist")
    return Strata(&rows[0], &bounds[0], bounds.shape[0] - 1, largest)


cdef void* room_to_draw(Strata strata, Py_ssize_t width, bint balanced, Arena arena) except NULL:
    if not 0 < width <= 65536 or strata.largest * max(width, <Py_ssize_t>STREAMS) >= 2.0 ** 32:
        raise ValueError("a block cannot hold this many rows or resamples")
    if balanced:
        return arena.bytes(width * (sizeof(uint32_t) + strata.largest * (1 + (width > 256))))
    return arena.bytes(strata.largest * STREAMS * sizeof(uint32_t))


cdef int check_copies(const uint32_t[::1] copies, const int32_t[::1] bounds, int width) except -1:
    cdef Py_ssize_t s, i
    cdef int64_t surplus
    if copies.shape[0] != bounds[bounds.shape[0] - 1]:
        raise ValueError("each row needs its number of copies")
    for s in range(bounds.shape[0] - 1):
        surplus = 0
        for i in range(bounds[s], bounds[s + 1]):
            surplus += <int64_t>copies[i] - width
        if surplus:
            raise ValueError("the copies do not fill the resamples")
    return 0


cdef inline void count_into(uint32_t* totals, const uint32_t* places, int count) noexcept nogil:
    cdef Py_ssize_t[AHEAD] at
    cdef int i = 0, k
    while i + AHEAD <= count:
        for k in range(AHEAD):
            at[k] = places[i + k]
        finish_loads()
        for k in range(AHEAD):
            totals[at[k]] += 1
        i += AHEAD
    for k in range(i, count):
        totals[places[k]] += 1


cdef void draw_tile(Generator* state, uint32_t size, uint32_t* tile) noexcept nogil:
    """Ordinary resamples of a stratum, STREAMS of them side by side."""
    cdef uint32_t[DRAWS] drawn
    cdef uint32_t left = size, batch, i
    cdef int b
    memset(tile, 0, <size_t>size * STREAMS * sizeof(uint32_t))
    while left:
        batch = min(left, <uint32_t>(DRAWS // STREAMS))
        draw_below(state, size, 0, batch * STREAMS, drawn)
        for i in range(batch):
            for b in range(STREAMS):
                drawn[i * STREAMS + b] = drawn[i * STREAMS + b] * STREAMS + b
        count_into(tile, drawn, batch * STREAMS)
        left -= batch


cdef inline void narrow(uint16_t* target, const uint32_t* source, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        target[i] = <uint16_t>source[i]


cdef void draw_block(
    Strata strata, const uint64_t* seed, uint16_t* counts, Py_ssize_t width, void* room
) noexcept nogil:
    cdef Generator state
    cdef Py_ssize_t at = 0, s, i
    cdef const uint32_t* line
    seed_generator(&state, seed)
    while at < width:
        for s in range(strata.count):
            draw_tile(&state, strata.bounds[s + 1] - strata.bounds[s], <uint32_t*>room)
            line = <uint32_t*>room
            for i in range(strata.bounds[s], strata.bounds[s + 1]):
                if at + STREAMS <= width:
                    narrow(counts + strata.rows[i] * width + at, line, STREAMS)
                else:
                    narrow(counts + strata.rows[i] * width + at, line, width - at)
                line += STREAMS
        at += STREAMS


def draw(
    const int32_t[::1] rows, const int32_t[::1] bounds, const uint64_t[::1] seed,
    uint16_t[:, ::1] counts,
):
    """Give each resample as many draws from each stratum as it has rows."""
    cdef Arena arena = Arena()
    cdef Strata strata = checked_strata(rows, bounds, counts.shape[0])
    cdef const uint64_t* words = checked_seed(seed)
    cdef void* room = room_to_draw(strata, counts.shape[1], False, arena)
    with nogil:
        draw_block(strata, words, &counts[0, 0], counts.shape[1], room)


cdef int take_subset(
    const uint32_t* copies, uint32_t size, int64_t wanted, double share, uint64_t counter,
    uint32_t* taken,
) except -1 nogil:
    # Toss a coin for each copy, then take or return random copies until the number is right. Every
    # copy is treated alike, so every subset of that size is equally likely, whatever the coin.
    cdef int64_t surplus = -wanted, work = 0
    cdef uint32_t most = 0, i, digit = 1u << 31
    cdef bint hit
    while digit > 1 and (<double>digit) ** 2 * wanted > 2.0 ** 64:
        digit >>= 1  # a finer coin would save no corrections
    cdef uint32_t chance = <uint32_t>(share * 2.0 ** 32) // digit * digit
    for i in range(size):
        taken[i] = binomial(copies[i], chance, &counter)
        surplus += taken[i]
        work += copies[i]
        if work > 1 << 30:
            work = 0
            with gil:
                PyErr_CheckSignals()
    for i in range(size):
        most = max(most, taken[i] if surplus > 0 else copies[i] - taken[i])
    while surplus > 0:
        i = below(size, &counter)
        hit = below(most, &counter) < taken[i]
        taken[i] -= hit
        surplus -= hit
    while surplus < 0:
        i = below(size, &counter)
        hit = below(most, &counter) < copies[i] - taken[i]
        taken[i] += hit
        surplus += hit
    return 0


cdef int split_copies(
    Strata strata, const uint32_t* copies, int width, int part, const uint64_t* seed,
    uint32_t* taken,
) except -1 nogil:
    cdef uint64_t counter = seed[2]
    cdef Py_ssize_t s, first, size
    for s in range(strata.count):
        first, size = strata.bounds[s], strata.bounds[s + 1] - strata.bounds[s]
        take_subset(
            copies + first, <uint32_t>size, size * part, <double>part / width, next_word(&counter),
            taken + first,
        )
    return 0


def split(
    const int32_t[::1] rows, const int32_t[::1] bounds, const uint32_t[::1] copies, int width,
    int part, const uint64_t[::1] seed, uint32_t[::1] taken,
):
    """Of the copies that fill `width` resamples, take at random those for `part` of them."""
    cdef Strata strata = checked_strata(rows, bounds, rows.shape[0])
    cdef const uint64_t* words = checked_seed(seed)
    check_copies(copies, bounds, width)
    if not 0 < part < width or taken.shape[0] != copies.shape[0]:
        raise ValueError("the part does not fit the whole")
    with nogil:
        split_copies(strata, &copies[0], width, part, words, &taken[0])


ctypedef fused slot:  # the number of a resample
    uint8_t
    uint16_t


cdef inline void take_slots(slot* slots, uint32_t left, uint32_t* places, int count) noexcept nogil:
    """Steps of Fisher and Yates's shuffle. Each place is replaced by what stood there."""
    cdef const slot* last = slots + left - 1
    cdef Py_ssize_t[AHEAD] at
    cdef int i = 0, k
    while i + AHEAD <= count:
        for k in range(AHEAD):
            at[k] = places[i + k]
        finish_loads()
        for k in range(AHEAD):
            places[i + k] = slots[at[k]]
            slots[at[k]] = last[-i - k]
        i += AHEAD
    for k in range(i, count):
        at[0] = places[k]
        places[k] = slots[at[0]]
        slots[at[0]] = last[-k]


cdef inline void empty_into(uint16_t* target, uint32_t* source, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        target[i], source[i] = <uint16_t>source[i], 0


cdef void deal_stratum(
    Generator* state, const int32_t* rows, const uint32_t* copies, uint32_t size,
    slot* slots, uint32_t* line, uint16_t* counts, Py_ssize_t width,
) noexcept nogil:
    # Shuffling the resamples' places among the copies has the law of shuffling the copies among
    # the places, and it fills the counts one row at a time, in cache. Drawing, shuffling and
    # counting are separate loops, so that no load waits for the address of a store.
    cdef uint32_t[DRAWS] dealt
    cdef uint32_t left = <uint32_t>(size * width), owed
    cdef int batch = 0, at = 0, some
    cdef Py_ssize_t i
    for i in range(width):
        slots[i] = <slot>i
    for i in range(1, size):
        memcpy(slots + i * width, slots, width * sizeof(slot))
    memset(line, 0, width * sizeof(uint32_t))
    for i in range(size):
        owed = copies[i]
        while owed:
            if at == batch:
                batch, at = <int>min(left, <uint32_t>DRAWS), 0
                draw_below(state, left, 1, batch, dealt)
                take_slots(slots, left, dealt, batch)
                left -= batch
            some = <int>min(owed, <uint32_t>(batch - at))
            count_into(line, dealt + at, some)
            owed -= some
            at += some
        empty_into(counts + rows[i] * width, line, width)


cdef void deal_block(
    Strata strata, const uint32_t* copies, const uint64_t* seed, uint16_t* counts, Py_ssize_t width,
    void* room,
) noexcept nogil:
    cdef Generator state
    cdef uint32_t* line = <uint32_t*>room
    cdef const int32_t* rows
    cdef Py_ssize_t s
    cdef uint32_t size
    seed_generator(&state, seed)
    for s in range(strata.count):
        rows, size = strata.rows + strata.bounds[s], strata.bounds[s + 1] - strata.bounds[s]
        if width <= 256:
            deal_stratum(&state, rows, copies, size, <uint8_t*>(line + width), line, counts, width)
        else:
            deal_stratum(&state, rows, copies, size, <uint16_t*>(line + width), line, counts, width)
        copies += size


def deal(
    const int32_t[::1] rows, const int32_t[::1] bounds, const uint32_t[::1] copies,
    const uint64_t[::1] seed, uint16_t[:, ::1] counts,
):
    """Shuffle so many copies of each stratum's rows, and deal them evenly to the resamples."""
    cdef Arena arena = Arena()
    cdef Strata strata = checked_strata(rows, bounds, counts.shape[0])
    cdef const uint64_t* words = checked_seed(seed)
    cdef void* room = room_to_draw(strata, counts.shape[1], True, arena)
    check_copies(copies, bounds, <int>counts.shape[1])
    with nogil:
        deal_block(strata, &copies[0], words, &counts[0, 0], counts.shape[1], room)


def redraw(
    const int32_t[::1] rows, const int32_t[::1] bounds, const uint16_t[:, ::1] parent,
    const uint64_t[::1] seed, uint16_t[:, ::1] counts,
):
    """Add, to each resample, a bootstrap of what its parent drew from each stratum."""
    cdef Generator state
    cdef Arena arena = Arena()
    cdef uint32_t[DRAWS] places
    cdef Py_ssize_t s, b, i, size, left, batch, copy, room = 0
    cdef int32_t* drawn = NULL
    seed_generator(&state, checked_seed(seed))
    checked_strata(rows, bounds, counts.shape[0])
    if parent.shape[0] != counts.shape[0] or parent.shape[1] != counts.shape[1]:
        raise ValueError("the two levels differ in shape")
    with nogil:
        for b in range(counts.shape[1]):
            for s in range(bounds.shape[0] - 1):
                size = 0
                for i in range(bounds[s], bounds[s + 1]):
                    size += parent[rows[i], b]
                if size + 4 > room:
                    room = 2 * size + 4
                    with gil:
                        drawn = <int32_t*>arena.bytes(room * sizeof(int32_t))
                size = 0
                for i in range(bounds[s], bounds[s + 1]):
                    for copy in range(4):  # more than most rows need, to spare a branch
                        drawn[size + copy] = rows[i]
                    for copy in range(4, parent[rows[i], b]):
                        drawn[size + copy] = rows[i]
                    size += parent[rows[i], b]
                left = size
                while left:
                    batch = min(left, <Py_ssize_t>DRAWS)
                    draw_below(&state, <uint32_t>size, 0, <int>batch, places)
                    for i in range(batch):
                        places[i] = drawn[places[i]]
                    for i in range(batch):
                        counts[places[i], b] += 1
                    left -= batch
