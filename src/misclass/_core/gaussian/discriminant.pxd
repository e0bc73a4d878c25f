# One Gaussian discriminant: its data, and its fit to the LANES resamples in hand.
#
# design.py explains the data's arrays, and the words cell, pool and view.

from libc.stdint cimport int32_t, uint8_t

from misclass._core.linalg.inverse cimport Inverse
from misclass._core.simd.lanes cimport above, larger, splat, vec
from misclass._core.support.effort cimport Effort

cdef enum:
    CHUNK = 96  # So many rows are summed or scored at a time, which keeps them in cache.
    ROWS = 8  # So many are scored in registers. Zeros follow the last row, to make up the number.

cdef enum Structure:
    FULL = 0
    DIAGONAL = 1
    CANONICAL = 2
    CIRCULANT = 3
    KNOWN = 4

cdef enum Algorithm:
    MOMENTS = 0
    MONOTONE = 1
    EM = 2


cdef struct Incomplete:
    # Workspace for maximum likelihood with missing values. Matrices have the discriminant's stride.
    int32_t* order  # The current pattern's observed columns, and then its missing ones.
    int n_observed
    vec* observed_scatter
    vec* slopes  # Missing × observed: the regression of the former on the latter.
    vec* residual  # Missing × missing: the covariance that the regression leaves.
    vec* cross  # Entries of a matrix between missing and observed columns.
    vec* scatter  # That which the E step expects.
    vec* offsets  # Classes × observed columns.
    vec* shifts  # Classes × p: the sums of residuals that the E step expects.
    vec* units  # Reciprocal standard deviations, in which EM's steps are measured.
    vec* precision  # A circulant's inverse, by lag.
    double* cosines  # cos(2π·j / p)


cdef struct Discriminant:
    # The design, which all threads share.
    int n, p, g, n_patterns, n_pools, pool_size
    Py_ssize_t stride, square  # A matrix's row length and size, padded against cache conflicts.
    Structure structure
    Algorithm method
    bint quadratic, diagonal
    double shrinkage, smallest_eigenvalue, em_tolerance, em_ridge
    int em_iterations
    const double* rows
    const double* columns
    const double* centres
    const double* floors
    const double* known
    const double* start_means  # NULL if EM must start afresh.
    const double* start_covariances
    const int32_t* bounds
    const uint8_t* observed
    const uint8_t* trained
    const uint8_t* views
    const int32_t* view_of_pattern

    # A cell's moments are its count, its p sums and its sums of products, padded to whole panels.
    int n_moments
    int32_t* factors  # n_moments × 2: the two lines of `columns` whose product each one sums.
    double* whole_sample  # Cells × moments.

    # The rest belongs to one call.
    Effort* effort
    vec* chunk  # A chunk of rows: its counts in a strip, and then a panel of its products.
    vec* strip  # STRIP_VECS × cells × moments.
    vec* moments  # Cells × moments: those being fitted.
    vec* unreduced  # The same before any row was subtracted, to judge how much has cancelled.
    vec* sizes
    vec* means
    vec* variances
    vec* covariances
    Inverse* inverses  # One for each pool, and a spare.
    vec* slopes
    vec* intercepts
    int view, n_in_view
    int32_t* in_view  # The columns of the current view.
    # These three are masks. A doubtful lane is fitted again from the rows, by the caller.
    vec failed, doubtful, not_converged
    # A function may use these until it calls another that does.
    vec* scratch[2]  # p + 1 each.
    vec* scratch_matrix  # The larger of a square and ROWS × p.
    Incomplete incomplete


cdef inline Py_ssize_t moments_size(const Discriminant* d) noexcept nogil:
    """The number of moments in one fit, over all its cells."""
    return <Py_ssize_t>d.n_patterns * d.g * d.n_moments


cdef inline vec* cell_moments(const Discriminant* d, int pattern, int k) noexcept nogil:
    return d.moments + <Py_ssize_t>(pattern * d.g + k) * d.n_moments


cdef inline Py_ssize_t product_at(const Discriminant* d, int i, int j) noexcept nogil:
    """Where the sum of xᵢ·xⱼ stands among a cell's moments, for j ≤ i."""
    return 1 + d.p + (i if d.diagonal else i * (i + 1) // 2 + j)


cdef inline vec* covariance_of(const Discriminant* d, int pool) noexcept nogil:
    return d.variances + pool * d.p if d.diagonal else d.covariances + pool * d.square


cdef inline int n_scores(const Discriminant* d) noexcept nogil:
    """Two classes need one score, the second's less the first's."""
    return 1 if d.g == 2 else d.g


cdef inline void doubt(Discriminant* d, vec lanes) noexcept nogil:
    d.doubtful = larger(d.doubtful, above(lanes, splat(0)))


cdef inline vec sound_lanes(const Discriminant* d) noexcept nogil:
    return 1.0 - larger(d.failed, d.doubtful)
