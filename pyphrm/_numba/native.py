"""The C functions as Numba sees them, and the few steps that every overload needs."""

from typing import Any

import numpy as np
from llvmlite import binding
from numba import literal_unroll, types
from numba.extending import overload, register_jitable

from pyphrm import _core
from pyphrm.errors import InputError

# Linked by name, not by address, so that users' functions can be cached on disk.
for _name, _address in _core.c_addresses().items():
    binding.add_symbol(_name, _address)

_TYPES: dict[str, Any] = {
    "p": types.uintp,
    "i": types.intc,
    "f": types.float32,
    "d": types.float64,
    "v": types.void,
}
LARGEST_ARRAY = _core.LARGEST_ARRAY
SAMPLE_CODES = {types.uint8: 0, types.uint16: 1, types.float32: 2}


def _function(name: str, returns: str, takes: str) -> Any:
    """Types by letter: pointer or size, int, float, double and void."""
    return types.ExternalFunction(f"pyphrm_{name}", _TYPES[returns](*map(_TYPES.get, takes)))


area_resize_scratch = _function("area_resize_scratch", "p", "p")
area_resize = _function("area_resize", "i", "ppiippp")
frame_difference = _function("frame_difference", "i", "pippp")
flow_create = _function("flow_create", "i", "iip")
flow_destroy = _function("flow_destroy", "v", "p")
riesz_flow = _function("riesz_flow", "i", "ppppp")
desa = _function("desa", "i", "ppdpp")
desa_double = _function("desa_double", "i", "ppdpp")
kept_head = _function("kept_head", "p", "id")
fft_head = _function("fft_head", "i", "pppfppp")
kept_scalogram = _function("kept_scalogram", "p", "id")
scalogram_scales = _function("scalogram_scales", "i", "p")
morse_scalogram = _function("morse_scalogram", "i", "pppp")
input_create = _function("input_create", "i", "p")
input_destroy = _function("input_destroy", "v", "p")
network_input = _function("network_input", "i", "pppp")
block_create = _function("block_create", "i", "iiiiippppp")
block_destroy = _function("block_destroy", "v", "p")
temporal_shift_block = _function("temporal_shift_block", "i", "pppp")
model_create = _function("model_create", "i", "ppp")
model_destroy = _function("model_destroy", "v", "p")
network_create = _function("network_create", "i", "pp")
network_destroy = _function("network_destroy", "v", "p")
pulse_network = _function("pulse_network", "i", "pppp")


@register_jitable(inline="never")
def require(condition: bool, *in_use: Any) -> None:
    """Numba frees an array after its last mention, so name here those that C was pointed to."""
    if not condition:
        raise InputError("A shape or a value is wrong. Called outside @njit, the kernel names it.")


@register_jitable
def at(array: Any) -> int:
    return array.ctypes.data


@register_jitable
def aligned(array: Any) -> Any:
    """A copy where C could not step through it, as in a field of packed records."""
    offsets = np.intp(at(array))
    for stride in array.strides:
        offsets |= stride
    return array.copy() if offsets % array.itemsize else array


def floats(array: Any) -> Any:
    """Contiguous float32, copied only if it has to be."""
    raise NotImplementedError("only inside compiled code")


@overload(floats)
def _floats(array: Any) -> Any:
    def same(array: Any) -> Any:
        return np.ascontiguousarray(aligned(array))

    def converted(array: Any) -> Any:
        return np.ascontiguousarray(array.astype(np.float32))

    return same if array.dtype == types.float32 else converted


@register_jitable
def span(array: Any) -> tuple[Any, Any]:
    """From the lowest byte to past the highest."""
    low = high = np.intp(at(array))
    if array.ndim:
        for axis in range(array.ndim):
            reach = array.strides[axis] * (array.shape[axis] - 1)
            low, high = low + min(reach, 0), high + max(reach, 0)
    return (low, high + array.itemsize) if array.size else (0, 0)


@register_jitable
def apart(first: Any, second: Any) -> bool:
    (a, b), (c, d) = span(first), span(second)
    return b <= c or d <= a


@register_jitable
def is_dense(array: Any) -> bool:
    """Numba's own flag misses some views that NumPy calls contiguous."""
    dense, step = at(array) % array.itemsize == 0, array.itemsize
    if array.ndim:
        for axis in range(array.ndim - 1, -1, -1):
            dense &= array.shape[axis] == 1 or array.strides[axis] == step
            step *= array.shape[axis]
    return dense or array.size == 0


def output(out: Any, shape: tuple[int, ...], *others: Any) -> Any:
    """A new float32 array, or `out` if it can be written in place and overlaps no other."""
    raise NotImplementedError("only inside compiled code")


@overload(output)
def _output(out: Any, shape: Any, *others: Any) -> Any:
    def new(out: Any, shape: Any, *others: Any) -> Any:
        values = 1.0
        for size in (*shape, 1):
            values *= size
        require(values <= LARGEST_ARRAY)
        return np.empty(shape, np.float32)

    def given(out: Any, shape: Any, *others: Any) -> Any:
        require(writable and out.shape == shape and is_dense(out))
        for other in literal_unroll(others):
            require(apart(out, other))
        return out

    if not isinstance(out, types.Array):
        return new if out is None or isinstance(out, types.NoneType | types.Omitted) else None
    writable = out.mutable and out.dtype == types.float32
    return given


@register_jitable
def plane(frame: Any, code: int) -> Any:
    """A pyphrm_plane, whose eight fields are all as wide as a pointer, of (H, W, C)."""
    (height, width, channels), (down, across, deep) = frame.shape, frame.strides
    item = frame.itemsize
    return np.array(
        [
            np.intp(at(frame)),
            code,
            height,
            width,
            channels,
            down // item,
            across // item,
            deep // item,
        ]
    )
