/* The innermost loops, which must keep their sums in registers. */
#ifndef MISCLASS_LOOPS_H
#define MISCLASS_LOOPS_H

#include "lanes.h"

#if defined(__GNUC__)
#define INLINED static inline __attribute__((always_inline))
/* Keeps earlier loads ahead of later stores. Where a load may not overtake a store whose address
 * is unknown, as on most virtual machines, fetching several addresses first doubles the speed. */
#define finish_loads() __asm__ volatile("" ::: "memory")
#define prefetch(address) __builtin_prefetch(address, 0, 2)
#else
#define INLINED static inline
#define finish_loads()
#define prefetch(address)
#endif

/* sums[f][s] += the sum over i of left[f * across + i * along] * right[i][s], where a line of
 * `right` is a strip. After Goto and van de Geijn, "Anatomy of high-performance matrix
 * multiplication". */
INLINED void add_tile(
    vec *sums, const double *left, ptrdiff_t across, ptrdiff_t along, const vec *right, int length
) {
    for (int i = 0; i < length; i++, left += along, right += STRIP_PLANES)
        for (int f = 0; f < PANEL; f++)
            for (int s = 0; s < PLANES; s++)
                sums[f * PLANES + s] += splat(left[f * across]) * right[s];
}

/* Sums of 16-bit products, four times as many to an instruction as of doubles. */
enum { COARSE_CHUNK = 256 };

#if defined(__AVX2__)
enum { COARSE_PAYS = 1, SHORTS = 4 * LANES, WORDS = 2 * LANES };
typedef int32_t words __attribute__((vector_size(8 * LANES), aligned(2), may_alias));

#if defined(__AVX512F__)
#define rounded_products(a, b) (words)_mm512_mulhrs_epi16((__m512i)(a), (__m512i)(b))
#define paired_products(a, b) (words)_mm512_madd_epi16((__m512i)(a), (__m512i)(b))
#define store_floats(to, values) _mm256_storeu_ps(to, _mm512_cvtpd_ps(values))
#define widened(from) _mm512_cvtepi32_pd(_mm256_loadu_si256((const __m256i *)(from)))
#else
#define rounded_products(a, b) (words)_mm256_mulhrs_epi16((__m256i)(a), (__m256i)(b))
#define paired_products(a, b) (words)_mm256_madd_epi16((__m256i)(a), (__m256i)(b))
#define store_floats(to, values) _mm_storeu_ps(to, _mm256_cvtpd_ps(values))
#define widened(from) _mm256_cvtepi32_pd(_mm_loadu_si128((const __m128i *)(from)))
#endif

/* left * right / 32768, rounded. Runs on to the end of a vector. */
INLINED void multiply_coarsely(int16_t *to, const int16_t *left, const int16_t *right, int length) {
    for (int i = 0; i < length; i += SHORTS)
        *(words *)(to + i) = rounded_products(*(words *)(left + i), *(words *)(right + i));
}

/* totals[f][b] = the sum over rows of panel[f][row] * its count in resample b. A word of `counts`
 * holds those of two rows. */
static void sum_coarsely(
    int32_t *totals, const int16_t *panel, const int32_t *counts, int pairs, int width
) {
    for (int b = 0; b < width; b += 2 * WORDS) {
        words sums[PANEL][2] = {{{0}}};
        for (int i = 0; i < pairs; i++) {
            const words *line = (const words *)(counts + i * STRIP + b);
            words first = line[0], second = line[1];
            for (int f = 0; f < PANEL; f++) {
                int32_t both;
                memcpy(&both, panel + f * COARSE_CHUNK + 2 * i, sizeof both);
                sums[f][0] += paired_products(both + (words){0}, first);
                sums[f][1] += paired_products(both + (words){0}, second);
            }
        }
        for (int f = 0; f < PANEL; f++)
            for (int s = 0; s < 2; s++) *(words *)(totals + f * STRIP + b + s * WORDS) = sums[f][s];
    }
}

INLINED __m256i as_bytes(const __m256 masks[4]) {
    __m256i first = _mm256_packs_epi32((__m256i)masks[0], (__m256i)masks[1]);
    __m256i second = _mm256_packs_epi32((__m256i)masks[2], (__m256i)masks[3]);
    __m256i order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
    return _mm256_abs_epi8(_mm256_permutevar8x32_epi32(_mm256_packs_epi16(first, second), order));
}

/* For a strip: which values exceed their cuts. Returns whether any is within reach of its cut, and
 * then also says which. */
INLINED int compare_roughly(
    const float *values, const float *cuts, const float *reach, uint8_t *above, uint8_t *near
) {
    __m256 high[4], close[4], any = _mm256_setzero_ps();
    for (int s = 0; s < 4; s++) {
        __m256 margin = _mm256_loadu_ps(values + 8 * s) - _mm256_loadu_ps(cuts + 8 * s);
        __m256 distance = _mm256_andnot_ps(_mm256_set1_ps(-0.0f), margin);
        high[s] = (__m256)(margin > 0);
        close[s] = (__m256)(distance < _mm256_loadu_ps(reach + 8 * s));
        any = _mm256_or_ps(any, close[s]);
    }
    _mm256_storeu_si256((__m256i *)above, as_bytes(high));
    if (!_mm256_movemask_ps(any)) return 0;
    _mm256_storeu_si256((__m256i *)near, as_bytes(close));
    return 1;
}
#else
enum { COARSE_PAYS = 0 };
#define compare_roughly(values, cuts, reach, above, near) 0
#define multiply_coarsely(to, left, right, length) (void)(to)
#define sum_coarsely(totals, panel, counts, pairs, width) (void)(totals)
#define store_floats(to, values) (void)(to)
#define widened(from) splat(0)
#endif

/* The high halves of bits[i] * (bound - i * fall). Returns the least of the low halves. */
INLINED uint32_t scale_bits(
    uint32_t *drawn, const uint32_t *bits, int count, uint32_t bound, uint32_t fall
) {
    uint32_t least = UINT32_MAX;
    int i = 0;
#if defined(__AVX2__)
    typedef uint32_t eight __attribute__((vector_size(32), aligned(4), may_alias));
    eight limits = bound - (eight){0, 1, 2, 3, 4, 5, 6, 7} * fall, lowest = ~(eight){0};
    for (; i + 8 <= count; i += 8, limits -= 8 * fall) {
        __m256i some = (__m256i) * (const eight *)(bits + i), by = (__m256i)limits;
        __m256i even = _mm256_mul_epu32(some, by);
        __m256i odd = _mm256_mul_epu32(_mm256_srli_epi64(some, 32), _mm256_srli_epi64(by, 32));
        __m256i low = _mm256_blend_epi32(even, _mm256_slli_epi64(odd, 32), 0xAA);
        *(eight *)(drawn + i) = (eight)_mm256_blend_epi32(_mm256_srli_epi64(even, 32), odd, 0xAA);
        lowest = (eight)_mm256_min_epu32((__m256i)lowest, low);
    }
    for (int l = 0; l < 8; l++) least = lowest[l] < least ? lowest[l] : least;
#endif
    for (; i < count; i++) {
        uint64_t product = (uint64_t)bits[i] * (uint32_t)(bound - i * fall);
        drawn[i] = (uint32_t)(product >> 32);
        least = (uint32_t)product < least ? (uint32_t)product : least;
    }
    return least;
}

#endif
