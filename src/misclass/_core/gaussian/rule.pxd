# A whole rule: one discriminant, or Chung and Han's weighted pair, with its priors and cut-off.

from libc.stdint cimport int32_t, uint8_t

from misclass._core.gaussian.discriminant cimport CHUNK, ROWS, Discriminant, doubt, n_scores
from misclass._core.gaussian.fitting cimport fit_discriminant
from misclass._core.gaussian.scoring cimport add_scores, choose_view, find_squared_distance
from misclass._core.simd.lanes cimport (
    above, any_lane, choose, larger, logarithm, magnitude, reciprocal, splat, vec,
)

# These repeat rules.scores.Status.
cdef enum:
    FITTED = 0
    FAILED = 1
    DOUBTFUL = 2
    NOT_CONVERGED = 3


cdef struct Rule:
    Discriminant[2] parts  # One, or W_x and W_y.
    int n_parts, n_coefficients
    const int32_t* order
    const uint8_t* has_block
    double given_weight  # Negative if W_x's weight is to be estimated.
    double cutoff, tie

    # The rest belongs to one call.
    const double* priors  # NULL for each resample's class proportions.
    vec weight, squared_distance, rank
    vec* shares  # The priors, or the class sizes, whose logarithms are in `offsets`.
    vec* offsets
    vec* scores  # n_scores × CHUNK.
    vec* coefficients  # Those of a strip of linear fits, as linear.pxd lays them out.


cdef inline int fit_rule(Rule* rule) except -1 nogil:
    """Fit each discriminant to its moments, then find the weight and offsets that scoring needs."""
    cdef vec[2] sizes, distances
    distances[0] = distances[1] = splat(0)
    cdef Discriminant* d
    cdef int k
    for k in range(rule.n_parts):
        d = &rule.parts[k]
        fit_discriminant(d)
        choose_view(d, 0)
        doubt(d, above(splat(0.5), d.inverses.rank))
        if d.g == 2 and (rule.n_parts == 2 or not d.quadratic):
            find_squared_distance(d, &distances[k])
        sizes[k] = d.sizes[0] * d.sizes[1] * reciprocal(d.sizes[0] + d.sizes[1])
    rule.squared_distance, rule.rank = distances[0], rule.parts[0].inverses.rank
    rule.weight = splat(rule.given_weight)
    if rule.n_parts == 2 and rule.given_weight < 0:
        rule.weight = chung_han_weight(sizes, distances)
    set_offsets(rule, rule.parts[rule.n_parts - 1].sizes)
    return 0


cdef inline vec chung_han_weight(const vec* sizes, const vec* distances) noexcept nogil:
    """c = h_x·D_x² / (h_x·D_x² + h_y·D_y²). If both distances are zero, the sizes h decide."""
    cdef vec total = sizes[0] * distances[0] + sizes[1] * distances[1]
    return choose(
        total,
        sizes[0] * distances[0] * reciprocal(total),
        sizes[0] * reciprocal(sizes[0] + sizes[1]),
    )


cdef inline void set_offsets(Rule* rule, const vec* sizes) noexcept nogil:
    """Find the log priors, and add the cut-off to the last class's."""
    cdef int k, g = rule.parts[0].g
    cdef vec share
    for k in range(g):
        share = larger(sizes[k], splat(1)) if rule.priors == NULL else splat(rule.priors[k])
        # Logarithms are slow, and stratified resamples all have the same shares.
        if any_lane(magnitude(share - rule.shares[k])):
            rule.shares[k] = share
            rule.offsets[k] = logarithm(share) + (rule.cutoff if k == g - 1 else 0)


cdef inline vec offset_of(const Rule* rule, int k) noexcept nogil:
    """What the priors and the cut-off add to score k."""
    return rule.offsets[1] - rule.offsets[0] if rule.parts[0].g == 2 else rule.offsets[k]


cdef inline int first_part(const Rule* rule, int pattern) noexcept nogil:
    """The first part that scores this pattern. W_x is skipped for rows that lack its block."""
    return 0 if rule.has_block[pattern] else rule.n_parts - 1


cdef inline vec weight_of(const Rule* rule, int part, int pattern) noexcept nogil:
    if not rule.has_block[pattern]:
        return splat(1)
    return rule.weight if part == 0 else 1.0 - rule.weight


cdef inline int score_rows(Rule* rule, int pattern, int start, int n_rows) except -1 nogil:
    """Score up to a chunk of one pattern's sorted rows into `rule.scores`, to be classified."""
    cdef Discriminant* d
    cdef int i, k, part
    for k in range(n_scores(&rule.parts[0])):
        for i in range(min(<int>CHUNK, n_rows + ROWS)):
            rule.scores[k * CHUNK + i] = offset_of(rule, k)
    for part in range(first_part(rule, pattern), rule.n_parts):
        d = &rule.parts[part]
        choose_view(d, d.view_of_pattern[pattern])
        add_scores(d, start, n_rows, weight_of(rule, part, pattern), rule.scores)
    return 0


cdef inline vec status_of(const Rule* rule) noexcept nogil:
    """Each fit's status. Call it after scoring, because a further view can raise a doubt."""
    cdef const Discriminant* first = &rule.parts[0]
    cdef const Discriminant* last = &rule.parts[rule.n_parts - 1]
    cdef vec status = choose(first.doubtful + last.doubtful, splat(DOUBTFUL), splat(FITTED))
    status = choose(first.failed + last.failed, splat(FAILED), status)
    return choose(first.not_converged + last.not_converged, splat(NOT_CONVERGED), status)
