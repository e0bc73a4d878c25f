# Random integers, the same in every build.
#
# Bulk draws come from 16 interleaved streams of Blackman and Vigna's xoshiro128++, which the
# compiler vectorises. Steele, Lea and Flood's SplitMix64 seeds them and serves single draws.
# Lemire's multiply-and-reject method makes integers in a range exactly uniform.

cdef enum:
    STREAMS = 16
    DRAWS = 512  # at a time
    AHEAD = 8  # addresses fetched before any is stored to


cdef struct Generator:
    uint32_t[STREAMS] a, b, c, d
    uint64_t counter


cdef inline uint64_t next_word(uint64_t* counter) noexcept nogil:
    counter[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t word = (counter[0] ^ (counter[0] >> 30)) * 0xBF58476D1CE4E5B9ULL
    word = (word ^ (word >> 27)) * 0x94D049BB133111EBULL
    return word ^ (word >> 31)


cdef const uint64_t* checked_seed(const uint64_t[::1] seed) except NULL:
    if seed.shape[0] != 4:
        raise ValueError("a seed is four 64-bit words")
    return &seed[0]


cdef void seed_generator(Generator* state, const uint64_t* seed) noexcept nogil:
    cdef uint64_t first = seed[0], second = seed[1], word
    cdef int s
    for s in range(STREAMS):
        word = next_word(&first)
        state.a[s], state.b[s] = <uint32_t>word | 1u, <uint32_t>(word >> 32)
        word = next_word(&second)
        state.c[s], state.d[s] = <uint32_t>word, <uint32_t>(word >> 32)
    state.counter = seed[2]


cdef inline uint32_t turn(uint32_t word, int by) noexcept nogil:
    return (word << by) | (word >> (32 - by))


cdef inline uint32_t scaled(uint32_t bits, uint32_t bound, uint64_t* counter) noexcept nogil:
    cdef uint64_t product = <uint64_t>bits * bound
    if <uint32_t>product < bound:
        while <uint32_t>product < (<uint32_t>0 - bound) % bound:
            product = (next_word(counter) >> 32) * bound
    return <uint32_t>(product >> 32)


cdef inline uint32_t below(uint32_t bound, uint64_t* counter) noexcept nogil:
    return scaled(<uint32_t>next_word(counter), bound, counter)


cdef void draw_below(
    Generator* state, uint32_t bound, uint32_t fall, int count, uint32_t* drawn
) noexcept nogil:
    """Up to DRAWS integers, the i-th uniform below `bound` − i·`fall`."""
    cdef uint32_t[DRAWS] bits
    cdef uint32_t carried
    cdef int i, s
    for i in range((count + STREAMS - 1) // STREAMS):
        for s in range(STREAMS):
            bits[i * STREAMS + s] = turn(state.a[s] + state.d[s], 7) + state.a[s]
            carried = state.b[s] << 9
            state.c[s] ^= state.a[s]
            state.d[s] ^= state.b[s]
            state.b[s] ^= state.c[s]
            state.a[s] ^= state.d[s]
            state.c[s] ^= carried
            state.d[s] = turn(state.d[s], 11)
    if scale_bits(drawn, bits, count, bound, fall) < bound:  # seldom: one may have to be rejected
        for i in range(count):
            drawn[i] = scaled(bits[i], bound - i * fall, &state.counter)


cdef inline uint32_t heads(uint32_t tosses, uint64_t* counter) noexcept nogil:
    cdef uint32_t found = ones_in((next_word(counter) >> 1) >> (63 - tosses % 64)), _word
    for _word in range(tosses // 64):
        found += ones_in(next_word(counter))
    return found


cdef uint32_t binomial(uint32_t trials, uint32_t chance, uint64_t* counter) noexcept nogil:
    """Compare so many uniform numbers with `chance` / 2³², a binary digit at a time."""
    cdef uint32_t successes = 0, settled
    while trials and chance:
        settled = heads(trials, counter)
        successes += settled * (chance >> 31)
        trials -= settled
        chance <<= 1
    return successes
