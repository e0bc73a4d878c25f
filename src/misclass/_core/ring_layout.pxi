# A two-class circular rule, or W_c on one, as ring.pxi reads it, and the room to fit it in.
#
# A row of the table is: 1, the p canonical coordinates, and the h means of their mirrored squares;
# then, for W_y, the products of Y's coordinates within each sector, those coordinates, and 1. Any
# moment is a sum of rows and any score a weighted sum of a row, so both are matrix products.

cdef struct Sector:
    # Coordinates that are uncorrelated with the other sector's: Y's, then the block's.
    int n_kept, n_lacking
    Py_ssize_t at  # where its matrix starts, in a stack with `Ring.stride`


cdef struct Ring:
    int n, p, h, k, n_products, n_features, n_sectors
    bint quadratic
    double shrinkage, floor, length, allowance
    int depth  # the most roundings that a term of a moment goes through
    int32_t[5] bounds  # complete rows of each class, then incomplete ones
    Constants table
    Constants closeness  # for each row: 1 / how much larger than usual its errors may be
    Constants units  # h: the variance by which a canonical coordinate was standardised

    Sector[2] sectors
    Py_ssize_t stride, stack
    double relaxation
    Constants to_kept, from_kept, to_lags, from_lags, lag_weights
    # Where the precision's entries start, those among Y start, and all end. Each is a place in
    # the even sector and one in the odd, then the two lags whose sum and difference go there.
    const int32_t* entries[3]
    const int32_t* lag_bounds  # of each lag's entries of a scatter: among Y, then the others
    const int32_t* lag_entries


cdef struct RingRoom:
    # Planes of either precision. Each line of the first five is a strip.
    void* weights
    void* moments[4]
    void* terms[2]  # for complete rows and incomplete ones
    void* scores
    void* growth  # 2 × h: EM's eigenvalues over the complete rows', at its start and then its end
    void* means  # 2 × p
    void* scatters  # 2 × h, about the means
    void* variances  # 3 × h
    void* slopes  # p + h
    void* kept_means  # 3 × k
    void* kept_terms  # products + k
    void* vectors  # scratch
    void* lags  # the precision's first row, and a zero
    void* lag_sums  # 2 × h
    void* factors  # p + the block's size, of a determinant
    void* precision  # a stack, as are the next two
    void* regression
    void* scatter
    int64_t fitted  # a bit for each lane whose fit was beyond doubt, settled or not


cdef enum:
    RING_CHUNK = 48
    RUN = 4  # lists of entries come in runs of so many


cdef int load_ring(Ring* ring, design, Arena arena) except -1:
    cdef int c, n_rows
    memset(ring, 0, sizeof(Ring))
    ring.n, ring.n_features = len(design.closeness), design.table.shape[1]
    ring.p, ring.h = design.n_columns, design.n_columns // 2 + 1
    ring.quadratic, ring.shrinkage, ring.floor = design.quadratic, design.shrinkage, design.floor
    ring.length, ring.allowance = design.length, design.allowance
    ring.bounds = design.bounds
    load_constants(&ring.table, design.table, <Py_ssize_t>(ring.n + SLACK) * ring.n_features, arena)
    load_constants(&ring.closeness, design.closeness, ring.n, arena)
    load_constants(&ring.units, design.units, ring.h, arena)
    for c in range(4):
        n_rows = max(ring.bounds[c + 1] - ring.bounds[c], 1)
        ring.depth = max(ring.depth, next_chunk(n_rows, RING_CHUNK) + n_rows // RING_CHUNK + 4)
    if design.block is not None:
        load_block(ring, design, arena)
    if (
        ring.n_features != 1 + ring.p + ring.h + (n_incomplete(ring) if ring.k else 0)
        or ring.bounds[4] != ring.n or (ring.bounds[2] < ring.n and not ring.k)
    ):
        raise ValueError("the table does not fit the ring")
    return 0


cdef int load_block(Ring* ring, design, Arena arena) except -1:
    cdef Py_ssize_t h = ring.h
    block = design.block
    ring.stride, ring.relaxation = block.stride, design.relaxation
    for n_kept, n_lacking in block.sectors[:2]:
        ring.sectors[ring.n_sectors] = Sector(n_kept, n_lacking, ring.stack)
        ring.n_sectors += 1
        ring.stack += (n_kept + n_lacking + DOWN) * ring.stride
        ring.k += n_kept
        ring.n_products += n_kept * (n_kept + 1) // 2
    load_constants(&ring.to_kept, design.to_kept, ring.p * padded(ring.k), arena)
    load_constants(&ring.from_kept, design.from_kept, ring.k * padded(ring.p), arena)
    load_constants(&ring.to_lags, block.to_lags, h * padded(ring.h), arena)
    load_constants(&ring.from_lags, block.from_lags, h * padded(ring.h), arena)
    ring.entries[0] = in_words(block.entries, arena)
    ring.entries[1] = ring.entries[0] + 4 * <Py_ssize_t>block.n_with_block
    ring.entries[2] = ring.entries[0] + <Py_ssize_t>block.entries.size
    ring.lag_bounds = arena.integers(block.lag_bounds, 2 * h + 1)
    ring.lag_entries = in_words(block.lag_entries, arena)
    load_constants(&ring.lag_weights, block.lag_weights, ring.lag_bounds[2 * h], arena)
    return 0


cdef const int32_t* in_words(places, Arena arena) except NULL:
    """Planes' places in words, LANES to a plane, which an address can scale for free."""
    return arena.integers(places * LANES, places.size)


cdef inline int n_incomplete(const Ring* ring) noexcept nogil:
    """The features that an incomplete row is summed for: the last so many."""
    return ring.n_products + ring.k + 1


cdef inline int n_growths(const Ring* ring) noexcept nogil:
    return (1 + ring.quadratic) * ring.h if ring.k else 0


cdef void* zeroed(Arena arena, Py_ssize_t count) except NULL:
    cdef vec* planes = arena.take(count)
    clear(planes, count)
    return planes


cdef int make_ring_room(RingRoom* room, const Ring* ring, Arena arena) except -1:
    cdef Py_ssize_t p = padded(ring.p), h = padded(ring.h), k = padded(ring.k)
    cdef Py_ssize_t[2] lines = [1 + ring.p + ring.h, n_incomplete(ring)]
    cdef int c
    room.weights = arena.take(RING_CHUNK * STRIP_PLANES)
    for c in range(4):
        room.moments[c] = zeroed(arena, (lines[c // 2] + PANEL) * STRIP_PLANES)
    room.terms[0] = zeroed(arena, (lines[0] + ring.n_products) * STRIP_PLANES)
    room.terms[1] = zeroed(arena, lines[1] * STRIP_PLANES)
    room.scores = zeroed(arena, PANEL * STRIP_PLANES)
    room.growth, room.means = arena.take(n_growths(ring) * STRIP_PLANES), arena.take(2 * p)
    room.scatters, room.variances = arena.take(2 * h), arena.take(3 * h)
    room.slopes, room.vectors = arena.take(p + h), arena.take(p + 4 * k + h)
    room.kept_means, room.kept_terms = arena.take(3 * k), arena.take(lines[1])
    room.lags, room.lag_sums = zeroed(arena, h + 1), arena.take(2 * h)
    room.factors = arena.take(3 * p)
    room.precision, room.regression = zeroed(arena, ring.stack), zeroed(arena, ring.stack)
    room.scatter = zeroed(arena, ring.stack)
    return 0
