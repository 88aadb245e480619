"""PHRM's network and head."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pyphrm import _checks, _core
from pyphrm._typing import Array, PathLike
from pyphrm.errors import InputError
from pyphrm.kernels._arguments import (
    LONGEST_SIDE,
    delivered,
    dense,
    images,
    output,
    outputs,
    samples,
)
from pyphrm.kernels._head import RATE_BINS

if TYPE_CHECKING:
    from pyphrm.models.face import FaceModel

LONGEST_CLIP = 1 << 17


def network_input(crops: ArrayLike, *, out: Array | None = None) -> Array:
    """From (T, 32, 32, 3) face crops at 15 a second, 0 to 255, to what the network takes.

    That is each crop's relative change from the one before (zeros for the first), scaled by the
    spread of the last second or two, with outliers shrunk.
    """
    crops = clip_argument("crops", crops)
    return delivered(_core.Differencer().push(crops, np.ones(len(crops), bool)), out)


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
    """A 3×3 convolution, ReLU, temporal shift and layer norm over channels, fused.

    `x` is (T, H, W, C) and `weight` (3, 3, C, K); the others are (K,). The image is padded with one
    pixel of zeros, so the result is (T, ceil(H / stride), ceil(W / stride), K). The first K // 4
    channels come from the next frame and the second K // 4 from the previous one, with zeros past
    the ends (Liu et al., 2020). The norm's epsilon is 1e-5.
    """
    x, block = block_arguments(x, weight, bias, gain, offset, stride)
    (count, height, width, _), stride = x.shape, block[-1]
    out = output(out, (count, -(-height // stride), -(-width // stride), len(block[1])), x)
    _core.temporal_shift_block(dense("x", x), block, out)
    return out


def pulse_network(
    x: ArrayLike, *, model: "PathLike | FaceModel | None" = None, out: Array | None = None
) -> Array:
    """The whole network: from `network_input`'s (T, 32, 32, 3) to each member's wave, (members, T).

    `model` is a model file; the default is the shipped ensemble of five. Its last layers take 120
    frames at a time: a shorter clip is padded with zeros, and a longer one goes in steps of 120,
    the last of which ends with the clip. Except on ARM, its blocks multiply 16-bit integers, which
    changes a wave by about a thousandth of its spread.
    """
    from pyphrm.models.face import load_model

    return delivered(_core.pulse_network(load_model(model).packed, clip_argument("x", x)), out)


def fft_head(
    ppg: ArrayLike, fs: float, *, floor: float = 0.0, out: tuple[Array, Array, Array] | None = None
) -> tuple[Array, Array, Array]:
    """PHRM's head: from waves (..., T) to rate in bpm, confidence, and probabilities (..., 141).

    The probabilities, of 40 to 180 bpm, are the softmax of the standardised wave's spectrum, and
    the confidence is their negative entropy, from -4.95 to 0. A wave is standardised by the root
    of its variance plus `floor` squared; the network's waves are meant for `floor=1`. A wave that
    is not finite gives NaN.

    Departure from the paper: the rate is the mean of the 13 bins around the likeliest, as far-off
    mass drags the mean of all 141.

    >>> rate, _, _ = fft_head(np.sin(2 * np.pi * 1.25 * np.arange(120) / 15), 15)
    >>> round(float(rate))
    75
    """
    ppg, fs, floor = head_arguments(ppg, fs, floor)
    clips = ppg.shape[:-1]
    rate, confidence, probabilities = outputs(out, (clips, clips, (*clips, RATE_BINS)), ppg)
    _head(ppg.shape[-1], fs)(ppg, floor, rate, confidence, probabilities)
    return (rate, confidence, probabilities) if clips else (rate[()], confidence[()], probabilities)


@functools.lru_cache(maxsize=4)
def _head(length: int, fs: float) -> Callable[..., None]:
    return _core.Head(length, fs).run


def clip_argument(name: str, value: Any) -> Array:
    clip = samples(name, value)
    if clip.shape[1:] != (32, 32, 3):
        raise InputError(f"{name} must be (frames, 32, 32, 3), not of shape {clip.shape}.")
    return dense(name, clip)


def block_arguments(
    x: Any, weight: Any, bias: Any, gain: Any, offset: Any, stride: Any
) -> tuple[Array, tuple[Any, ...]]:
    x, weight = images("x", samples("x", x)), dense("weight", weight)
    if (
        weight.ndim != 4
        or weight.shape[:3] != (3, 3, x.shape[3])
        or not 0 < weight.shape[3] <= LONGEST_SIDE
    ):
        raise InputError(
            f"weight must be (3, 3, {x.shape[3]}, filters), not of shape {weight.shape}."
        )
    bias, gain, offset = dense("bias", bias), dense("gain", gain), dense("offset", offset)
    if not bias.shape == gain.shape == offset.shape == weight.shape[3:]:
        raise InputError(
            f"bias, gain and offset must be of shape {weight.shape[3:]}, "
            f"not {bias.shape}, {gain.shape} and {offset.shape}."
        )
    stride = _checks.count("stride", stride, LONGEST_SIDE)
    if not _core.block_takes(x.shape[1], x.shape[2], x.shape[3], len(bias), stride):
        raise InputError(
            f"With x of shape {x.shape} and {len(bias)} filters, the weights, a frame or its "
            "result would pass the limit of 2**28 values."
        )
    return x, (weight, bias, gain, offset, stride)


def head_arguments(ppg: Any, fs: Any, floor: Any) -> tuple[Array, float, float]:
    ppg, fs = samples("ppg", ppg), _checks.positive("fs", fs)
    if ppg.ndim == 0 or not 2 <= ppg.shape[-1] <= LONGEST_CLIP:
        raise InputError(
            f"ppg must have 2 to {LONGEST_CLIP} samples on its last axis; its shape is {ppg.shape}."
        )
    if fs < 6:
        raise InputError(f"fs is {fs:g} Hz; rates up to 180 bpm need at least 6.")
    try:
        return ppg, fs, 0.0 if floor == 0 else _checks.positive("floor", floor)
    except ValueError:
        raise InputError(f"floor must be 0 or a positive number, not {floor!r}.") from None
