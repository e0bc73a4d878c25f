# One discriminant's data as the kernels read it, and the room to fit it in.

cdef enum Structure:
    FULL = 0
    DIAGONAL = 1
    CANONICAL = 2  # diagonal, with the variances of coordinates j and p − j pooled
    CIRCULANT = 3
    KNOWN = 4

cdef enum Method:
    MOMENTS = 0
    MONOTONE = 1
    EM = 2


cdef struct Metric:
    # The inverse covariance is rootᵀ · diag(scale) · root.
    vec* root
    vec* scale
    vec* summary  # rank, log determinant, sum of variance inflation factors
    bint triangular


cdef struct Part:
    # Rows are sorted by pattern and then class; a cell is one class in one pattern.
    int n, p, g, n_patterns, n_features, pool_size, n_pools
    Py_ssize_t stride, square  # a matrix's row length and size, padded against cache conflicts
    Structure structure
    Method method
    bint quadratic, diagonal, has_gaps
    double shrinkage, smallest_eigenvalue, em_tolerance, em_ridge
    int em_iterations
    Py_ssize_t length  # n + SLACK
    const double* columns  # (1 + p) × length: ones, then values less their class's centre; gaps 0
    const double* rows  # length × p: values less the origin, gaps as zeros
    const double* centres  # g × p, less the origin
    const double* floors  # p: a variance below this may be mere rounding
    const double* known
    const double* start_means  # NULL for a cold start
    const double* start_covariances
    const int32_t* bounds
    int32_t* pairs  # n_features × 2 columns, whose product is the feature; whole panels of them
    int32_t* borrowed  # where each feature stands in the other part; NULL if it does not
    double* totals  # cells × features: the whole sample's moments
    const uint8_t* observed  # patterns × p; all zeros for a pattern that stays out of the fit
    const uint8_t* trained
    const uint8_t* views  # the sets of columns that rows are scored on; the first is the fullest
    const int32_t* view_of_pattern

    Watch* watch
    double* panels  # the products, kept from strip to strip; NULL if they are too many
    bint panels_formed
    vec* strip  # planes × cells × features
    vec* moments  # the plane being fitted
    vec* reference  # the moments before any row was taken out
    vec* sizes
    vec* means
    vec* variances
    vec* covariances
    vec* flags  # failed, doubtful, not converged
    vec* slopes
    vec* intercepts
    vec* vectors  # scratch
    vec* matrices  # scratch
    vec* lines  # scratch for `eliminate` alone
    Metric* metrics  # one for each pool, and a spare
    int32_t* index  # the columns of the current view
    int32_t* order  # scratch
    int view, n_seen


cdef enum:
    FAILED = 0
    DOUBTFUL = 1
    UNSETTLED = 2
    MOST_PRODUCTS_KEPT = 256  # chunks of them, which then stay in cache
    PIVOTS = 4  # eliminated in one sweep
    RANK = 0
    LOG_DET = 1
    INFLATION = 2


cdef int load_part(Part* m, design, Arena arena) except -1:
    """Point at a `Design`'s arrays."""
    m.length, m.p = design.rows.shape
    m.n, m.g, m.n_patterns = <int>m.length - SLACK, len(design.centres), len(design.trained)
    m.structure, m.method, m.quadratic = design.structure, design.method, design.quadratic
    m.shrinkage, m.has_gaps = design.shrinkage, design.has_gaps
    m.smallest_eigenvalue, m.em_tolerance, m.em_ridge, m.em_iterations = design.limits
    m.diagonal = m.structure == DIAGONAL or m.structure == CANONICAL
    m.pool_size = 1 if m.quadratic else m.g
    m.n_pools = m.g // m.pool_size
    m.stride = m.p | 1
    m.square = 0 if m.diagonal else m.p * m.stride

    cdef Py_ssize_t p = m.p
    m.columns = arena.doubles(design.columns, (1 + p) * m.length)
    m.rows = arena.doubles(design.rows, p * m.length)
    m.centres = arena.doubles(design.centres, m.g * p)
    m.floors = arena.doubles(design.floors, p)
    m.bounds = arena.integers(design.bounds, m.n_patterns * m.g + 1)
    m.observed = arena.masks(design.observed, m.n_patterns * p)
    m.trained = arena.masks(design.trained, m.n_patterns)
    m.views = arena.masks(design.views, len(design.views) * p)
    m.view_of_pattern = arena.integers(design.view_of_pattern, m.n_patterns)
    m.known = m.start_means = m.start_covariances = NULL
    if m.structure == KNOWN:
        m.known = arena.doubles(design.known, m.n_pools * p * p)
    if design.start is not None:
        m.start_means = arena.doubles(design.start[0], m.g * p)
        m.start_covariances = arena.doubles(design.start[1], m.n_pools * p * p)
    list_features(m, arena)
    m.borrowed = NULL
    m.totals = <double*>arena.bytes(plane_size(m) * sizeof(double))
    return 0


