# EM for classes that share a full covariance, row by row. rules/gaussian/likelihood.py is its twin.
#
# Each M step may mix in a fixed diagonal matrix, as imaginary rows would. The maximum then exists,
# and the steps are accelerated by Varadhan and Roland's SQUAREM. Without that prior the likelihood
# can have several local maxima, so the steps stay those of plain EM, which say which one is meant.

from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memcpy

from misclass._core.incomplete.conditional cimport (
    Conditional, fill, not_positive_definite, set_covariance, set_pattern,
)
from misclass._core.linalg.vectors cimport clear
from misclass._core.simd.lanes cimport (
    above, any_lane, choose, larger, logarithm, magnitude, reciprocal, splat, square_root, vec,
)
from misclass._core.support.effort cimport Effort, spend

cdef enum:
    STEPS_BETWEEN_CHECKS = 100
    MOST_ACCELERATED_STEPS = 600


cdef struct Table:
    # The rows are sorted by pattern. A missing value is zero.
    int n, p, g
    const double* values
    const int32_t* classes
    const int32_t* pattern_of_row
    const uint8_t* observed  # Patterns × p.


cdef struct Problem:
    Table table
    Conditional conditional
    Effort* effort
    double tolerance, ridge
    int most_steps
    vec shrinkage
    vec* counts
    vec* variances  # Those of the available cases, which are the prior's.
    # Parameters are a p × stride covariance, of which the lower triangle is used, then g × p means.
    Py_ssize_t square, size
    vec* sizes
    vec* units  # Reciprocal standard deviations, in which steps are measured.
    vec* observed_sums  # Laid out as parameters are: the sums of products, then the classes' sums.
    vec* expected_sums  # The same for what is missing. A product is in the missing value's row.
    vec* deviations
    vec* iterates[3]


cdef inline void sum_observed(Problem* e) noexcept nogil:
    cdef Py_ssize_t stride = e.conditional.stride
    cdef const double* row
    cdef vec weighted
    cdef int p = e.table.p, i, j, k
    clear(e.observed_sums, e.size)
    clear(e.sizes, e.table.g)
    for i in range(e.table.n):
        row = e.table.values + <Py_ssize_t>i * p
        e.sizes[e.table.classes[i]] += e.counts[i]
        for j in range(p):
            weighted = e.counts[i] * splat(row[j])
            e.observed_sums[e.square + e.table.classes[i] * p + j] += weighted
            for k in range(j + 1):
                e.observed_sums[j * stride + k] += weighted * splat(row[k])
    for j in range(p):
        e.units[j] = square_root(reciprocal(e.variances[j]))


cdef inline int expect(Problem* e, const vec* current, vec moving) except -1 nogil:
    """The E step: sum the missing values' expected moments into `expected_sums`, for the M step."""
    cdef Conditional* c = &e.conditional
    cdef const double* row
    cdef const vec* means
    cdef vec* sums
    cdef vec weighted
    cdef int p = e.table.p, pattern = -1, i, a, b, j
    set_covariance(c, current, moving, 1e15 * e.tolerance)
    clear(e.expected_sums, e.size)
    for i in range(e.table.n):
        if not any_lane(e.counts[i] * moving):
            continue
        if e.table.pattern_of_row[i] != pattern:
            pattern = e.table.pattern_of_row[i]
            set_pattern(c, e.table.observed + <Py_ssize_t>pattern * p, e.ridge)
            spend(e.effort, e.square * (1.0 if c.by_precision else p))
        if not c.n_missing:
            continue
        row, means = e.table.values + <Py_ssize_t>i * p, current + e.square + e.table.classes[i] * p
        fill(c, row, means, e.deviations)
        for a in range(c.n_missing):
            e.deviations[c.missing[a]] += means[c.missing[a]]
            weighted = e.counts[i] * e.deviations[c.missing[a]]
            e.expected_sums[e.square + e.table.classes[i] * p + c.missing[a]] += weighted
            sums = e.expected_sums + c.missing[a] * c.stride
            for j in range(p):
                sums[j] += weighted * splat(row[j])
            # The M step adds these sums to their transpose, so the diagonal takes a half.
            for b in range(a + 1):
                sums[c.missing[b]] += splat(0.5 if a == b else 1) * (
                    weighted * e.deviations[c.missing[b]]
                    + e.counts[i] * c.residual[a * c.stride + b]
                )
    return spend(e.effort, <double>e.square * p + 8.0 * e.table.n * p)


