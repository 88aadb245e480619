"""The network's reach in time: what follows PHRM's blocks, on one window of 120 samples."""

import numpy as np

from pyphrm._typing import Array
from pyphrm.kernels._reach import CELL_FLOOR, CELLS, COLOUR_LOADING, DILATIONS, LOADING, WINDOW
from pyphrm.models.face import Reach


def cells_of(x: Array) -> Array:
    """The network's input summed over 2×2 pixels: (samples, colours, cells)."""
    return x.reshape(-1, 16, 2, 16, 2, 3).sum(axis=(2, 4)).reshape(-1, CELLS, 3).swapaxes(1, 2)


def traces(cells: Array, pooled: Array, steering: Array) -> Array:
    """Traces of the pulse, (120, 32): as they are, and with the disturbances cancelled.

    Each cell's colours are whitened, so that it counts most in the colours that disturb it least.
    Motion and light move many cells together, so they rule the covariance between moments, and
    dividing by it takes them out. This is a minimum-variance beamformer with diagonal loading.
    """
    colours = cells.transpose(2, 1, 0).astype(float)
    covariance = colours @ colours.swapaxes(1, 2) / WINDOW
    sizes = np.trace(covariance, axis1=1, axis2=2)
    loading = COLOUR_LOADING * sizes + CELL_FLOOR * np.sqrt(sizes).mean() ** 2 + 1e-6
    whitening = np.linalg.inv(np.linalg.cholesky(covariance + loading[:, None, None] * np.eye(3)))
    white, wanted = ((whitening @ each).reshape(3 * CELLS, -1) for each in (colours, steering.T))

    plain = np.hstack([white.T @ wanted / len(white), pooled - pooled.mean(axis=0)])
    moments = white.T @ white / len(white) + LOADING * np.eye(WINDOW)
    return np.hstack([plain, np.linalg.solve(moments, plain)])


def reach(cells: Array, pooled: Array, weights: Reach) -> Array:
    """Each member's wave, (members, 120). A member weighs the traces by their sizes, and then
    filters them through residual layers that see two seconds either way.
    """
    found = traces(cells, pooled, weights.steering)
    spreads = np.sqrt((found**2).mean(axis=0) + 1e-6)
    waves = []
    for gate, gate_bias, first, first_bias, layers, biases, last in zip(*weights[1:], strict=True):
        gates = 1 + np.tanh((np.log(spreads) @ gate + gate_bias) / 2)
        x = _convolved(found / spreads * gates, first, 1) + first_bias
        for weight, bias, dilation in zip(layers, biases, DILATIONS, strict=True):
            x = x + _convolved(np.maximum(x, 0), weight, dilation) + bias
        waves.append(x @ last)
    return np.array(waves)


def _convolved(x: Array, weight: Array, dilation: int) -> Array:
    padded = np.pad(x, ((dilation, dilation), (0, 0)))
    return np.sum([padded[tap * dilation :][: len(x)] @ w for tap, w in enumerate(weight)], axis=0)
