"""Each kernel again, in the subset of Python that Numba compiles.

`model=` and `state=` hold Python objects, and are not taken here.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from pyphrm import kernels
from pyphrm._numba import native as c
from pyphrm._numba.native import at, floats, output, plane, require
from pyphrm.kernels._arguments import LONGEST_SIDE
from pyphrm.kernels._desa import HIGHEST_FS, SPAN
from pyphrm.kernels._head import RATE_BINS


def _pixels(frames: Any, native: tuple[Any, ...] = tuple(c.SAMPLE_CODES)) -> tuple[Any, int]:
    """How to bring an array of this Numba type to one that C takes, and that one's code."""
    if frames.dtype in native:
        return c.aligned, c.SAMPLE_CODES[frames.dtype]
    return floats, c.SAMPLE_CODES[types.float32]


@overload(kernels.area_resize, strict=False)
def _area_resize(frames: Any, size: Any, boxes: Any = None, out: Any = None) -> Any:
    prepare, code = _pixels(frames)

    def run(frames: Any, size: Any, boxes: Any = None, out: Any = None) -> Any:
        pixels = prepare(frames)
        count, height, width, channels = pixels.shape
        require(min(size[0], size[1]) > 0 and max(size[0], size[1]) <= LONGEST_SIDE)
        result = output(out, (count, size[0], size[1], channels), frames)
        corners = np.empty((count, 4))
        corners[:] = np.array([0.0, 0.0, width, height])
        if boxes is not None:
            corners[:] = np.asarray(boxes)
        scratch = np.empty(0, np.float32)
        for t in range(count):
            view = plane(pixels[t], code)
            if t == 0:
                scratch = np.empty(c.area_resize_scratch(at(view)), np.float32)
            status = c.area_resize(
                at(view), at(corners[t]), size[0], size[1], at(result[t]), at(scratch), scratch.size
            )
            require(status == 0, view, corners, scratch, pixels)
        return result

    return run


