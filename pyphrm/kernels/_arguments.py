"""Checks that a kernel and its reference share, so that both take and refuse the same things."""

import math
from typing import Any

import numpy as np

from pyphrm import _checks
from pyphrm._typing import Array
from pyphrm.errors import InputError

FLOAT32 = np.dtype(np.float32)
LONGEST_SIDE = 1 << 16
LARGEST_OUTPUT = 1 << 32  # values


def samples(name: str, value: Any, native: tuple[Any, ...] = (FLOAT32,)) -> Array:
    """`value` itself where it has one of the `native` types, else a float32 copy."""
    array = value if type(value) is np.ndarray else _checks.numbers(name, value)
    if array.dtype in native and array.flags.aligned:
        return array
    with np.errstate(over="ignore"):
        return _checks.numbers(name, array).astype(FLOAT32)


def output(out: Any, shape: tuple[int, ...], *inputs: Array) -> Array:
    """A new float32 array, or the caller's if it can be written in place."""
    if out is None:
        if math.prod(shape) > LARGEST_OUTPUT:
            raise InputError(
                f"A result of shape {shape} is past the limit of 16 GB; work in parts."
            )
        return np.empty(shape, FLOAT32)
    if not (
        isinstance(out, np.ndarray)
        and out.shape == shape
        and out.dtype == FLOAT32
        and out.flags.carray
    ):
        raise InputError(f"out must be a writable, contiguous float32 array of shape {shape}.")
    if any(np.may_share_memory(out, array) for array in inputs):
        raise InputError("out must not overlap the input.")
    return out


def outputs(out: Any, shapes: tuple[tuple[int, ...], ...], *inputs: Array) -> tuple[Array, ...]:
    """The same for a kernel with several results."""
    if out is None:
        return tuple([output(None, shape) for shape in shapes])
    if not isinstance(out, tuple | list) or len(out) != len(shapes):
        raise InputError(f"out must be a tuple of {len(shapes)} arrays, of shapes {shapes}.")
    return tuple(output(each, shape, *inputs) for each, shape in zip(out, shapes, strict=True))


def delivered(result: Array, out: Any) -> Array:
    """How a reference honours `out=`."""
    if out is None:
        return result.astype(FLOAT32, copy=False)
    output(out, result.shape)[...] = result
    return out


def images(name: str, array: Array) -> Array:
    sides = array.shape[1:]
    if len(sides) != 3 or 0 in sides or max(sides) > LONGEST_SIDE:
        raise InputError(
            f"{name} must be (frames, height, width, channels), with sides of 1 to {LONGEST_SIDE}, "
            f"not of shape {array.shape}."
        )
    return array
