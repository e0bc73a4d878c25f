# Add up who was misclassified. Integer sums, so the order of blocks cannot matter.

ctypedef fused total_type:
    uint16_t
    int32_t

cdef enum:
    # 16 bits, which go twice as fast, hold the sum of so many counts up to so large.
    SHORT_RUN = 4096
    SHORT_COUNT = 15
    STRETCH = 1024  # resamples at a time


cdef inline void tally_row(
    const uint16_t* counts, const uint8_t* predicted, const uint16_t* valid, uint16_t label,
    Py_ssize_t width, int32_t* totals, Py_ssize_t stride, total_type* sums,
) noexcept nogil:
    """`valid` has all bits set for a resample that counts. `sums` is 5 × STRETCH."""
    cdef total_type out = 0, out_wrong = 0, drawn = 0, drawn_wrong = 0, wrong = 0
    cdef uint16_t miss, absent, count
    cdef Py_ssize_t b
    for b in range(width):
        miss = valid[b] & -<uint16_t>(<uint16_t>predicted[b] != label)
        absent = valid[b] & <uint16_t>(counts[b] == 0)
        count = valid[b] & counts[b]
        sums[b] += absent
        sums[STRETCH + b] += absent & miss
        sums[2 * STRETCH + b] += count
        sums[3 * STRETCH + b] += count & miss
        sums[4 * STRETCH + b] += miss & 1
        out += absent
        out_wrong += absent & miss
        drawn += count
        drawn_wrong += count & miss
        wrong += miss & 1
    totals[0] += out
    totals[stride] += out_wrong
    totals[2 * stride] += drawn
    totals[3 * stride] += drawn_wrong
    totals[4 * stride] += wrong


cdef inline bint all_short(const uint16_t* counts, Py_ssize_t width) noexcept nogil:
    cdef uint16_t seen = 0
    cdef Py_ssize_t b
    for b in range(width):
        seen |= counts[b]
    return seen <= SHORT_COUNT


cdef void tally_run(
    const uint16_t* counts, const uint8_t* predicted, const uint8_t* fitted, Py_ssize_t row_stride,
    Py_ssize_t width, const int32_t* rows, int n_rows, uint16_t label, int32_t* by_row,
    Py_ssize_t n, int32_t* by_class, Py_ssize_t sum_stride,
) noexcept nogil:
    """Up to SHORT_RUN rows of one class, in up to STRETCH resamples."""
    cdef uint16_t[STRETCH] valid
    cdef uint16_t[5 * STRETCH] short_sums
    cdef int32_t[5 * STRETCH] long_sums
    cdef Py_ssize_t i, b, at
    for b in range(width):
        valid[b] = -<uint16_t>(fitted[b] != 0)
    for i in range(5):
        memset(short_sums + i * STRETCH, 0, width * sizeof(uint16_t))
        memset(long_sums + i * STRETCH, 0, width * sizeof(int32_t))
    for i in range(n_rows):
        at = rows[i] * row_stride
        if all_short(counts + at, width):
            tally_row(
                counts + at, predicted + at, valid, label, width, by_row + rows[i], n,
                &short_sums[0],
            )
        else:
            tally_row(
                counts + at, predicted + at, valid, label, width, by_row + rows[i], n, &long_sums[0]
            )
    for i in range(5):
        for b in range(width):
            by_class[i * sum_stride + b] += short_sums[i * STRETCH + b] + long_sums[i * STRETCH + b]


cdef struct Tallies:
    int32_t* by_row  # 5 × n
    int32_t* by_class  # 5 × g × length
    Py_ssize_t n, g, length


cdef void tally_cells(
    const uint16_t* counts, const uint8_t* predicted, const uint8_t* valid, Py_ssize_t row_stride,
    Py_ssize_t width, const int32_t* rows, const int32_t* bounds, Py_ssize_t n_cells, Tallies sums,
) noexcept nogil:
    """Cell c is `rows[bounds[c]:bounds[c + 1]]`, of class c mod g."""
    cdef Py_ssize_t c, at
    cdef int start, n_rows
    for c in range(n_cells):
        start = bounds[c]
        while start < bounds[c + 1]:
            n_rows, at = min(<int>SHORT_RUN, bounds[c + 1] - start), 0
            while at < width:
                tally_run(
                    counts + at, predicted + at, valid + at, row_stride,
                    min(<Py_ssize_t>STRETCH, width - at), rows + start, n_rows,
                    <uint16_t>(c % sums.g), sums.by_row, sums.n,
                    sums.by_class + c % sums.g * sums.length + at, sums.g * sums.length,
                )
                at += STRETCH
            start += n_rows


cdef Tallies checked_tallies(
    int32_t[:, :, ::1] by_row, int32_t[:, :, ::1] by_class, Py_ssize_t n, widths
) except *:
    if (
        by_row.shape[0] != len(widths) or by_row.shape[1] != 5 or by_row.shape[2] != n or not n
        or by_class.shape[0] != 5 or not by_class.shape[1] or by_class.shape[2] != sum(widths)
        or min(widths) < 1 or max(widths) >= 32768
    ):
        raise ValueError("the sums do not fit the blocks")
    return Tallies(&by_row[0, 0, 0], &by_class[0, 0, 0], n, by_class.shape[1], by_class.shape[2])


def tally(
    const uint16_t[:, ::1] counts,
    const uint8_t[:, ::1] predicted,
    const uint8_t[::1] valid,
    const Py_ssize_t[::1] labels,
    widths,
    by_row,
    by_class,
):
    """Add to five sums for each block and row, and to the same five for each class and resample.

    They are: times left out, of those wrong, times drawn, of those wrong, and times wrong. The
    blocks have these `widths`.
    """
    cdef Arena arena = Arena()
    cdef Py_ssize_t n = counts.shape[0], length = counts.shape[1], at = 0, width
    cdef Tallies sums = checked_tallies(by_row, by_class, n, widths)
    if (
        predicted.shape[0] != n or labels.shape[0] != n
        or predicted.shape[1] != length or valid.shape[0] != length or sums.length != length
    ):
        raise ValueError("the arrays to tally differ in shape")
    cdef int32_t* rows = <int32_t*>arena.bytes(n * sizeof(int32_t))
    cdef int32_t* bounds = <int32_t*>arena.bytes((sums.g + 1) * sizeof(int32_t))
    sort_by_key(&labels[0], n, sums.g, rows, bounds)
    for width in widths:
        with nogil:
            tally_cells(
                &counts[0, at], &predicted[0, at], &valid[at], length, width, rows, bounds, sums.g,
                sums,
            )
        sums.by_row += 5 * n
        sums.by_class += width
        at += width
