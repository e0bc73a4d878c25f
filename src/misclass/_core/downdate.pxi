# Leave-one-out for a plain rule from the whole sample's fit alone, in O(p²) for each row.
#
# Leaving out a row that lies u from its class's mean takes a·u·uᵀ from the scatter, with
# a = n / (n − 1) for that class, and Sherman and Morrison's formula gives the new inverse. No
# direction loses more than the share h = a·uᵀ·scatter⁻¹·u of its variance, so a small h also proves
# full rank. Here the lanes hold rows.

cdef bint fit_whole_sample(Rule* rule) except -1 nogil:
    """Whether it is beyond doubt, and of full rank."""
    cdef const Part* m
    cdef int k
    for k in range(rule.n_parts):
        take_whole_sample(&rule.parts[k])
    fit_rule(rule)
    for k in range(rule.n_parts):
        m = &rule.parts[k]
        if not (lane(in_play(m), 0) > 0 and lane(m.metrics.summary[RANK], 0) == m.p):
            return False
    return True


cdef inline void deviations(const Part* m, int row, int own, int k, vec* found) noexcept nogil:
    """Rows of class `own`, less the mean of class k."""
    cdef int j
    for j in range(m.p):
        found[j] = (<const vec*>(m.columns + (1 + j) * m.length + row))[0] + (
            m.centres[own * m.p + j] - m.means[k * m.p + j]
        )


cdef inline vec squared_length(const Part* m, const Metric* metric, const vec* u) noexcept nogil:
    cdef vec total = splat(0), whitened
    cdef int j
    for j in range(m.p):
        whitened = dot(metric.root + j * m.stride, u, j + 1)
        total += whitened * whitened * metric.scale[j]
    return total


cdef vec downdated_scores(Rule* rule, int row, int own, const vec* separations) noexcept nogil:
    """Fill `rule.scores`, and return the mask of the rows for which they can be trusted."""
    cdef Part* m = &rule.parts[0]
    cdef const Metric* metric = &m.metrics[own if m.quadratic else 0]
    cdef vec* u = m.vectors
    cdef double size = m.bounds[own + 1] - m.bounds[own], a = size / (size - 1)
    cdef double degrees = size - 1 if m.quadratic else m.n - m.g, kept = 1 - 1 / degrees
    deviations(m, row, own, own, u)
    cdef vec length = squared_length(m, metric, u), cross, deviance
    cdef vec rest = 1.0 - a / degrees * length, gain = reciprocal(rest)
    cdef int k
    for k in range(m.g):
        if k == own:
            deviance = kept * a * a * length * gain
            if m.quadratic:
                deviance += metric.summary[LOG_DET] + logarithm(rest) - m.p * log(kept)
        elif m.quadratic:
            deviations(m, row, own, k, u)
            deviance = squared_length(m, &m.metrics[k], u) + m.metrics[k].summary[LOG_DET]
        else:
            cross = length + dot(m.slopes + k * m.p, u, m.p)
            deviance = kept * (
                2.0 * cross - length + separations[k] + a / degrees * cross * cross * gain
            )
        rule.scores[k] = rule.offsets[k] - 0.5 * deviance
    return above(rest, 0.01 + 2 * m.smallest_eigenvalue * metric.summary[INFLATION])


cdef int classify_by_downdates(
    Rule* rule, int first, int end, uint8_t* predicted, uint8_t* status
) except -1 nogil:
    """Mark as fitted those of the sorted rows `first` to `end` that need no refit."""
    cdef Part* m = &rule.parts[0]
    cdef vec* separations = rule.scores + m.g
    cdef vec* gap = m.vectors
    cdef vec trusted, chosen
    cdef int own, k, j, row, stop
    if not fit_whole_sample(rule) or not m.metrics.triangular:
        return 0
    for own in range(m.g):
        row, stop = max(first, m.bounds[own]), min(end, m.bounds[own + 1])
        for k in range(0 if m.quadratic or row >= stop else m.g):
            for j in range(m.p):
                gap[j] = m.means[own * m.p + j] - m.means[k * m.p + j]
            solve(m, m.metrics, m.p, gap, m.slopes + k * m.p)
            separations[k] = dot(m.slopes + k * m.p, gap, m.p)
        while row < stop:
            trusted = downdated_scores(rule, row, own, separations)
            chosen = best_class(rule.scores, 1, m.g, rule.tie)
            for j in range(min(<int>LANES, stop - row)):
                if lane(trusted, j):
                    predicted[row + j - first] = <uint8_t>lane(chosen, j)
                    status[row + j - first] = 0
            row += LANES
            spend(&rule.watch, <double>m.n_pools * m.square)
    return 0
