"""Draw bootstrap resamples as counts, rows × resamples.

The generator is Blackman and Vigna's xoshiro256++, seeded afresh for each block. Integers in a range
come from Lemire's multiply-and-reject method, so they are exactly uniform.
"""

from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free, malloc


cdef extern from *:
    """
    #if defined(MISCLASS_WIDE_KERNELS)
    #define has_avx2() (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    #define has_avx512() (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") \\
        && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl"))
    #else
    #define has_avx2() 0
    #define has_avx512() 0
    #endif
    """
    bint has_avx2()
    bint has_avx512()


def instruction_sets():
    """The builds of the kernels that this processor can run, narrowest first."""
    return ("baseline", "avx2", "avx512")[:1 + bool(has_avx2()) + bool(has_avx512())]


cdef struct Generator:
    uint64_t a, b, c, d


cdef Generator seeded(const uint64_t[::1] seed) except *:
    if seed.shape[0] != 4:
        raise ValueError("a seed is four 64-bit words")
    return Generator(seed[0] | 1, seed[1], seed[2], seed[3])


cdef inline uint64_t turn(uint64_t word, int by) noexcept nogil:
    return (word << by) | (word >> (64 - by))


cdef inline uint64_t next_word(Generator* state) noexcept nogil:
    cdef uint64_t word = turn(state.a + state.d, 23) + state.a, carried = state.b << 17
    state.c ^= state.a
    state.d ^= state.b
    state.b ^= state.c
    state.a ^= state.d
    state.c ^= carried
    state.d = turn(state.d, 45)
    return word


cdef inline uint32_t below(uint32_t bound, uint32_t bits, Generator* state) noexcept nogil:
    cdef uint64_t product = <uint64_t>bits * bound
    if <uint32_t>product < bound:
        while <uint32_t>product < (<uint32_t>0 - bound) % bound:
            product = (next_word(state) >> 32) * bound
    return <uint32_t>(product >> 32)


cdef int check_rows(const int32_t[::1] rows, Py_ssize_t n) except -1:
    cdef Py_ssize_t i
    for i in range(rows.shape[0]):
        if not 0 <= rows[i] < n:
            raise ValueError("a stratum names a row that does not exist")
    return 0


def draw(const int32_t[::1] rows, const uint64_t[::1] seed, uint16_t[:, ::1] counts):
    """Add, to each resample, as many draws from a stratum's rows as it has rows."""
    cdef Generator state = seeded(seed)
    cdef uint32_t size = rows.shape[0], _pair
    cdef uint64_t word
    cdef Py_ssize_t b
    check_rows(rows, counts.shape[0])
    with nogil:
        for b in range(counts.shape[1]):
            for _pair in range(size // 2):
                word = next_word(&state)
                counts[rows[below(size, <uint32_t>word, &state)], b] += 1
                counts[rows[below(size, <uint32_t>(word >> 32), &state)], b] += 1
            if size % 2:
                counts[rows[below(size, <uint32_t>next_word(&state), &state)], b] += 1


cdef void deal_slots(
    uint16_t* slots, const int32_t[::1] rows, const int64_t[::1] copies, Generator state,
    uint16_t[:, ::1] counts,
) noexcept nogil:
    # Shuffling the resamples' places among the copies has the law of shuffling the copies among
    # the places, and it fills the counts one row at a time, in cache.
    cdef Py_ssize_t size = rows.shape[0], width = counts.shape[1], i, b
    cdef uint32_t left = <uint32_t>(size * width), place
    cdef int64_t _pair
    cdef uint64_t word
    cdef uint16_t* line
    for i in range(size):
        for b in range(width):
            slots[i * width + b] = <uint16_t>b
    for i in range(size):
        line = &counts[rows[i], 0]
        for _pair in range(copies[i] // 2):
            word = next_word(&state)
            place = below(left, <uint32_t>word, &state)
            line[slots[place]] += 1
            slots[place] = slots[left - 1]
            place = below(left - 1, <uint32_t>(word >> 32), &state)
            line[slots[place]] += 1
            left -= 2
            slots[place] = slots[left]
        if copies[i] % 2:
            place = below(left, <uint32_t>next_word(&state), &state)
            line[slots[place]] += 1
            left -= 1
            slots[place] = slots[left]


def deal(
    const int32_t[::1] rows,
    const int64_t[::1] copies,
    const uint64_t[::1] seed,
    uint16_t[:, ::1] counts,
):
    """Shuffle so many copies of each of a stratum's rows, and deal them evenly to the resamples."""
    cdef Generator state = seeded(seed)
    cdef Py_ssize_t size = rows.shape[0], width = counts.shape[1], total = 0, i
    check_rows(rows, counts.shape[0])
    for i in range(copies.shape[0]):
        total += copies[i] if copies[i] >= 0 else 1 + size * width
    if copies.shape[0] != size or total != size * width or width > 65536 or total >= 2.0**32:
        raise ValueError("the copies do not fill the resamples")
    cdef uint16_t* slots = <uint16_t*>malloc(total * sizeof(uint16_t) + 1)
    if slots == NULL:
        raise MemoryError()
    with nogil:
        deal_slots(slots, rows, copies, state, counts)
    free(slots)


def redraw(
    const int32_t[::1] rows,
    const uint16_t[:, ::1] parent,
    const uint64_t[::1] seed,
    uint16_t[:, ::1] counts,
):
    """Add, to each resample, a bootstrap of what its parent drew from a stratum."""
    cdef Generator state = seeded(seed)
    cdef Py_ssize_t b, i, size, most = 0
    cdef uint16_t _copy
    check_rows(rows, counts.shape[0])
    if parent.shape[0] != counts.shape[0] or parent.shape[1] != counts.shape[1]:
        raise ValueError("the two levels differ in shape")
    for b in range(counts.shape[1]):
        size = 0
        for i in range(rows.shape[0]):
            size += parent[rows[i], b]
        most = max(most, size)
    cdef int32_t* drawn = <int32_t*>malloc(most * sizeof(int32_t) + 1)
    if drawn == NULL:
        raise MemoryError()
    with nogil:
        for b in range(counts.shape[1]):
            size = 0
            for i in range(rows.shape[0]):
                for _copy in range(parent[rows[i], b]):
                    drawn[size] = rows[i]
                    size += 1
            for i in range(size):
                counts[drawn[below(<uint32_t>size, <uint32_t>next_word(&state), &state)], b] += 1
    free(drawn)
