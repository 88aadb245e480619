"""A video frame, viewed in place in whatever layout its source has."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pyphrm import _checks, _core
from pyphrm._typing import Array, Box
from pyphrm.errors import InputError

LARGEST_SIDE_PX = 16384
LARGEST_FRAME_PX = 1 << 26  # twice 8K
WHITES = (1, 255, 1023, 4095, 65535)


Image: TypeAlias = _core.Image
"""The core's view of a frame. Nothing is converted until a box of it is asked for.

`resize(box, height, width)` gives the area means of `box` as float32 RGB from 0 to 255, and
`resize_brightness` those of luma, or of green, in the source's own units. `turned(quarter_turns)`
is a view, turned counter-clockwise. Boxes are in stored pixels, whatever their `pixel_aspect`.
"""


class Frame(NamedTuple):
    image: Image
    time_s: float


def whole(image: Image) -> Box:
    return (0, 0, image.width, image.height)


def to_rgb(image: Image) -> Array:
    """The whole frame as 8-bit RGB. Slow: for pictures and users' detectors only."""
    return to_bytes(image.resize(whole(image), image.height, image.width))


def to_bytes(levels: Array) -> Array:
    """NaN becomes 0."""
    return np.fmin(np.fmax(levels + 0.5, 0), 255).astype(np.uint8)


def check_size(height: int, width: int) -> None:
    if max(height, width) > LARGEST_SIDE_PX or height * width > LARGEST_FRAME_PX:
        raise InputError(
            f"A frame of {width}×{height} is past the limit of {LARGEST_SIDE_PX} pixels a side "
            f"and {LARGEST_FRAME_PX} in all; scale the video down."
        )


class ArrayImages:
    """Views the arrays of one recording as images: RGB, RGBA or grey, channels last or first."""

    def __init__(self, bgr: bool = False, warn: Callable[[str], None] = lambda _: None) -> None:
        self._bgr, self._warn = bgr, functools.cache(warn)  # each message once
        self._brightest = 0.0
        self._plain_shape: tuple[int, ...] = ()  # of frames that have needed no change

    def __call__(self, frame: Any) -> Image:
        if type(frame) is np.ndarray and frame.shape == self._plain_shape:
            pixels = frame if frame.dtype == np.uint8 else _checks.numbers("A frame", frame)
        else:
            given = _checks.numbers("A frame", frame)
            pixels = _channels_last(given)
            if given.shape[2:] == (3,):
                self._plain_shape = given.shape
        if self._bgr:
            pixels = pixels[..., ::-1]
        if pixels.dtype == np.uint8:
            return _core.Image((pixels,), _FROM_LEVELS[255])
        white = self._white(pixels[::4, ::4])
        if pixels.dtype not in (np.uint16, np.float32) or not pixels.flags.aligned:
            with np.errstate(over="ignore"):
                pixels = pixels.astype(np.float32)
        return _core.Image((pixels,), _FROM_LEVELS[white])

    def _white(self, some: Array) -> int:
        """Other types than uint8 don't say what white is: go by the brightest value so far."""
        low, high = float(some.min()), float(some.max())
        if not math.isfinite(high - low):
            self._warn("Some frames hold NaN or infinite values; those parts are left out.")
            finite = some[np.isfinite(some)]
            low, high = float(finite.min(initial=0)), float(finite.max(initial=0))
        self._brightest = brightest = max(self._brightest, high)
        if low < -0.25 * brightest:
            self._warn(
                "The frames hold negative values; give levels from 0 to 1 or 0 to 255, not "
                "standardised ones."
            )
        if some.dtype.kind in "fb" and brightest < 2:
            return 1
        if brightest < 512:
            return 255
        return next((white for white in WHITES if brightest <= white), WHITES[-1])


_FROM_LEVELS = {white: np.eye(3, 4, dtype=np.float32) * (255 / white) for white in WHITES}


def _channels_last(pixels: Array) -> Array:
    shape = pixels.shape
    if pixels.ndim == 2:
        pixels = pixels[..., None]
    elif pixels.ndim == 3 and shape[2] > 4 and shape[0] in (1, 3, 4):
        pixels = pixels.transpose(1, 2, 0)
    if pixels.ndim != 3 or pixels.shape[2] not in (1, 3, 4) or pixels.size == 0:
        raise InputError(f"A frame must be (height, width, 3) RGB, not an array of shape {shape}.")
    check_size(*pixels.shape[:2])
    return pixels[..., :3]
