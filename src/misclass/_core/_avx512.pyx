"""The kernels, built for the avx512 instruction set."""

include "kernels.pxi"
