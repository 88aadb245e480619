"""Kernels on whole frames."""

from typing import Any

from numpy.typing import ArrayLike

from pyphrm import _checks, _core
from pyphrm._typing import Array
from pyphrm.errors import InputError
from pyphrm.kernels._arguments import (
    FLOAT32,
    LONGEST_SIDE,
    PIXEL_TYPES,
    UINT8,
    corners,
    images,
    output,
    samples,
)


def area_resize(
    frames: ArrayLike,
    size: tuple[int, int],
    *,
    boxes: ArrayLike | None = None,
    out: Array | None = None,
) -> Array:
    """The exact area means of each frame, or of a box in it, never rounded to 8 bits.

    `frames` is (T, H, W, C) and `size` is (h, w); the result is (T, h, w, C) float32. uint8, uint16
    and float32 are read in place, whatever their strides. `boxes` is (T, 4), or one (4,) for all:
    x, y, width and height in fractional pixels. A cell is clipped to the frame, and one wholly
    outside takes the nearest edge.

    >>> import numpy as np
    >>> area_resize(np.uint8([0, 1, 2, 4]).reshape(1, 2, 2, 1), (1, 1)).item()
    1.75
    """
    frames, (height, width), boxes = resize_arguments(frames, size, boxes)
    out = output(out, (len(frames), height, width, frames.shape[3]), frames)
    _core.area_resize(frames, boxes, out)
    return out


def frame_difference(frames: ArrayLike, *, out: Array | None = None) -> Array:
    """Each frame less the one before: from (T, ...) to (T - 1, ...) float32.

    >>> import numpy as np
    >>> frame_difference(np.uint8([5, 2, 9])).tolist()
    [-3.0, 7.0]
    """
    frames = difference_arguments(frames)
    out = output(out, (len(frames) - 1, *frames.shape[1:]), frames)
    (_core.subtract_bytes if frames.itemsize == 1 else _core.subtract_floats)(frames, out)
    return out


def resize_arguments(
    frames: Any, size: Any, boxes: Any
) -> tuple[Array, tuple[int, int], Array | None]:
    frames = images("frames", samples("frames", frames, PIXEL_TYPES))
    try:
        height, width = size
    except (TypeError, ValueError):
        raise InputError(f"size must be (height, width), not {size!r}.") from None
    size = _checks.count("size", height, LONGEST_SIDE), _checks.count("size", width, LONGEST_SIDE)
    if boxes is not None:
        boxes = corners("boxes", boxes)
        if boxes.shape not in ((4,), (len(frames), 4)):
            raise InputError(f"boxes must be of shape ({len(frames)}, 4), not {boxes.shape}.")
    return frames, size, boxes


def difference_arguments(frames: Any) -> Array:
    frames = samples("frames", frames, (FLOAT32, UINT8))
    if frames.ndim == 0 or len(frames) == 0:
        raise InputError(f"frames must hold at least one frame, not be of shape {frames.shape}.")
    return frames
