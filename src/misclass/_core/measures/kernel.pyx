"""The inner loops of the measures. The tests hold each to its definition in NumPy."""

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t
from libc.string cimport memcpy, memset

from misclass._core.measures.calibration cimport Rows, coefficient, set_row
from misclass._core.measures.lowess cimport Points, smooth
from misclass._core.simd.lanes cimport LANES, choose, lane, load_counts, logistic, splat, vec
from misclass._core.support.workspace cimport Workspace

cdef enum:
    N_SUMS = 5
    # A measure is taken on the rows drawn, on those left out, and on all, in this order.
    N_WEIGHTINGS = 3
    # Resamples are summed so many at a time. A constant stride lets the compiler vectorise.
    STRETCH = 256


cdef int require_labels(const Py_ssize_t[::1] labels, Py_ssize_t n_classes) except -1:
    cdef Py_ssize_t i
    for i in range(labels.shape[0]):
        if not 0 <= labels[i] < n_classes:
            raise ValueError("a label is out of range")
    return 0


cdef int require_batch(
    const double[:, ::1] values, const uint16_t[:, ::1] counts, const Py_ssize_t[::1] labels,
    const double[:, :, ::1] by_class,
) except -1:
    """Check that the inputs are rows × resamples, and that `by_class` has room for their sums."""
    if (
        counts.shape[0] != values.shape[0] or labels.shape[0] != values.shape[0]
        or counts.shape[1] != values.shape[1] or by_class.shape[2] != values.shape[1]
        or by_class.shape[0] != N_WEIGHTINGS
    ):
        raise ValueError("the arrays to measure differ in shape")
    return require_labels(labels, by_class.shape[1])


cdef inline void count_row(
    const uint16_t* counts, const uint8_t* predicted, const uint16_t* valid, uint16_t label,
    Py_ssize_t width, Py_ssize_t n,
    int32_t* by_row,  # IN, OUT: this row's entry in N_SUMS × n
    int32_t* by_resample,  # IN, OUT: N_SUMS × STRETCH
) noexcept nogil:
    """`valid` has all bits set for a resample that counts, and none for one that failed."""
    cdef int32_t out = 0, out_wrong = 0, drawn = 0, drawn_wrong = 0, wrong = 0, miss, absent, count
    cdef Py_ssize_t b
    for b in range(width):
        miss = valid[b] & -<int32_t>(predicted[b] != label)
        absent = valid[b] & <int32_t>(counts[b] == 0)
        count = valid[b] & counts[b]
        by_resample[b] += absent
        by_resample[STRETCH + b] += absent & miss
        by_resample[2 * STRETCH + b] += count
        by_resample[3 * STRETCH + b] += count & miss
        by_resample[4 * STRETCH + b] += miss & 1
        out += absent
        out_wrong += absent & miss
        drawn += count
        drawn_wrong += count & miss
        wrong += miss & 1
    by_row[0] += out
    by_row[n] += out_wrong
    by_row[2 * n] += drawn
    by_row[3 * n] += drawn_wrong
    by_row[4 * n] += wrong


def count_errors(
    const uint16_t[:, ::1] counts, const uint8_t[:, ::1] predicted, const uint8_t[::1] valid,
    const Py_ssize_t[::1] labels,
    int32_t[:, ::1] by_row,  # IN, OUT: sums × rows
    int32_t[:, :, ::1] by_class,  # OUT: sums × classes × resamples
):
    """Five sums: times left out, of those wrong, times drawn, of those wrong, and times wrong."""
    cdef Py_ssize_t n = counts.shape[0], length = counts.shape[1], g = by_class.shape[1]
    cdef Py_ssize_t first = 0, width, i, k, b
    if (
        predicted.shape[0] != n or labels.shape[0] != n or by_row.shape[1] != n
        or predicted.shape[1] != length or valid.shape[0] != length or by_class.shape[2] != length
        or by_row.shape[0] != N_SUMS or by_class.shape[0] != N_SUMS or length >= 32768
    ):
        raise ValueError("the arrays to count differ in shape")
    require_labels(labels, g)
    cdef Workspace workspace = Workspace()
    cdef int32_t* sums = <int32_t*>workspace.allocate(g * N_SUMS * STRETCH * sizeof(int32_t))
    cdef uint16_t[STRETCH] masks
    with nogil:
        while first < length:
            width = min(length - first, <Py_ssize_t>STRETCH)
            memset(sums, 0, g * N_SUMS * STRETCH * sizeof(int32_t))
            for b in range(width):
                masks[b] = -<uint16_t>(valid[first + b] != 0)
            for i in range(n):
                count_row(
                    &counts[i, first], &predicted[i, first], masks, <uint16_t>labels[i], width, n,
                    &by_row[0, i], sums + labels[i] * N_SUMS * STRETCH,
                )
            for k in range(g):
                for i in range(N_SUMS):
                    for b in range(width):
                        by_class[i, k, first + b] = sums[(k * N_SUMS + i) * STRETCH + b]
            first += STRETCH


