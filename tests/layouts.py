"""The same values, laid out in memory in ways that show a kernel's wrong reads."""

import ctypes
import mmap

import numpy as np
from systems import WINDOWS


def _forbid(address, size):
    if WINDOWS:
        no_access, before = 1, ctypes.byref(ctypes.c_uint32())
        assert ctypes.windll.kernel32.VirtualProtect(address, size, no_access, before)
    else:
        assert ctypes.CDLL(None).mprotect(address, size, 0) == 0


def against_a_wall(array, side):
    """A copy that ends, or starts, at a page whose every read would crash."""
    if not isinstance(array, np.ndarray) or not array.flags.c_contiguous or array.size == 0:
        return array
    page = mmap.PAGESIZE
    room = -(-array.nbytes // page) * page
    memory = np.frombuffer(mmap.mmap(-1, room + 2 * page), np.uint8)
    for wall in (0, page + room):
        address = ctypes.c_void_p(memory.ctypes.data + wall)
        _forbid(address, ctypes.c_size_t(page))
    start = page + (room - array.nbytes if side == "end" else 0)
    copy = memory[start : start + array.nbytes].view(array.dtype).reshape(array.shape)
    copy[...] = array
    return copy


def scattered(array, rng):
    """A copy against a wall, often with its axes reordered, reversed, spaced out or repeated."""
    side, kind = rng.choice(["start", "end"]), rng.integers(8)
    if kind < 3 or array.ndim == 0 or array.size == 0:
        return against_a_wall(array, side)
    if kind == 3:
        return np.broadcast_to(against_a_wall(array[:1], side), array.shape)
    if kind == 4:  # a field of packed records, which is not aligned
        view = against_a_wall(np.zeros(array.shape, [("", "u1"), ("", array.dtype)]), side)["f1"]
    else:
        order = rng.permutation(array.ndim) if kind == 5 else np.arange(array.ndim)
        steps = rng.choice([1, 1, 1, -1, 2, -3], array.ndim)
        room = np.zeros(((np.array(array.shape) - 1) * abs(steps) + 1)[order], array.dtype)
        view = against_a_wall(room, side).transpose(np.argsort(order))
        view = view[tuple(slice(None, None, step) for step in steps)]
    view[...] = array
    return view
