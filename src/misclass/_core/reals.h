/* Operations on a vector of either precision, for kernels that are compiled for both.
 *
 * An `fvec` has twice the lanes of a `vec`. A macro's `like` argument only gives the type.
 */
#ifndef MISCLASS_REALS_H
#define MISCLASS_REALS_H

#include "loops.h"

#if defined(__GNUC__)
typedef float fvec __attribute__((vector_size(8 * LANES), aligned(4)));
#define number_type(like) __typeof__((like)[0] + 0)
#define filled(like, x) ((number_type(like))(x) - (__typeof__(like)){0})
#define either(like, if_single, if_double) _Generic((like), fvec: if_single, default: if_double)
#define entry(like, table, i) filled(like, ((const number_type(like) *)(table))[i])
#define lanes_in(like) ((int)(sizeof(like) / sizeof((like)[0])))

#if defined(__AVX512F__)
#define WITH_FLOATS(operation) _mm512_##operation##_ps
#elif defined(__AVX2__)
#define WITH_FLOATS(operation) _mm256_##operation##_ps
#endif

#if defined(WITH_FLOATS)
static inline fvec larger_single(fvec a, fvec b) { return WITH_FLOATS(max)(a, b); }
static inline fvec root_single(fvec a) { return WITH_FLOATS(sqrt)(a); }
#else
static inline fvec larger_single(fvec a, fvec b) {
    __typeof__(a > b) first = a > b;
    return (fvec)((first & (__typeof__(first))a) | (~first & (__typeof__(first))b));
}
static inline fvec root_single(fvec a) {
    for (int l = 0; l < 2 * LANES; l++) a[l] = sqrtf(a[l]);
    return a;
}
#endif

static inline unsigned exceeding_single(fvec a, fvec b) {
#if defined(__AVX512F__)
    return _mm512_cmp_ps_mask(a, b, _CMP_GT_OQ);
#elif defined(__AVX2__)
    return _mm256_movemask_ps((fvec)(a > b));
#else
    unsigned found = 0;
    for (int l = 0; l < 2 * LANES; l++) found |= (unsigned)(a[l] > b[l]) << l;
    return found;
#endif
}

static inline fvec log_single(fvec a) {
    for (int l = 0; l < 2 * LANES; l++) a[l] = logf(a[l]);
    return a;
}

static inline fvec magnitude_single(fvec a) { return (fvec)((__typeof__(a > a))a & INT32_MAX); }

#define most(a, b) either(a, larger_single, larger)(a, b)
#define absolute(a) either(a, magnitude_single, magnitude)(a)
#define root_of(a) either(a, root_single, square_root)(a)
#define log_of(a) either(a, log_single, logarithm)(a)
#define exceeding(a, b) either(a, exceeding_single, lanes_above)(a, b)
#else
typedef float fvec;
#define filled(like, x) (x)
#define entry(like, table, i) \
    (sizeof(like) == 4 ? ((const float *)(table))[i] : ((const double *)(table))[i])
#define lanes_in(like) 1
#define most larger
#define absolute magnitude
#define root_of square_root
#define log_of logarithm
#define exceeding lanes_above
#endif

/* GCC would otherwise load a value again for each product that it is in. */
#if defined(__AVX2__)
#define keep_in_register(value) __asm__("" : "+v"(value))
#else
#define keep_in_register(value)
#endif

/* Invert a positive definite matrix by sweeping each pivot in turn (Goodnight, "A tutorial on the
 * SWEEP operator"). Reads the lower half of `a`, and writes all of it. `work` may be `a`. */
#define INVERSIONS(real)                                                                           \
    INLINED void sweep_##real(                                                                     \
        real *a, ptrdiff_t stride, int size, real *pivots, real *work, ptrdiff_t step, real *line  \
    ) {                                                                                            \
        EACH(i, size) EACH(j, i + 1) work[i * step + j] = a[i * stride + j];                       \
        EACH(k, size) {                                                                            \
            EACH(i, size) line[i] = work[i < k ? k * step + i : i * step + k];                     \
            real inverse = 1 / (pivots[k] = line[k]);                                              \
            EACH(i, size) {                                                                        \
                real factor = line[i] * inverse;                                                   \
                EACH(j, i + 1) if (i != k && j != k) work[i * step + j] -= factor * line[j];       \
                work[i < k ? k * step + i : i * step + k] = i == k ? -inverse : factor;            \
            }                                                                                      \
        }                                                                                          \
        EACH(i, size) EACH(j, i + 1) a[i * stride + j] = a[j * stride + i] = -work[i * step + j];  \
    }                                                                                              \
    /* `pivots` needs room for twice as many. A small matrix stays in registers. */                \
    static void invert_##real(real *a, ptrdiff_t stride, int size, real *pivots) {                 \
        real work[16], line[4];                                                                    \
        if (size == 4) sweep_##real(a, stride, 4, pivots, work, 4, line);                          \
        else if (size == 3) sweep_##real(a, stride, 3, pivots, work, 4, line);                     \
        else sweep_##real(a, stride, size, pivots, a, stride, pivots + size);                      \
    }
#if defined(__GNUC__)
#define EACH(i, count) _Pragma("GCC unroll 4") for (int i = 0; i < (count); i++)
#else
#define EACH(i, count) for (int i = 0; i < (count); i++)
#endif
INVERSIONS(fvec)
INVERSIONS(vec)

/* Between a strip of counts or classes and a strip of numbers. */
#define STRIP_CONVERSIONS(number)                                                               \
    static inline void weigh_##number(number *__restrict to, const uint16_t *__restrict from) { \
        for (int b = 0; b < STRIP; b++) to[b] = from[b];                                        \
    }                                                                                           \
    static inline void signs_##number(uint8_t *__restrict to, const number *__restrict from) {  \
        for (int b = 0; b < STRIP; b++) to[b] = from[b] > 0;                                    \
    }
STRIP_CONVERSIONS(float)
STRIP_CONVERSIONS(double)

#endif