cdef int list_features(Part* m, Arena arena) except -1:
    cdef int i, j
    m.n_features = <int>(product_at(m, m.p - 1, m.p - 1) // PANEL + 1) * PANEL
    m.pairs = <int32_t*>arena.bytes(2 * m.n_features * sizeof(int32_t))
    memset(m.pairs, 0, 2 * m.n_features * sizeof(int32_t))
    for i in range(m.p):
        m.pairs[2 * (1 + i)] = 1 + i
        for j in range(i if m.diagonal else 0, i + 1):
            m.pairs[2 * product_at(m, i, j)], m.pairs[2 * product_at(m, i, j) + 1] = 1 + i, 1 + j
    return 0


cdef int match_features(Part* m, const Part* lender, places, Arena arena) except -1:
    """`places` are those of m's columns among the lender's, in rising order."""
    cdef const int32_t* place = arena.integers(places, m.p)
    cdef int i, j
    if m.diagonal != lender.diagonal or place[0] < 0 or place[m.p - 1] >= lender.p:
        raise ValueError("the designs cannot share their moments")
    m.borrowed = <int32_t*>arena.bytes(m.n_features * sizeof(int32_t))
    memset(m.borrowed, 0, m.n_features * sizeof(int32_t))
    for i in range(m.p):
        m.borrowed[1 + i] = 1 + place[i]
        for j in range(i if m.diagonal else 0, i + 1):
            m.borrowed[product_at(m, i, j)] = <int32_t>product_at(lender, place[i], place[j])
    return 0


cdef int make_room(Part* m, int n_planes, Arena arena) except -1:
    cdef Py_ssize_t p = m.p
    cdef int k
    m.strip = arena.take(n_planes * plane_size(m))
    cdef Py_ssize_t n_products = (m.n // CHUNK + m.n_patterns * m.g) * <Py_ssize_t>m.n_features
    m.panels, m.panels_formed = NULL, False
    if n_planes == STRIP_PLANES and n_products <= MOST_PRODUCTS_KEPT:
        m.panels = <double*>arena.bytes(n_products * CHUNK * sizeof(double))
    m.sizes = arena.take(m.g)
    m.means = arena.take(m.g * p)
    m.variances = arena.take(m.n_pools * p)
    m.covariances = arena.take(m.n_pools * m.square)
    m.flags = arena.take(3)
    m.slopes = arena.take(m.g * p)
    m.intercepts = arena.take(m.g)
    m.vectors = arena.take((4 + ROWS + 2 * m.g) * p + m.g)
    m.matrices = arena.take((2 if m.method == MOMENTS else 6) * m.square)
    m.lines = arena.take(0 if m.diagonal else PIVOTS * p)
    m.index = <int32_t*>arena.take(p)
    m.order = <int32_t*>arena.take(p)
    m.metrics = <Metric*>arena.bytes((m.n_pools + 1) * sizeof(Metric))
    for k in range(m.n_pools + 1):
        m.metrics[k].root = arena.take(m.square)
        m.metrics[k].scale = arena.take(p)
        m.metrics[k].summary = arena.take(3)
    return 0


cdef inline Py_ssize_t plane_size(const Part* m) noexcept nogil:
    return <Py_ssize_t>m.n_patterns * m.g * m.n_features


cdef inline vec* cell(const Part* m, int pattern, int k) noexcept nogil:
    """A cell's moments: its count, the p sums, then the sums of products."""
    return m.moments + <Py_ssize_t>(pattern * m.g + k) * m.n_features


cdef inline Py_ssize_t product_at(const Part* m, int i, int j) noexcept nogil:
    """Where the sum of xᵢ·xⱼ stands among a cell's moments, for j ≤ i."""
    return 1 + m.p + (i if m.diagonal else i * (i + 1) // 2 + j)


cdef inline Py_ssize_t lower(const Part* m, int i, int j) noexcept nogil:
    return i * m.stride + j if i >= j else j * m.stride + i


cdef inline void mark(Part* m, int flag, vec mask) noexcept nogil:
    m.flags[flag] = larger(m.flags[flag], mask)


cdef inline vec in_play(const Part* m) noexcept nogil:
    return 1.0 - larger(m.flags[FAILED], m.flags[DOUBTFUL])


cdef inline void clear(vec* values, Py_ssize_t count) noexcept nogil:
    memset(values, 0, count * sizeof(vec))


cdef inline vec dot(const vec* left, const vec* right, int size) noexcept nogil:
    cdef vec even = splat(0), odd = splat(0)
    cdef int j
    for j in range(size // 2):
        even += left[2 * j] * right[2 * j]
        odd += left[2 * j + 1] * right[2 * j + 1]
    if size % 2:
        even += left[size - 1] * right[size - 1]
    return even + odd
