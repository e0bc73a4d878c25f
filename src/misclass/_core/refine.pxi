# Plain two-class LDA at a fraction of the cost, with the same classes.
#
# Summing p²/2 products for each row is nearly all of a refit. Here they are summed in 16-bit
# integers, which gives a matrix Ã close to the scatter A, and v = Ã⁻¹·d for the gap d between the
# means. Iterative refinement then needs just the residual r = d − A·v, which takes 2p operations
# a row in full precision. The step δ = Ã⁻¹·r leaves an error of at most ‖δ‖·ρ / (1 − ρ), where
# ρ = ‖Ã⁻¹‖·‖Ã − A‖. A row's class is accepted only if that error cannot change it. If some row is
# that close, another step follows; if ρ is large or the rank in doubt, the strip is refitted.
#
# The rows z are whitened by the whole sample's fit, so S = Ã / n is near the identity. Each of its
# eigenvalues, and each reciprocal, is then below L = trace(S) + trace(S⁻¹) − 2p + 2, because
# λ + 1/λ − 2 is never negative. If column j is rounded to multiples of uⱼ, and each product to
# 32768·uᵢ·uⱼ, then ‖Ã − A‖ / n is below 16385·‖u‖² + ‖u‖·√(L + 1).

cdef enum:
    MOST_STEPS = 4
    CACHED_ROWS = 1000  # more are fetched ahead


cdef struct Refinement:
    # Each line of these holds a strip.
    vec* solution
    vec* residual
    vec* levels  # each class's mean of z·v, as far as it is known, ± 1 / its size
    vec* total_weights  # which are ±1 if that is right
    vec* sizes
    vec* distortion  # L
    float* projections  # z·v, good enough for the rows that are far from the boundary
    # And these hold one plane after another.
    vec* means
    Metric* metrics
    int32_t* paired_counts  # scratch


cdef int make_refinement(Refinement* state, const Part* m, Arena arena) except -1:
    cdef int plane
    state.solution = arena.take(m.p * STRIP_PLANES)
    state.residual = arena.take((m.p + PANEL) * STRIP_PLANES)
    state.projections = <float*>arena.bytes(m.length * STRIP * sizeof(float))
    state.levels, state.total_weights = arena.take(2 * STRIP_PLANES), arena.take(2 * STRIP_PLANES)
    state.sizes, state.distortion = arena.take(2 * STRIP_PLANES), arena.take(STRIP_PLANES)
    state.means = arena.take(2 * m.p * STRIP_PLANES)
    state.metrics = <Metric*>arena.bytes(STRIP_PLANES * sizeof(Metric))
    for plane in range(STRIP_PLANES):
        # Once a plane's scatter is formed, its moments make room for the next plane's.
        state.metrics[plane].root = (
            m.strip + (plane - 1) * plane_size(m) if plane else m.metrics.root
        )
        state.metrics[plane].scale = arena.take(m.p)
        state.metrics[plane].triangular = True
    state.paired_counts = <int32_t*>arena.bytes(COARSE_CHUNK * STRIP * sizeof(int16_t))
    return 0


