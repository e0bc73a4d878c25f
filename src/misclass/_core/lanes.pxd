from libc.stdint cimport uint8_t, uint16_t, uint64_t


cdef extern from "lanes.h" nogil:
    ctypedef double vec
    enum:
        LANES
        PLANES
        STRIP
        PANEL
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
    int ones_in(uint64_t word)
    vec load_counts(const uint16_t* source)
    void store_classes(uint8_t* target, vec classes)
