"""PHRM's network and head."""

import functools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from pyphrm._typing import Array, PathLike
from pyphrm.kernels._arguments import delivered, outputs
from pyphrm.kernels._face import block_arguments, clip_argument, head_arguments
from pyphrm.kernels._head import HEAD_GAIN, LOWEST_BPM, RATE_BINS, READ_OUT_BINS
from pyphrm.kernels._reach import WINDOW
from pyphrm.models.face import FaceModel, Member, load_model
from pyphrm.reference._reach import cells_of, reach


def network_input(crops: ArrayLike, *, out: Array | None = None) -> Array:
    """See `pyphrm.kernels.network_input`."""
    crops = clip_argument("crops", crops)
    dark_levels, floor, outlier, memory = 8, 2e-4, 4, 24
    change = np.zeros(crops.shape, np.float32)
    change[1:] = (crops[1:] - crops[:-1]) / (abs(crops[1:] + crops[:-1]) + dark_levels)
    spreads = np.sqrt(abs(change)).mean(axis=(1, 2, 3)) ** 2
    for t in range(2, len(crops)):
        latest = min(spreads[t], outlier * (spreads[t - 1] + floor))
        spreads[t] = spreads[t - 1] + (latest - spreads[t - 1]) / min(t, memory)
    z = change * (0.5 / (spreads + floor))[:, None, None, None]
    return delivered(z / np.sqrt(1 + (z * z).mean(axis=3, keepdims=True) / 4), out)


def temporal_shift_block(
    x: ArrayLike,
    weight: ArrayLike,
    bias: ArrayLike,
    gain: ArrayLike,
    offset: ArrayLike,
    *,
    stride: int = 1,
    out: Array | None = None,
) -> Array:
    """See `pyphrm.kernels.temporal_shift_block`."""
    x, (kernel, biases, gains, offsets, stride) = block_arguments(
        x, weight, bias, gain, offset, stride
    )
    padded = np.pad(x, ((0, 0), (1, 1), (1, 1), (0, 0)))
    patches = sliding_window_view(padded, (3, 3), axis=(1, 2))[:, ::stride, ::stride]
    active = np.maximum(np.tensordot(patches.transpose(0, 1, 2, 4, 5, 3), kernel, 3) + biases, 0)

    quarter = active.shape[3] // 4
    shifted = np.zeros_like(active)
    shifted[:-1, ..., :quarter] = active[1:, ..., :quarter]
    shifted[1:, ..., quarter : 2 * quarter] = active[:-1, ..., quarter : 2 * quarter]
    shifted[..., 2 * quarter :] = active[..., 2 * quarter :]

    centred = shifted - shifted.mean(axis=3, keepdims=True)
    spread = np.sqrt((centred * centred).mean(axis=3, keepdims=True) + 1e-5)
    return delivered(centred / spread * gains + offsets, out)


def pulse_network(
    x: ArrayLike, *, model: PathLike | FaceModel | None = None, out: Array | None = None
) -> Array:
    """See `pyphrm.kernels.pulse_network`."""
    x = clip_argument("x", x)
    waves = [_waves_of(member, x) for member in load_model(model).members]
    return delivered(np.concatenate(waves), out)


def _waves_of(member: Member, x: Array) -> Array:
    count = len(x)
    if member.reach:
        x = np.pad(x, ((0, max(WINDOW - count, 0)), (0, 0), (0, 0), (0, 0)))
    y = x
    for weight, bias, gain, offset, stride in member.blocks:
        y = temporal_shift_block(y, weight, bias, gain, offset, stride=stride)
    pooled = y.mean(axis=(1, 2)) @ member.out_weight + member.out_bias
    if not member.reach:
        return pooled[None]
    waves = np.empty((member.reach.members, len(x)))
    for done in range(0, len(x), WINDOW):
        start = min(done, len(x) - WINDOW)
        window = slice(start, start + WINDOW)
        found = reach(cells_of(x[window]), pooled[window], member.reach)
        waves[:, done : window.stop] = found[:, done - start :]
    return waves[:, :count]


def fft_head(
    ppg: ArrayLike, fs: float, *, floor: float = 0.0, out: tuple[Array, Array, Array] | None = None
) -> tuple[Array, Array, Array]:
    """See `pyphrm.kernels.fft_head`."""
    ppg, fs, floor = head_arguments(ppg, fs, floor)
    centred = ppg - ppg.mean(axis=-1, keepdims=True, dtype=float)
    cosines, sines = _waves(ppg.shape[-1], fs)
    results = read_spectrum(centred, np.hypot(centred @ cosines, centred @ sines), floor)
    given = outputs(out, tuple(result.shape for result in results), ppg)
    rate, confidence, probabilities = (
        delivered(r, o)[()] for r, o in zip(results, given, strict=True)
    )
    return rate, confidence, probabilities


@functools.lru_cache(maxsize=4)
def _waves(length: int, fs: float) -> tuple[Array, Array]:
    angles = np.outer(np.arange(length) / fs, 2 * np.pi * (LOWEST_BPM + np.arange(RATE_BINS)) / 60)
    return np.cos(angles), np.sin(angles)


def read_spectrum(centred: Array, magnitudes: Array, floor: float) -> tuple[Array, Array, Array]:
    """The head after its Fourier transform."""
    spread = np.sqrt((centred * centred).mean(axis=-1, keepdims=True) + floor**2)
    logits = magnitudes * (
        HEAD_GAIN * 2**0.5 / centred.shape[-1] / np.where(spread == 0, 1, spread)
    )
    logits -= logits.max(axis=-1, keepdims=True)
    weights = np.exp(logits)
    total = weights.sum(axis=-1, keepdims=True)
    probabilities = weights / total
    confidence = (probabilities * logits).sum(axis=-1) - np.log(total[..., 0])

    peak = probabilities.argmax(axis=-1)[..., None]
    steps = np.arange(-READ_OUT_BINS, READ_OUT_BINS + 1, dtype=np.int8)
    near = np.take_along_axis(probabilities, np.clip(peak + steps, 0, RATE_BINS - 1), axis=-1)
    near *= abs(steps) <= np.minimum(peak, RATE_BINS - 1 - peak)
    return LOWEST_BPM + peak[..., 0] + near @ steps / near.sum(axis=-1), confidence, probabilities