@overload(kernels.frame_difference, strict=False)
def _frame_difference(frames: Any, out: Any = None) -> Any:
    prepare, code = _pixels(frames, (types.uint8, types.float32))

    def run(frames: Any, out: Any = None) -> Any:
        values = np.ascontiguousarray(prepare(frames))
        count = len(values)
        require(count > 0)
        result = output(out, values[1:].shape, frames)
        require(
            c.frame_difference(at(values), code, count, values.size // count, at(result)) == 0,
            values,
        )
        return result

    return run


@overload(kernels.riesz_flow, strict=False)
def _riesz_flow(frames: Any, regions: Any = None, out: Any = None) -> Any:
    prepare, code = _pixels(frames)

    @c.register_jitable
    def fill(frames: Any, corners: int, count: int, result: Any) -> None:
        pixels, handle = prepare(frames), np.zeros(1, np.uintp)
        status = c.flow_create(pixels.shape[1], pixels.shape[2], at(handle))
        for t in range(len(pixels) if len(result) else 0):
            view = plane(pixels[t, :, :, None], code)
            status |= c.riesz_flow(handle[0], at(view), corners, count, at(result[max(t - 1, 0)]))
            require(True, view, pixels)
        c.flow_destroy(handle[0])
        require(status == 0)

    def field(frames: Any, regions: Any = None, out: Any = None) -> Any:
        count, height, width = frames.shape
        result = output(out, (max(count - 1, 0), height // 8, width // 8, 2), frames)
        fill(frames, 0, 0, result)
        return result

    def means(frames: Any, regions: Any = None, out: Any = None) -> Any:
        corners = np.ascontiguousarray(np.asarray(regions).astype(np.float64))
        require(corners.shape[-1] == 4)
        rows = corners.reshape(-1, 4)
        result = output(out, (max(len(frames) - 1, 0), len(rows), 2), frames)
        fill(frames, at(rows), len(rows), result)
        require(True, rows)
        return result

    return (
        field if regions is None or isinstance(regions, types.NoneType | types.Omitted) else means
    )


@overload(kernels.desa, strict=False)
def _desa(x: Any, fs: Any, out: Any = (None, None)) -> Any:
    prepare, kernel = (c.aligned, c.desa_double) if x.dtype == types.float64 else (floats, c.desa)

    def run(x: Any, fs: Any, out: Any = (None, None)) -> Any:
        values, length = np.ascontiguousarray(prepare(x)), x.shape[-1]
        hz = output(out[0], x.shape, x)
        amplitude = output(out[1], x.shape, x, hz)
        require(length >= SPAN and 0 < fs <= HIGHEST_FS)
        for start in range(0, x.size, length):
            row, skip = at(values) + np.uintp(start * values.itemsize), np.uintp(4 * start)
            require(kernel(row, length, fs, at(hz) + skip, at(amplitude) + skip) == 0, values)
        return hz, amplitude

    return run


@overload(kernels.morse_scalogram, strict=False)
def _morse_scalogram(x: Any, fs: Any, out: Any = None) -> Any:
    def run(x: Any, fs: Any, out: Any = None) -> Any:
        values, plan = floats(x), c.kept_scalogram(min(x.shape[-1], 1 << 30), fs)
        require(plan != 0)
        result = output(out, x.shape + (np.intp(c.scalogram_scales(plan)),), x)  # noqa: RUF005
        require(c.morse_scalogram(plan, at(values), x.size // x.shape[-1], at(result)) == 0, values)
        return result

    return run


@overload(kernels.fft_head, strict=False)
def _fft_head(ppg: Any, fs: Any, floor: Any = 0.0, out: Any = (None, None, None)) -> Any:
    def run(ppg: Any, fs: Any, floor: Any = 0.0, out: Any = (None, None, None)) -> Any:
        values, head = floats(ppg), c.kept_head(min(ppg.shape[-1], 1 << 30), fs)
        clips = ppg.shape[:-1]
        rate = output(out[0], clips, ppg)
        confidence = output(out[1], clips, ppg, rate)
        probabilities = output(out[2], clips + (RATE_BINS,), ppg, rate, confidence)  # noqa: RUF005
        status = c.fft_head(
            head, at(values), rate.size, floor, at(rate), at(confidence), at(probabilities)
        )
        require(status == 0, values)
        return rate[()], confidence[()], probabilities

    return run


@overload(kernels.network_input, strict=False)
def _network_input(crops: Any, out: Any = None) -> Any:
    def run(crops: Any, out: Any = None) -> Any:
        require(crops.shape[1:] == (32, 32, 3))
        values, result, handle = (
            floats(crops),
            output(out, crops.shape, crops),
            np.zeros(1, np.uintp),
        )
        c.input_create(at(handle))
        status = c.network_input(handle[0], at(values), len(values), at(result))
        c.input_destroy(handle[0])
        require(status == 0, values)
        return result

    return run


@overload(kernels.temporal_shift_block, strict=False)
def _temporal_shift_block(
    x: Any, weight: Any, bias: Any, gain: Any, offset: Any, stride: Any = 1, out: Any = None
) -> Any:
    def run(
        x: Any, weight: Any, bias: Any, gain: Any, offset: Any, stride: Any = 1, out: Any = None
    ) -> Any:
        (count, height, width, channels), filters = x.shape, bias.size
        require(weight.shape == (3, 3, channels, filters) and gain.size == offset.size == filters)
        require(stride > 0 and max(height, width, channels, filters, stride) < 1 << 30)
        result = output(out, (count, -(-height // stride), -(-width // stride), filters), x)
        values, w, b, g, o = floats(x), floats(weight), floats(bias), floats(gain), floats(offset)
        handle = np.zeros(1, np.uintp)
        c.block_create(
            height, width, channels, filters, stride, at(w), at(b), at(g), at(o), at(handle)
        )
        status = c.temporal_shift_block(handle[0], at(values), count, at(result))
        c.block_destroy(handle[0])
        require(status == 0, values, w, b, g, o)
        return result

    return run


@overload(kernels.pulse_network, strict=False)
def _pulse_network(x: Any, out: Any = None) -> Any:
    from pyphrm.export.weights import face_weights
    from pyphrm.models.face import load_model

    weights, members = np.frombuffer(face_weights(), np.uint8), load_model().waves

    def run(x: Any, out: Any = None) -> Any:
        require(x.shape[1:] == (32, 32, 3))
        values, result, handles = (
            floats(x),
            output(out, (members, len(x)), x),
            np.zeros(2, np.uintp),
        )
        c.model_create(at(weights), weights.size, at(handles))
        c.network_create(handles[0], at(handles[1:]))
        status = c.pulse_network(handles[1], at(values), len(x), at(result))
        c.network_destroy(handles[1])
        c.model_destroy(handles[0])
        require(status == 0, values)
        return result

    return run
