"""Kernels on whole frames."""

import numpy as np
from numpy.typing import ArrayLike

from pyphrm._typing import Array
from pyphrm.kernels._arguments import delivered, output
from pyphrm.kernels._frames import difference_arguments, resize_arguments


def area_resize(
    frames: ArrayLike,
    size: tuple[int, int],
    *,
    boxes: ArrayLike | None = None,
    out: Array | None = None,
) -> Array:
    """See `pyphrm.kernels.area_resize`."""
    frames, size, boxes = resize_arguments(frames, size, boxes)
    count, height, width, channels = frames.shape
    out = output(out, (count, *size, channels), frames)
    for t, frame in enumerate(frames):
        if t == 0 or (boxes is not None and boxes.ndim == 2):
            x, y, w, h = (0, 0, width, height) if boxes is None else boxes.reshape(-1, 4)[t]
            down, across = _shares(y, h, size[0], height), _shares(x, w, size[1], width)
        bands = down @ frame.reshape(height, -1).astype(np.float32, copy=False)
        out[t] = across @ bands.reshape(size[0], width, channels)
    return out


def _shares(start: float, length: float, cells: int, pixels: int) -> Array:
    """(cells, pixels): each pixel's share of each cell."""
    edges = np.clip(start + np.arange(cells + 1) * (length / cells), 0, pixels)[:, None]
    pixel = np.arange(pixels)
    overlap = np.maximum(np.minimum(edges[1:], pixel + 1) - np.maximum(edges[:-1], pixel), 0)
    nearest = pixel == np.minimum(edges[:-1].astype(int), pixels - 1)
    overlap = np.where(edges[1:] > edges[:-1], overlap, nearest)
    return (overlap / overlap.sum(axis=1, keepdims=True)).astype(np.float32)


def frame_difference(frames: ArrayLike, *, out: Array | None = None) -> Array:
    """See `pyphrm.kernels.frame_difference`."""
    frames = difference_arguments(frames)
    return delivered(np.subtract(frames[1:], frames[:-1], dtype=np.float32), out)
