"""The kernels, built for the baseline instruction set."""

include "kernels.pxi"