cdef bint solve_coarsely(
    Part* m, const Whitened* white, Refinement* state, int plane
) noexcept nogil:
    """Returns whether refinement is sure to converge, in a space of full rank."""
    cdef Metric* metric = &state.metrics[plane]
    cdef vec* means = state.means + 2 * m.p * plane
    cdef vec* gap = m.vectors + m.p
    cdef vec* solved = m.vectors + 2 * m.p
    cdef const vec* row
    cdef vec trace = splat(0), inverse_trace = splat(0), sound = splat(1)
    cdef int j, k
    m.moments = m.strip + plane * plane_size(m)
    for k in range(2):
        state.sizes[k * STRIP_PLANES + plane] = cell(m, 0, k)[0]
        sound *= above(cell(m, 0, k)[0], splat(0.5))
    cdef vec count = cell(m, 0, 0)[0] + cell(m, 0, 1)[0]
    pair_scatter(m, means, metric.root)
    for j in range(m.p):
        trace += metric.root[j * m.stride + j]
    eliminate(metric.root, m.stride, m.p, metric.scale, m.lines)
    for j in range(m.p):
        row = metric.root + j * m.stride
        inverse_trace += dot(row, row, j + 1) * metric.scale[j]
        sound *= above(metric.scale[j], splat(0))
        gap[j] = white.gap[j] + means[m.p + j] - means[j]
    cdef vec distortion = trace * reciprocal(count) + inverse_trace * count - (2.0 * m.p - 2)
    state.distortion[plane] = distortion
    sound *= above(splat(white.most_distortion), distortion)
    sound *= above(splat(0.7), contraction(white, distortion))
    solve(m, metric, m.p, gap, solved)
    for j in range(m.p):
        state.solution[j * STRIP_PLANES + plane] = solved[j]
    for k in range(2):
        state.levels[k * STRIP_PLANES + plane] = dot(means + k * m.p, solved, m.p) + (
            (2.0 * k - 1) * reciprocal(state.sizes[k * STRIP_PLANES + plane])
        )
    return not any_lane(1.0 - sound)


