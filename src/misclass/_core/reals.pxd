from libc.stdint cimport uint8_t, uint16_t

from misclass._core.lanes cimport vec


# Each macro takes either kind of vector, and gives the same kind.
cdef extern from "reals.h" nogil:
    ctypedef float fvec
    float filled(float like, double x)
    float entry(float like, const void* table, Py_ssize_t i)
    int lanes_in(float like)
    float most(float a, float b)
    float absolute(float a)
    float root_of(float a)
    float log_of(float a)
    unsigned exceeding(float a, float b)
    void keep_in_register(float value)
    void invert_fvec(fvec* a, Py_ssize_t stride, int size, fvec* pivots)
    void invert_vec(vec* a, Py_ssize_t stride, int size, vec* pivots)
    void weigh_float(float* target, const uint16_t* counts)
    void weigh_double(double* target, const uint16_t* counts)
    void signs_float(uint8_t* target, const float* values)
    void signs_double(uint8_t* target, const double* values)
