# Each cell's moments in each resample: the matrix product of per-row products and counts.
#
# The products are formed a panel at a time and then dropped, so memory stays O(np).

from libc.stdint cimport int32_t, uint16_t
from libc.string cimport memcpy, memset

from misclass._core.gaussian.discriminant cimport CHUNK, ROWS, Discriminant, moments_size
from misclass._core.linalg.vectors cimport clear, dot
from misclass._core.simd.lanes cimport (
    LANES, PANEL, STRIP_VECS, TILE, TILE_VECS, add_tile, lane, load_counts, splat, vec,
)
from misclass._core.support.effort cimport spend


cdef struct StripCounts:
    # The counts of sorted row i start at values[order[i] * stride].
    const uint16_t* values
    const int32_t* order
    Py_ssize_t stride
    int n_resamples


cdef inline const double* factor_of(const Discriminant* d, int moment, int side) noexcept nogil:
    return d.columns + d.factors[2 * moment + side] * <Py_ssize_t>(d.n + ROWS)


cdef inline void form_panel(
    const Discriminant* d, int first_moment, int start, int n_rows,
    double* panel,  # OUT: PANEL × CHUNK products
) noexcept nogil:
    cdef const vec* left
    cdef const vec* right
    cdef int f, i
    for f in range(PANEL):
        left = <const vec*>(factor_of(d, first_moment + f, 0) + start)
        right = <const vec*>(factor_of(d, first_moment + f, 1) + start)
        for i in range((n_rows + LANES - 1) // LANES):
            (<vec*>(panel + f * CHUNK))[i] = left[i] * right[i]


cdef inline void add_panel(
    const double* panel, const vec* weights, int n_rows, int n_tiles, bint is_first,
    vec* sums,  # IN, unless these are the cell's first rows; OUT
    Py_ssize_t stride,
) noexcept nogil:
    cdef vec[PANEL * TILE_VECS] total
    cdef int tile, f, v
    for tile in range(n_tiles):
        for f in range(PANEL):
            for v in range(TILE_VECS):
                total[f * TILE_VECS + v] = splat(0) if is_first else sums[v * stride + f]
        add_tile(total, panel, CHUNK, weights + tile * TILE_VECS, n_rows)
        for f in range(PANEL):
            for v in range(TILE_VECS):
                sums[v * stride + f] = total[f * TILE_VECS + v]
        sums += TILE_VECS * stride


cdef inline int even_chunk(int n_rows) noexcept nogil:
    """The size of equal chunks, which spares a short last one with the fixed cost of a full one."""
    cdef int n_chunks = (n_rows + CHUNK - 1) // CHUNK
    return (n_rows + n_chunks - 1) // n_chunks


cdef inline int sum_strip(Discriminant* d, StripCounts counts) except -1 nogil:
    """Sum each cell's moments in each resample of a strip, into `d.strip`, for the fits to use."""
    cdef vec* weights = d.chunk
    cdef double* panel = <double*>(d.chunk + CHUNK * STRIP_VECS)
    cdef const uint16_t* line
    cdef vec* sums
    cdef int n_tiles = (counts.n_resamples + TILE - 1) // TILE, cell, start, n_rows, i, v, f
    for cell in range(d.n_patterns * d.g):
        if not d.trained[cell // d.g]:
            continue
        sums, start = d.strip + <Py_ssize_t>cell * d.n_moments, d.bounds[cell]
        if start == d.bounds[cell + 1]:
            for v in range(STRIP_VECS):
                clear(sums + v * moments_size(d), d.n_moments)
        while start < d.bounds[cell + 1]:
            n_rows = even_chunk(d.bounds[cell + 1] - start)
            for i in range(n_rows):
                line = counts.values + counts.order[start + i] * counts.stride
                for v in range(STRIP_VECS):
                    weights[i * STRIP_VECS + v] = load_counts(line + v * LANES)
            for f in range(d.n_moments // PANEL):
                form_panel(d, f * PANEL, start, n_rows, panel)
                add_panel(
                    panel, weights, n_rows, n_tiles, start == d.bounds[cell], sums + f * PANEL,
                    moments_size(d),
                )
            start += n_rows
            spend(d.effort, <double>n_rows * d.n_moments * STRIP_VECS)
    return 0


cdef inline int sum_whole_sample(Discriminant* d) except -1 nogil:
    """Sum the whole sample's moments, from which leave-one-out subtracts rows. Lanes hold rows."""
    cdef const double* left
    cdef const double* right
    cdef vec parts
    cdef double total
    cdef int cell, f, i, start, n_rows
    memset(d.whole_sample, 0, moments_size(d) * sizeof(double))
    for cell in range(d.n_patterns * d.g):
        start = d.bounds[cell]
        while start < d.bounds[cell + 1] and d.trained[cell // d.g]:
            n_rows = min(4 * <int>CHUNK, d.bounds[cell + 1] - start)
            for f in range(d.n_moments):
                left, right = factor_of(d, f, 0) + start, factor_of(d, f, 1) + start
                parts, total = dot(<const vec*>left, <const vec*>right, n_rows // LANES), 0
                for i in range(LANES):
                    total += lane(parts, i)
                for i in range(n_rows - n_rows % LANES, n_rows):
                    total += left[i] * right[i]
                d.whole_sample[<Py_ssize_t>cell * d.n_moments + f] += total
            start += n_rows
            spend(d.effort, <double>n_rows * d.n_moments)
    return 0


cdef inline void take_whole_sample(Discriminant* d) noexcept nogil:
    """Put the whole sample's moments in every lane."""
    cdef Py_ssize_t at
    d.moments, d.unreduced = d.strip, d.strip + moments_size(d)
    for at in range(moments_size(d)):
        d.moments[at] = d.unreduced[at] = splat(d.whole_sample[at])


cdef inline void subtract_row(Discriminant* d, int row, int cell, int number) noexcept nogil:
    """Take a sorted row out of its cell's moments, in the lane of this `number`."""
    cdef double* moments = <double*>(d.moments + <Py_ssize_t>cell * d.n_moments) + number
    cdef int f
    for f in range(d.n_moments):
        moments[f * LANES] -= factor_of(d, f, 0)[row] * factor_of(d, f, 1)[row]


cdef inline void restore_cell(Discriminant* d, int cell) noexcept nogil:
    cdef Py_ssize_t at = <Py_ssize_t>cell * d.n_moments
    memcpy(d.moments + at, d.unreduced + at, d.n_moments * sizeof(vec))