cdef inline int step(
    Problem* e, const vec* current, vec moving,
    vec* following,  # OUT: unchanged from `current` in the lanes that are not `moving`
    vec* length,  # OUT: the largest change
) except -1 nogil:
    cdef Py_ssize_t stride = e.conditional.stride, at
    cdef vec* means = following + e.square
    cdef vec total = splat(0), largest = splat(0), value, per_row
    cdef int p = e.table.p, i, j, k
    expect(e, current, moving)
    for k in range(e.table.g):
        total += e.sizes[k]
        per_row = reciprocal(e.sizes[k])
        for j in range(p):
            at = e.square + k * p + j
            value = (e.observed_sums[at] + e.expected_sums[at]) * per_row
            largest = larger(magnitude(value - current[at]) * e.units[j], largest)
            following[at] = choose(moving, value, current[at])
    per_row = (splat(1) - e.shrinkage) * reciprocal(total)
    for i in range(p):
        for j in range(i + 1):
            at = i * stride + j
            value = e.observed_sums[at] + e.expected_sums[at] + e.expected_sums[j * stride + i]
            for k in range(e.table.g):
                value -= e.sizes[k] * means[k * p + i] * means[k * p + j]
            value = value * per_row + (e.shrinkage * e.variances[i] if i == j else splat(0))
            value = choose(e.units[i] * e.units[j], value, splat(0))
            largest = larger(magnitude(value - current[at]) * e.units[i] * e.units[j], largest)
            following[at] = choose(moving, value, current[at])
    length[0] = largest
    return 0


cdef inline void extrapolate(Problem* e, vec moving, vec longest) noexcept nogil:
    """From three successive iterates to a better one, which replaces the first."""
    cdef vec* first = e.iterates[0]
    cdef const vec* second = e.iterates[1]
    cdef const vec* third = e.iterates[2]
    cdef vec changes = splat(0), bends = splat(0), unit, change, bend, length, unusable
    cdef Py_ssize_t at
    cdef int i, j
    for i in range(e.table.p):
        for j in range(i + 1):
            at, unit = i * e.conditional.stride + j, e.units[i] * e.units[j]
            change = (second[at] - first[at]) * unit
            bend = (third[at] - second[at]) * unit - change
            changes += change * change
            bends += bend * bend
    length = -larger(-longest, -larger(square_root(changes * reciprocal(bends)), splat(1)))
    for at in range(e.size):
        change = second[at] - first[at]
        first[at] += length * (splat(2) * change + length * (third[at] - second[at] - change))
    unusable = not_positive_definite(&e.conditional, first) + (splat(1) - moving)
    for at in range(e.size):
        first[at] = choose(unusable, third[at], first[at])


cdef inline vec is_hopeless(Problem* e, vec length, vec earlier, int n_steps) noexcept nogil:
    """Whether Σ is singular, and drifts by tiny steps that will not reach the tolerance in time."""
    cdef double checks_left = (e.most_steps - n_steps) / <double>STEPS_BETWEEN_CHECKS
    cdef vec needed = logarithm(larger(length * (1 / e.tolerance), splat(1)))
    cdef vec gained = logarithm(larger(earlier * reciprocal(length), splat(1)))
    cdef vec drifting = above(e.conditional.inflation, splat(1e9)) * above(splat(1e-6), earlier)
    return drifting * above(needed, splat(checks_left) * gained)


cdef inline int iterate(
    Problem* e, vec moving,
    vec* stalled,  # OUT: the mask of the lanes that did not converge
) except -1 nogil:
    """Take EM's steps until they settle. `iterates[0]` holds the start, and then the result."""
    cdef bint has_prior = not any_lane(moving * above(splat(1e-300), e.shrinkage))
    cdef vec length, earlier = splat(1), hopeless
    cdef int n_steps = 0, k
    stalled[0] = splat(0)
    while any_lane(moving) and n_steps < e.most_steps:
        for k in range(2):
            step(e, e.iterates[k], moving, e.iterates[k + 1], &length)
            moving *= above(length, splat(e.tolerance))
        n_steps += 2
        if has_prior and n_steps <= MOST_ACCELERATED_STEPS:
            # The first steps are too far from linear to be followed a long way.
            extrapolate(e, moving, splat(n_steps))
            continue
        memcpy(e.iterates[0], e.iterates[2], e.size * sizeof(vec))
        if n_steps % STEPS_BETWEEN_CHECKS == 0:
            hopeless, earlier = moving * is_hopeless(e, length, earlier, n_steps), length
            stalled[0] += hopeless
            moving -= hopeless
    stalled[0] += moving
    return 0
