"""Checks that a kernel and its reference share, so that both take and refuse the same things."""

from typing import Any

import numpy as np

from pyphrm import _checks, _core
from pyphrm._typing import Array
from pyphrm.errors import InputError

UINT8, FLOAT32, FLOAT64 = map(np.dtype, "Bfd")
PIXEL_TYPES = (UINT8, FLOAT32, np.dtype(np.uint16))
LONGEST_SIDE = 1 << 16
LARGEST_INPUT = 1 << 40  # values; only a view that repeats its memory is likely to have more

# output(out, shape, input) is a new float32 array, or `out` if it can be written in place.
# outputs(out, shapes, input) is the same for a kernel with several results.
output, outputs = _core.output, _core.outputs


def samples(name: str, value: Any, native: tuple[Any, ...] = (FLOAT32,)) -> Array:
    """`value` itself where it has one of the `native` types, else a float32 copy."""
    array = value if type(value) is np.ndarray else _checks.numbers(name, value)
    if array.dtype in native and array.flags.aligned and array.size <= LARGEST_INPUT:
        return array
    return _copy(name, array, FLOAT32)


def dense(name: str, value: Any) -> Array:
    """The same for a kernel that takes only contiguous float32."""
    array = samples(name, value)
    return array if array.flags.c_contiguous else _copy(name, array, FLOAT32)


def corners(name: str, value: Any) -> Array:
    """A copy of x, y, width and height along the last axis, whose shape the caller checks."""
    array = _copy(name, value, FLOAT64)
    if array.shape[-1:] == (4,) and not _core.are_boxes(array):
        raise InputError(f"{name} must be finite x, y, width and height, with a positive size.")
    return array


def _copy(name: str, value: Any, dtype: np.dtype[Any]) -> Array:
    array = _checks.numbers(name, value)
    if array.size > _core.LARGEST_ARRAY:
        raise InputError(
            f"{name}, of shape {array.shape}, is past the limit of size; work in parts."
        )
    if array.itemsize <= dtype.itemsize:
        return array.astype(dtype, "C")
    with np.errstate(over="ignore"):
        return array.astype(dtype, "C")


def delivered(result: Array, out: Any) -> Array:
    """How `out=` is honoured where the result is made first."""
    if out is None:
        return result.astype(FLOAT32, copy=False)
    output(out, result.shape, None)[...] = result
    return out


def images(name: str, array: Array) -> Array:
    _, height, width, channels = array.shape if array.ndim == 4 else (0, 0, 0, 0)
    if not (
        0 < height <= LONGEST_SIDE and 0 < width <= LONGEST_SIDE and 0 < channels <= LONGEST_SIDE
    ):
        raise InputError(
            f"{name} must be (frames, height, width, channels), with sides of 1 to {LONGEST_SIDE}, "
            f"not of shape {array.shape}."
        )
    return array
