"""The kernels, built for the avx2 instruction set."""

include "kernels.pxi"
