# Score rows under a fitted rule, and write the outcome into the arrays of a `Results`.

from libc.stdint cimport int32_t, uint8_t

from misclass._core.gaussian.discriminant cimport CHUNK, Discriminant, n_scores
from misclass._core.gaussian.rule cimport Rule, score_rows, status_of
from misclass._core.gaussian.setup cimport data_of
from misclass._core.simd.lanes cimport (
    LANES, STRIP, above, choose, lane, larger, splat, store_above, store_classes, vec,
)


cdef struct Output:
    Py_ssize_t n_rows, width
    uint8_t* classes
    double* scores  # NULL if they are not wanted.
    uint8_t* status
    double* squared_distance
    int32_t* rank


cdef inline int read_results(
    Output* out, results, const Discriminant* d, Py_ssize_t n_rows, Py_ssize_t n_resamples
) except -1:
    cdef Py_ssize_t width = (n_resamples + STRIP - 1) // STRIP * STRIP
    out.n_rows, out.width = n_rows, width
    out.classes = <uint8_t*>data_of(results.classes, "uint8", n_rows * width)
    out.scores = NULL
    if results.scores is not None:
        out.scores = <double*>data_of(results.scores, "float64", n_scores(d) * n_rows * width)
    out.status = <uint8_t*>data_of(results.status, "uint8", width)
    out.squared_distance = <double*>data_of(results.squared_distance, "float64", width)
    out.rank = <int32_t*>data_of(results.rank, "int32", width)
    return 0


cdef inline vec best_class(const vec* scores, int g, double tie) noexcept nogil:
    """The first class whose score is within a tie of the highest. Scores lie CHUNK apart."""
    cdef vec best = scores[0], chosen = splat(0)
    cdef int k
    if g == 2:
        return above(best, splat(tie))
    for k in range(1, g):
        best = larger(best, scores[k * CHUNK])
    best -= splat(tie)
    for k in reversed(range(g)):
        chosen = choose(best - scores[k * CHUNK], chosen, splat(k))
    return chosen


cdef inline void write_row(
    const vec* scores, int g, double tie, Output out, Py_ssize_t row, Py_ssize_t column
) noexcept nogil:
    """Write one row's classes in LANES resamples, and its scores if they are wanted."""
    cdef Py_ssize_t at = row * out.width + column
    cdef int k
    if g == 2:
        store_above(out.classes + at, scores[0], splat(tie))
    else:
        store_classes(out.classes + at, best_class(scores, g, tie))
    if out.scores != NULL:
        for k in range(1 if g == 2 else g):
            (<vec*>(out.scores + k * out.n_rows * out.width + at))[0] = scores[k * CHUNK]


cdef inline int write_every_row(Rule* rule, Output out, Py_ssize_t column) except -1 nogil:
    """Classify every row under the LANES current fits, into the results from `column` on."""
    cdef const Discriminant* d = &rule.parts[0]
    cdef int pattern, start, end, n_rows, i
    for pattern in range(d.n_patterns):
        start, end = d.bounds[pattern * d.g], d.bounds[(pattern + 1) * d.g]
        while start < end:
            n_rows = min(<int>CHUNK, end - start)
            score_rows(rule, pattern, start, n_rows)
            for i in range(n_rows):
                write_row(rule.scores + i, d.g, rule.tie, out, rule.order[start + i], column)
            start += n_rows
    return 0


cdef inline int write_one_row(
    Rule* rule, int pattern, int row, int number, Output out, Py_ssize_t column
) except -1 nogil:
    """Classify a sorted row in the lane of this `number`, for results that have a single row."""
    score_rows(rule, pattern, row, 1)
    cdef vec classes = best_class(rule.scores, rule.parts[0].g, rule.tie)
    out.classes[column + number] = <uint8_t>lane(classes, number)
    return 0


cdef inline void write_fits(const Rule* rule, Output out, Py_ssize_t column) noexcept nogil:
    cdef int number
    store_classes(out.status + column, status_of(rule))
    for number in range(LANES):
        out.squared_distance[column + number] = lane(rule.squared_distance, number)
        out.rank[column + number] = <int32_t>lane(rule.rank, number)
