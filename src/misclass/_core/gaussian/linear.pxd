# Score every row under a strip of linear rules at once, as the matrix product of rows and slopes.
#
# That reads each row once for the whole strip, where a quadratic rule reads it for each LANES fits.

from misclass._core.gaussian.discriminant cimport CHUNK, Discriminant, n_scores
from misclass._core.gaussian.output cimport Output, write_row
from misclass._core.gaussian.rule cimport Rule, first_part, offset_of, weight_of
from misclass._core.gaussian.scoring cimport choose_view
from misclass._core.simd.lanes cimport LANES, PANEL, STRIP_VECS, TILE, TILE_VECS, add_tile, vec
from misclass._core.support.effort cimport spend


cdef inline vec* coefficients_of(const Rule* rule, int pattern, int k) noexcept nogil:
    """Where score k's intercept, and then each part's slopes, are kept for a whole strip."""
    cdef Py_ssize_t number = pattern * n_scores(&rule.parts[0]) + k
    return rule.coefficients + number * rule.n_coefficients * STRIP_VECS


cdef inline Py_ssize_t slopes_at(const Rule* rule, int part) noexcept nogil:
    """Where a part's slopes start among a score's coefficients."""
    return (1 + part * rule.parts[0].p) * STRIP_VECS


cdef inline int keep_coefficients(Rule* rule, int v) except -1 nogil:
    """Store the intercepts and slopes of the LANES fits just made, as group `v` of their strip.

    The next fits overwrite them, and the rows are scored only once the whole strip is fitted.
    """
    cdef Discriminant* d
    cdef vec* kept
    cdef vec weight
    cdef int pattern, part, k, j
    for pattern in range(rule.parts[0].n_patterns):
        for k in range(n_scores(&rule.parts[0])):
            coefficients_of(rule, pattern, k)[v] = offset_of(rule, k)
        for part in range(first_part(rule, pattern), rule.n_parts):
            d, weight = &rule.parts[part], weight_of(rule, part, pattern)
            choose_view(d, d.view_of_pattern[pattern])
            for k in range(n_scores(d)):
                kept = coefficients_of(rule, pattern, k) + v
                kept[0] += weight * d.intercepts[k]
                kept += slopes_at(rule, part)
                for j in range(d.p):
                    kept[j * STRIP_VECS] = weight * d.slopes[k * d.p + j]
    return 0


cdef inline void score_tile(
    const Rule* rule, int pattern, int start, int k, int tile,
    vec* scores,  # OUT: PANEL rows × TILE_VECS
) noexcept nogil:
    cdef const vec* coefficients = coefficients_of(rule, pattern, k) + tile * TILE_VECS
    cdef const Discriminant* d
    cdef vec[PANEL * TILE_VECS] sums
    cdef int part, i
    for i in range(PANEL * TILE_VECS):
        sums[i] = coefficients[i % TILE_VECS]
    for part in range(first_part(rule, pattern), rule.n_parts):
        d = &rule.parts[part]
        add_tile(
            sums, d.rows + <Py_ssize_t>start * d.p, d.p, coefficients + slopes_at(rule, part), d.p
        )
    for i in range(PANEL * TILE_VECS):
        scores[i] = sums[i]


cdef inline int write_linear_strip(
    const Rule* rule, int n_resamples, Output out, Py_ssize_t column
) except -1 nogil:
    """Classify every row under each stored fit, into the results' columns from `column` on."""
    cdef const Discriminant* d = &rule.parts[0]
    cdef vec* scores = rule.scores
    cdef int g = d.g, pattern, start, end, tile, k, i, v
    cdef double tie = rule.tie
    cdef Py_ssize_t row
    for pattern in range(d.n_patterns):
        start, end = d.bounds[pattern * g], d.bounds[(pattern + 1) * g]
        while start < end:
            for tile in range((n_resamples + TILE - 1) // TILE):
                for k in range(n_scores(d)):
                    score_tile(rule, pattern, start, k, tile, scores + k * CHUNK)
                for i in range(min(<int>PANEL, end - start)):
                    row = rule.order[start + i]
                    for v in range(TILE_VECS):
                        write_row(
                            scores + i * TILE_VECS + v, g, tie, out, row,
                            column + tile * TILE + v * LANES,
                        )
            start += PANEL
            spend(d.effort, <double>PANEL * STRIP_VECS * g * rule.n_coefficients)
    return 0
