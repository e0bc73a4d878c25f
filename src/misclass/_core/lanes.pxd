from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t


cdef extern from "lanes.h" nogil:
    ctypedef double vec
    enum:
        LANES
        PLANES
        PANEL
        TILE
        STRIP
        STRIP_PLANES
        CHUNK
        ROWS
    vec splat(double x)
    vec above(vec a, vec b)
    vec choose(vec mask, vec yes, vec no)
    vec larger(vec a, vec b)
    vec magnitude(vec a)
    vec reciprocal(vec a)
    vec square_root(vec a)
    vec logarithm(vec a)
    double lane(vec v, int number)
    bint any_lane(vec mask)
    unsigned lanes_above(vec a, vec b)
    int ones_in(uint64_t word)
    vec load_counts(const uint16_t* source)
    void store_above(uint8_t* target, vec a, vec b)
    void store_classes(uint8_t* target, vec classes)


cdef extern from "loops.h" nogil:
    enum:
        COARSE_CHUNK
        COARSE_PAYS
    void finish_loads()
    void prefetch(const void* address)
    void add_tile(
        vec* sums, const double* left, Py_ssize_t across, Py_ssize_t along, const vec* right,
        int length,
    )
    void multiply_coarsely(int16_t* target, const int16_t* left, const int16_t* right, int length)
    void sum_coarsely(
        int32_t* totals, const int16_t* panel, const int32_t* counts, int pairs, int width
    )
    void store_floats(float* target, vec values)
    bint compare_roughly(
        const float* values, const float* cuts, const float* reach, uint8_t* above, uint8_t* near
    )
    vec widened(const int32_t* source)
    uint32_t scale_bits(
        uint32_t* drawn, const uint32_t* bits, int count, uint32_t bound, uint32_t fall
    )
