"""The sizes and constants of the network's reach in time, as in csrc/kernels/cancel.h."""

WINDOW = 120
CELLS = 16 * 16
TRACES = 8
"""From the blocks, and as many from the cells."""
WIDTH, TAPS, DILATIONS = 16, 3, (1, 2, 4, 8, 16)
COLOUR_LOADING = 0.001
CELL_FLOOR = 0.001
"""These two are added to a cell's colour covariance: shares of its trace, and of a usual one."""
LOADING = 0.25
"""Added to the covariance between moments. Less would cancel a strong pulse too."""
