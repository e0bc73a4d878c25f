# The kernel source, compiled once for each instruction set.
#
# Resamples lie in the vector lanes: a `vec` is one quantity in LANES resamples (a plane), so even a
# 2 × 2 factorisation is vectorised. Matrices are row-major, and symmetric ones use their lower half.

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t, uintptr_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from misclass._core.lanes cimport (
    CHUNK, LANES, PANEL, PLANES, ROWS, STRIP, above, any_lane, choose, lane, larger, load_counts,
    logarithm, magnitude, ones_in, reciprocal, splat, square_root, store_classes, vec,
)

include "layout.pxi"
include "random.pxi"
include "plans.pxi"
include "moments.pxi"
include "metric.pxi"
include "fit.pxi"
include "gaps.pxi"
include "score.pxi"
include "refit.pxi"
include "tally.pxi"