def probabilities(
    const double[::1] log_odds,
    double[::1] found,  # OUT
):
    cdef Py_ssize_t n = log_odds.shape[0], whole = n - n % LANES, i
    if found.shape[0] != n:
        raise ValueError("the arrays differ in length")
    with nogil:
        for i in range(whole // LANES):
            (<vec*>&found[i * LANES])[0] = logistic((<const vec*>&log_odds[i * LANES])[0])
        for i in range(whole, n):
            found[i] = lane(logistic(splat(log_odds[i])), 0)


def sum_by_class(
    const double[:, ::1] values, const uint16_t[:, ::1] counts, const Py_ssize_t[::1] labels,
    double[:, :, ::1] sums,  # IN, OUT: weightings × classes × resamples
):
    """Add up each class's values. A row without weight adds nothing, even if it is infinite."""
    require_batch(values, counts, labels, sums)
    cdef Py_ssize_t width = values.shape[1], whole = width - width % LANES, i, b, group
    cdef vec value, count, zero = splat(0)
    cdef vec* drawn
    cdef vec* left_out
    cdef vec* every_row
    with nogil:
        for i in range(values.shape[0]):
            drawn, left_out = <vec*>&sums[0, labels[i], 0], <vec*>&sums[1, labels[i], 0]
            every_row = <vec*>&sums[2, labels[i], 0]
            for group in range(whole // LANES):
                value = (<const vec*>&values[i, 0])[group]
                count = load_counts(&counts[i, group * LANES])
                drawn[group] += choose(count, value, zero) * count
                left_out[group] += choose(count, zero, value)
                every_row[group] += value
            for b in range(whole, width):
                sums[0 if counts[i, b] else 1, labels[i], b] += max(counts[i, b], 1) * values[i, b]
                sums[2, labels[i], b] += values[i, b]


def sort_keys(
    const double[:, ::1] scores,
    int64_t[:, ::1] keys,  # OUT: resamples × rows
):
    """Each score with its row's number in place of its last bits, so that a sort carries it along.

    That takes a third of the time of `argsort`. It may swap scores that are all but equal.
    """
    cdef Py_ssize_t n = scores.shape[0], width = scores.shape[1], first = 0, i, b
    if keys.shape[0] != width or keys.shape[1] != n:
        raise ValueError("the scores and their keys differ in shape")
    cdef int64_t kept = ~row_bits(n), bits
    cdef double finite
    with nogil:
        while first < n:  # Eight rows at a time fill a cache line of each resample's keys.
            for b in range(width):
                for i in range(first, min(first + 8, n)):
                    finite = min(max(scores[i, b], -DBL_MAX), DBL_MAX)
                    memcpy(&bits, &finite, sizeof(double))
                    keys[b, i] = bits & kept | i
            first += 8


cdef inline int64_t row_bits(Py_ssize_t n) noexcept nogil:
    cdef int64_t mask = 0
    while mask < n:
        mask = 2 * mask + 1
    return mask


def count_ordered_pairs(
    const double[:, ::1] scores, const int64_t[:, ::1] keys, const uint16_t[:, ::1] counts,
    const Py_ssize_t[::1] labels, const double[:, :, ::1] class_weights, Py_ssize_t positive,
    double tie,
    double[:, ::1] pairs,  # OUT: weightings × resamples
):
    """Weigh the pairs in which a row of the `positive` class outscores a row of another.

    `keys` are those of `sort_keys`, sorted, and the weights are weightings × classes × resamples.
    Neighbours that differ by `tie` or less are tied, and a tied pair counts a half.
    """
    require_batch(scores, counts, labels, class_weights)
    cdef Py_ssize_t n = scores.shape[0], width = scores.shape[1], b, i, row, w
    if (
        keys.shape[0] != width or keys.shape[1] != n
        or pairs.shape[0] != N_WEIGHTINGS or pairs.shape[1] != width
    ):
        raise ValueError("the arrays to count differ in shape")
    cdef int64_t mask = row_bits(n)
    cdef double[N_WEIGHTINGS] times, total, below, tied_positives, tied_negatives
    cdef double previous, weight, is_positive
    with nogil:
        for b in range(width):
            previous = -INFINITY
            for w in range(N_WEIGHTINGS):
                total[w] = below[w] = tied_positives[w] = tied_negatives[w] = 0
            for i in range(n):
                row = min(keys[b, i] & mask, n - 1)  # A NaN's key may lose its row in the sort.
                if scores[row, b] > previous + tie:
                    for w in range(N_WEIGHTINGS):
                        total[w] += tied_positives[w] * (below[w] + tied_negatives[w] / 2)
                        below[w] += tied_negatives[w]
                        tied_positives[w] = tied_negatives[w] = 0
                previous, is_positive = scores[row, b], labels[row] == positive
                times[0], times[1], times[2] = counts[row, b], counts[row, b] == 0, 1
                for w in range(N_WEIGHTINGS):
                    weight = times[w] * class_weights[w, labels[row], b]
                    tied_positives[w] += weight * is_positive
                    tied_negatives[w] += weight * (1 - is_positive)
            for w in range(N_WEIGHTINGS):
                pairs[w, b] = total[w] + tied_positives[w] * (below[w] + tied_negatives[w] / 2)


def calibrate(
    const double[:, ::1] log_odds, const uint16_t[:, ::1] counts, const Py_ssize_t[::1] labels,
    const double[:, :, ::1] class_weights, Py_ssize_t weighting, Py_ssize_t positive,
    bint fit_slope,
    double[::1] found,  # OUT: resamples
):
    """Each resample's calibration slope, or its intercept with the slope held at 1."""
    require_batch(log_odds, counts, labels, class_weights)
    cdef Py_ssize_t n = log_odds.shape[0], width = log_odds.shape[1], w = weighting
    if found.shape[0] != width or not 0 <= w < N_WEIGHTINGS:
        raise ValueError("the arrays to measure differ in shape")
    cdef Workspace workspace = Workspace()
    cdef Rows rows = Rows(n, NULL, NULL, NULL)
    rows.x = <vec*>workspace.allocate(3 * n * sizeof(vec))
    rows.y, rows.weights = rows.x + n, rows.x + 2 * n
    cdef Py_ssize_t group, number, b, i, end
    cdef int times
    cdef Py_ssize_t[LANES] ends
    cdef vec result
    with nogil:
        for group in range((width + LANES - 1) // LANES):
            # Each lane gets just the rows that have weight in it. Spare lanes repeat the last.
            rows.n = 0
            for number in range(LANES):
                b, end = min(group * LANES + number, width - 1), 0
                for i in range(n):
                    times = counts[i, b] if w == 0 else counts[i, b] == 0 if w == 1 else 1
                    set_row(
                        rows, end, number, log_odds[i, b], labels[i] == positive,
                        times * class_weights[w, labels[i], b],
                    )
                    end += times > 0
                ends[number], rows.n = end, max(rows.n, end)
            for number in range(LANES):
                for i in range(ends[number], rows.n):
                    set_row(rows, i, number, 0, 0, 0)
            result = coefficient(rows, fit_slope)
            for number in range(LANES):
                found[min(group * LANES + number, width - 1)] = lane(result, number)


def lowess(
    const double[::1] x, const double[::1] y, const double[::1] weights, double span,
    double[::1] fitted,  # OUT
):
    """`x` must be sorted and finite, and the `weights` positive."""
    cdef Py_ssize_t n = x.shape[0]
    if not n or y.shape[0] != n or weights.shape[0] != n or fitted.shape[0] != n:
        raise ValueError("the arrays differ in length")
    with nogil:
        smooth(Points(n, &x[0], &y[0], &weights[0]), span, &fitted[0])


def count_by_cutoff(
    const double[:, ::1] scores, const uint16_t[:, ::1] counts, const Py_ssize_t[::1] labels,
    const double[::1] cutoffs,  # In rising order.
    double[:, :, :, ::1] tallies,  # IN, OUT: resamples × classes × (cut-offs + 1) × weightings
):
    """Count each class's rows by the number of cut-offs that their scores reach."""
    cdef Py_ssize_t n = scores.shape[0], width = scores.shape[1], size = cutoffs.shape[0]
    if (
        counts.shape[0] != n or labels.shape[0] != n or counts.shape[1] != width or not size
        or tallies.shape[0] != width or tallies.shape[2] != size + 1
        or tallies.shape[3] != N_WEIGHTINGS
    ):
        raise ValueError("the arrays to count differ in shape")
    require_labels(labels, tallies.shape[1])
    cdef Py_ssize_t i, b, reached, left
    cdef double* tally
    with nogil:
        for i in range(n):
            for b in range(width):
                reached, left = 0, size
                while left > 1:  # A search by halves, with no branch to mispredict.
                    reached += left // 2 * (scores[i, b] >= cutoffs[reached + left // 2 - 1])
                    left -= left // 2
                tally = &tallies[b, labels[i], reached + (scores[i, b] >= cutoffs[reached]), 0]
                tally[0] += counts[i, b]
                tally[1] += counts[i, b] == 0
                tally[2] += 1
