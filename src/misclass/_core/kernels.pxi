# The kernel source, compiled once for each instruction set.
#
# Resamples lie in the vector lanes: a `vec` is one quantity in LANES resamples (a plane), so even
# a 2 × 2 factorisation is vectorised. Matrices are row-major, and symmetric ones use their lower
# half. A strip is the 32 resamples that share one pass over the rows, and a tile those of them
# whose sums fit in registers.

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport fabs, log, sqrt
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t, uintptr_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset, strchr

from misclass._core.lanes cimport (
    CHUNK, COARSE_CHUNK, COARSE_PAYS, LANES, PANEL, PLANES, ROWS, STRIP, STRIP_PLANES, TILE, above,
    add_tile, any_lane, choose, compare_roughly, finish_loads, lane, lanes_above, larger,
    load_counts, logarithm, magnitude, multiply_coarsely, ones_in, prefetch, reciprocal, scale_bits,
    splat, square_root, store_above, store_classes, store_floats, sum_coarsely, vec, widened,
)
from misclass._core.reals cimport (
    absolute, entry, exceeding, filled, fvec, invert_fvec, invert_vec, keep_in_register, lanes_in,
    log_of, most, root_of, signs_double, signs_float, weigh_double, weigh_float,
)

import misclass._core.memory as memory

include "arena.pxi"
include "random.pxi"
include "plans.pxi"
include "arrange.pxi"
include "layout.pxi"
include "moments.pxi"
include "metric.pxi"
include "fit.pxi"
include "gaps.pxi"
include "score.pxi"
include "refit.pxi"
include "pair.pxi"
include "downdate.pxi"
include "coarse.pxi"
include "refine.pxi"
include "reals.pxi"
include "ring_layout.pxi"
include "ring_table.pxi"
include "ring_fit.pxi"
include "ring_gaps.pxi"
include "ring.pxi"
include "sieve.pxi"
include "loaded.pxi"
include "tally.pxi"
include "bootstrap.pxi"
