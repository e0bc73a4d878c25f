# Add up who was misclassified. Integer sums, so the order of blocks cannot matter.

cdef extern from *:
    """
    typedef int32_t* __restrict own_sums;
    """
    ctypedef int32_t* own_sums  # overlaps nothing else, which lets the loop vectorise


cdef void tally_row(
    const uint16_t* counts, const uint8_t* predicted, const uint8_t* valid, uint8_t label,
    Py_ssize_t width, int64_t* totals, Py_ssize_t stride,
    own_sums out, own_sums out_wrong, own_sums drawn, own_sums drawn_wrong, own_sums wrong,
) noexcept nogil:
    cdef int32_t n_out = 0, n_out_wrong = 0, n_drawn = 0, n_drawn_wrong = 0, n_wrong = 0
    cdef int32_t miss, absent, count
    cdef Py_ssize_t b
    for b in range(width):
        miss = (predicted[b] != label) & valid[b]
        absent = (counts[b] == 0) & valid[b]
        count = counts[b] & -<int32_t>valid[b]
        out[b] += absent
        out_wrong[b] += absent & miss
        drawn[b] += count
        drawn_wrong[b] += count & -miss
        wrong[b] += miss
        n_out += absent
        n_out_wrong += absent & miss
        n_drawn += count
        n_drawn_wrong += count & -miss
        n_wrong += miss
    totals[0], totals[stride], totals[2 * stride] = n_out, n_out_wrong, n_drawn
    totals[3 * stride], totals[4 * stride] = n_drawn_wrong, n_wrong


def tally(
    const uint16_t[:, ::1] counts,
    const uint8_t[:, ::1] predicted,
    const uint8_t[::1] valid,
    const uint8_t[::1] labels,
    int64_t[:, ::1] by_row,
    int32_t[:, :, ::1] by_class,
):
    """Set five sums for each row, and add to the same five for each class and resample.

    They are: times left out, of those wrong, times drawn, of those wrong, and times wrong.
    """
    cdef Py_ssize_t n = counts.shape[0], width = counts.shape[1], i
    cdef uint8_t k
    if (
        (predicted.shape[0], predicted.shape[1], valid.shape[0]) != (n, width, width)
        or (labels.shape[0], by_row.shape[0], by_row.shape[1]) != (n, 5, n)
        or (by_class.shape[0], by_class.shape[2]) != (5, width)
        or not 0 < width < 32768
    ):
        raise ValueError("the arrays to tally differ in shape")
    for i in range(n):
        if labels[i] >= by_class.shape[1]:
            raise ValueError("a label has no class")
    with nogil:
        for i in range(n):
            k = labels[i]
            tally_row(
                &counts[i, 0], &predicted[i, 0], &valid[0], k, width, &by_row[0, i], n,
                &by_class[0, k, 0], &by_class[1, k, 0], &by_class[2, k, 0],
                &by_class[3, k, 0], &by_class[4, k, 0],
            )
