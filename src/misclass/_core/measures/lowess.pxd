# Cleveland's lowess with no robust steps, as R's lowess(iter = 0), and with a weight for each row.
# See Cleveland, "Robust locally weighted regression and smoothing scatterplots".

from libc.math cimport fabs, sqrt


cdef struct Points:
    Py_ssize_t n
    const double* x  # In rising order.
    const double* y
    const double* weights


cdef inline void smooth(
    Points p, double span,
    double* fitted,  # OUT
) noexcept nogil:
    """A line is fitted at points a hundredth of the range apart, and the rest are interpolated."""
    cdef Py_ssize_t size = min(max(<Py_ssize_t>(span * p.n + 1e-7), 2), p.n)
    cdef Py_ssize_t first = 0, done = -1, i = 0, j
    cdef double stride = (p.x[p.n - 1] - p.x[0]) / 100
    while done < p.n - 1:
        while first + size < p.n and p.x[i] - p.x[first] > p.x[first + size] - p.x[i]:
            first += 1
        fitted[i] = local_line(p, i, first, size)
        for j in range(done + 1, i):
            fitted[j] = fitted[done] + (fitted[i] - fitted[done]) * (
                (p.x[j] - p.x[done]) / (p.x[i] - p.x[done])
            )
        done = i
        while done + 1 < p.n and p.x[done + 1] == p.x[i]:
            done += 1
            fitted[done] = fitted[i]
        i = done + 1
        while i + 1 < p.n and p.x[i + 1] <= p.x[done] + stride:
            i += 1


cdef inline double local_line(
    Points p, Py_ssize_t at, Py_ssize_t first, Py_ssize_t size
) noexcept nogil:
    """Its height there, from so many nearest points, and any that are tied with the last."""
    cdef double reach = max(p.x[at] - p.x[first], p.x[first + size - 1] - p.x[at])
    cdef double scale = 1 / reach if reach > 0 else 0, offset, near, weight
    cdef double total = 0, mean = 0, square = 0, height = 0, product = 0
    cdef Py_ssize_t j, last = first + size
    while last < p.n and p.x[last] - p.x[at] <= reach:
        last += 1
    for j in range(first, last):
        offset = p.x[j] - p.x[at]
        near = fabs(offset) * scale
        weight = 1 - near * near * near
        weight = p.weights[j] * (1 if near <= 0.001 else weight * weight * weight * (near <= 0.999))
        total += weight
        mean += weight * offset
        square += weight * offset * offset
        height += weight * p.y[j]
        product += weight * offset * p.y[j]
    mean, height = mean / total, height / total
    square, product = square / total - mean * mean, product / total - mean * height
    # Points that all but coincide give no slope.
    if square > 0 and sqrt(square) > 0.001 * (p.x[p.n - 1] - p.x[0]):
        return height - mean * product / square
    return height