cdef void weigh_panel(
    const Part* m, const Whitened* white, Refinement* state, const uint16_t** lines, int row, int k,
    vec* weights, unsigned tiles,
) noexcept nogil:
    """Project rows of class k on the solution, and find their weights in the residual."""
    cdef vec[PANEL * PLANES] sums
    cdef float* found = state.projections + <Py_ssize_t>row * STRIP
    cdef vec weight, level, total
    cdef const double* rows = white.rows + <Py_ssize_t>row * m.p
    cdef int tile, r, s, plane
    for tile in range(STRIP // TILE):
        if not tiles >> tile & 1:
            continue
        for r in range(PANEL * PLANES):
            sums[r] = splat(0)
        add_tile(sums, rows, m.p, 1, state.solution + tile * PLANES, m.p)
        for s in range(PLANES):
            plane = tile * PLANES + s
            level, total = state.levels[k * STRIP_PLANES + plane], splat(0)
            for r in range(PANEL):
                store_floats(found + r * STRIP + plane * LANES, sums[r * PLANES + s])
                weight = load_counts(lines[r] + plane * LANES) * (level - sums[r * PLANES + s])
                weights[r * STRIP_PLANES + plane] = weight
                total += weight
            state.total_weights[k * STRIP_PLANES + plane] += total


cdef void add_weighted_rows(
    const double* rows, int p, const vec* weights, int n_rows, vec* totals, unsigned tiles
) noexcept nogil:
    cdef vec[PANEL * PLANES] sums
    cdef vec* target
    cdef int j = 0, tile, f, s
    while j < p:
        for tile in range(STRIP // TILE):
            if tiles >> tile & 1:
                target = totals + j * STRIP_PLANES + tile * PLANES
                for f in range(PANEL):
                    for s in range(PLANES):
                        sums[f * PLANES + s] = target[f * STRIP_PLANES + s]
                add_tile(sums, rows + j, 1, p, weights + tile * PLANES, n_rows)
                for f in range(PANEL):
                    for s in range(PLANES):
                        target[f * STRIP_PLANES + s] = sums[f * PLANES + s]
        j += PANEL


cdef int find_residuals(
    const Part* m, const Whitened* white, Refinement* state, Counts counts, unsigned tiles,
    vec* weights,
) except -1 nogil:
    """r = the whole sample's gap + Σ count·(its class's level − z·v)·z."""
    cdef uint16_t[STRIP] zeros
    cdef const uint16_t* lines[PANEL]
    cdef const double* ahead
    cdef int k, i, r, start, n_rows
    memset(zeros, 0, sizeof(zeros))
    clear(state.total_weights, 2 * STRIP_PLANES)
    for i in range(m.p + PANEL):
        for r in range(STRIP_PLANES):
            state.residual[i * STRIP_PLANES + r] = splat(white.gap[i] if i < m.p else 0)
    for k in range(2):
        start = m.bounds[k]
        while start < m.bounds[k + 1]:
            n_rows, i = min(10 * <int>PANEL, m.bounds[k + 1] - start), 0
            while i < n_rows:
                for r in range(PANEL):
                    lines[r] = counts_of(counts, start + i + r) if i + r < n_rows else zeros
                if m.n > CACHED_ROWS and start + i + 4 * PANEL < m.n:
                    ahead = white.rows + <Py_ssize_t>(start + i + 3 * PANEL) * m.p
                    for r in range(PANEL * m.p // 8 + 1):
                        prefetch(ahead + 8 * r)
                    for r in range(PANEL):
                        prefetch(counts_of(counts, start + i + 3 * PANEL + r))
                weigh_panel(m, white, state, lines, start + i, k, weights + i * STRIP_PLANES, tiles)
                i += PANEL
            add_weighted_rows(
                white.rows + <Py_ssize_t>start * m.p, m.p, weights, n_rows, state.residual, tiles
            )
            start += n_rows
            spend(m.watch, 2.0 * n_rows * m.p * STRIP_PLANES)
    return 0


cdef struct Verdicts:
    # For a strip. A row of class k goes to the second class if z·(v + δ) exceeds its cut.
    vec[2][STRIP_PLANES] cuts
    vec[STRIP_PLANES] error  # the most by which that comparison can be off
    float[2][STRIP] rough_cuts
    float[STRIP] near  # and the most in single precision, with δ left out


cdef bint take_step(
    Rule* rule, const Whitened* white, Refinement* state, int plane, Verdicts* verdicts,
    Outcomes* outcomes,
) noexcept nogil:
    """Returns whether D² is settled; its error is of third order."""
    cdef Part* m = &rule.parts[0]
    cdef vec* residual = m.vectors
    cdef vec* step = m.vectors + m.p
    cdef const vec* means = state.means + 2 * m.p * plane
    cdef vec[2] projected, surplus
    cdef vec along_gap = splat(0), middle_squared = splat(0), squares = splat(0), middle
    cdef vec* solution
    cdef int j, k, at
    for k in range(2):
        at = k * STRIP_PLANES + plane
        m.sizes[k] = state.sizes[at]
        surplus[k] = state.total_weights[at] - (2.0 * k - 1)
        projected[k] = state.levels[at] - state.total_weights[at] * reciprocal(m.sizes[k])
    for j in range(m.p):
        # Mend the levels' error with the coarse means, which are within ‖u‖ / 2 of the true ones.
        residual[j] = state.residual[j * STRIP_PLANES + plane] - (
            surplus[0] * means[j] + surplus[1] * means[m.p + j]
        )
    solve(m, &state.metrics[plane], m.p, residual, step)
    cdef vec centre = 0.5 * (projected[0] + projected[1]), distance = projected[1] - projected[0]
    for j in range(m.p):
        solution = state.solution + j * STRIP_PLANES + plane
        distance += solution[0] * white.gap[j] + (solution[0] + step[j]) * residual[j]
        solution[0] += step[j]
        squares += solution[0] * solution[0]
        middle = 0.5 * (means[j] + means[m.p + j])
        centre += step[j] * middle
        middle_squared += middle * middle
        along_gap += solution[0] * white.gap[j]
    for k in range(2):
        state.levels[k * STRIP_PLANES + plane] = (
            projected[k] + dot(means + k * m.p, step, m.p) + (2.0 * k - 1) * reciprocal(m.sizes[k])
        )
    set_offsets(rule, m.sizes)
    cdef vec degrees = m.sizes[0] + m.sizes[1] - 2.0, length = square_root(dot(step, step, m.p))
    cdef vec slack = (magnitude(surplus[0]) + magnitude(surplus[1])) * (white.rounding / 2)
    cdef vec rho = contraction(white, state.distortion[plane])
    cdef vec inverse_norm = state.distortion[plane] * reciprocal(degrees)
    cdef vec left = reciprocal(1.0 - rho) * (length * rho + slack * inverse_norm)
    centre += (rule.tie - offset_of(rule, 0)) * reciprocal(degrees)
    for k in range(2):
        verdicts.cuts[k][plane] = centre + (0.5 - k) * along_gap
        store_floats(verdicts.rough_cuts[k] + plane * LANES, verdicts.cuts[k][plane])
    verdicts.error[plane] = length * white.rounding + left * (
        white.reach + white.half_gap + white.rounding + square_root(middle_squared)
    )
    cdef vec near = verdicts.error[plane] + length * white.reach
    near += 1e-6 * (
        near + square_root(squares) * white.reach + magnitude(centre) + magnitude(along_gap)
    )
    store_floats(verdicts.near + plane * LANES, near)
    report_full_rank(outcomes, plane, degrees * distance, m.p)
    cdef vec doubt = left * square_root(dot(residual, residual, m.p))
    doubt += slack * square_root(magnitude(distance) * inverse_norm)
    return not lanes_above(doubt, 1e-8 * distance)


cdef unsigned classify_near(
    const double* row, int p, int k, const vec* solution, const Verdicts* verdicts,
    const uint8_t* near, uint8_t* target,
) noexcept nogil:
    """Returns the tiles in which the row is too close to call."""
    cdef unsigned unsure = 0
    cdef uint64_t wanted = 0
    cdef vec margin
    cdef int plane, j
    for plane in range(STRIP_PLANES):
        memcpy(&wanted, near + plane * LANES, LANES)
        if wanted:
            margin = -verdicts.cuts[k][plane]
            for j in range(p):
                margin += row[j] * solution[j * STRIP_PLANES + plane]
            store_above(target + plane * LANES, margin, splat(0))
            if lanes_above(verdicts.error[plane], magnitude(margin)):
                unsure |= 1u << plane // PLANES
    return unsure


cdef unsigned classify_refined(
    const Part* m, const Whitened* white, const Refinement* state, const Verdicts* verdicts,
    Classes classes,
) noexcept nogil:
    """Returns the tiles in which some row is too close to call."""
    cdef uint8_t[STRIP] near
    cdef uint8_t* target
    cdef unsigned unsure = 0
    cdef Py_ssize_t i
    cdef int k
    for k in range(2):
        for i in range(m.bounds[k], m.bounds[k + 1]):
            target = classes_of(classes, <int>i)
            if compare_roughly(
                state.projections + i * STRIP, verdicts.rough_cuts[k], verdicts.near, target, near
            ):
                unsure |= classify_near(
                    white.rows + i * m.p, m.p, k, state.solution, verdicts, near, target
                )
    return unsure


cdef bint refine_strip(
    Rule* rule, const Whitened* white, Refinement* state, Counts counts, Classes classes,
    Outcomes* outcomes,
) except -1 nogil:
    """Returns whether every class is proved; if not, the strip must be refitted."""
    cdef Part* m = &rule.parts[0]
    cdef Verdicts verdicts
    cdef unsigned tiles = (1u << counts.n_tiles) - 1, unsure
    cdef int plane, _step
    memset(&verdicts, 0, sizeof(verdicts))
    if not sum_coarse_moments(m, white, counts, state.paired_counts):
        return False
    for plane in range(counts.n_tiles * PLANES):
        if not solve_coarsely(m, white, state, plane):
            return False
        spend(m.watch, <double>m.square * m.p)
    for _step in range(MOST_STEPS):
        find_residuals(m, white, state, counts, tiles, rule.room)
        unsure = 0
        for plane in range(STRIP_PLANES):
            if tiles >> plane // PLANES & 1:
                if not take_step(rule, white, state, plane, &verdicts, outcomes):
                    unsure |= 1u << plane // PLANES
        tiles = unsure | classify_refined(m, white, state, &verdicts, classes)
        if not tiles:
            return True
    return False
