# The operations of lanes.h.

from libc.stdint cimport uint8_t, uint16_t


cdef extern from "simd/lanes.h" nogil:
    ctypedef double vec
    enum:
        LANES
        PANEL
        TILE
        TILE_VECS
        STRIP
        STRIP_VECS
    vec splat(double x)  # x in every lane
    vec above(vec a, vec b)  # the mask of a > b
    vec choose(vec mask, vec yes, vec no)
    vec larger(vec a, vec b)
    vec magnitude(vec a)
    vec reciprocal(vec a)  # 0 where a is not positive
    vec square_root(vec a)
    vec logarithm(vec a)
    vec exp_minus_abs(vec x)  # exp(−|x|), and at least 1e-308
    vec log_one_plus(vec x)  # for x from 0 to 1
    vec logistic(vec x)  # 1/(1 + exp(−x)), and at least 1e-308
    double lane(vec v, int number)
    bint any_lane(vec mask)
    vec load_counts(const uint16_t* source)
    void store_above(uint8_t* target, vec a, vec b)
    void store_classes(uint8_t* target, vec classes)
    void add_tile(vec* sums, const double* left, Py_ssize_t stride, const vec* right, int length)
