"""Semi-synthetic face video: a real frame, moved slightly, its skin tinted by a real pulse."""

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from pyphrm._typing import Array
from pyphrm.sensing.following import make_follower
from pyphrm.simulate.codec import Codec
from pyphrm.simulate.courses import wander
from pyphrm.simulate.face import BLOOD_RGB, Scene
from pyphrm.sources.video.frames import to_rgb
from pyphrm.sources.video.reader import Video

SIDE_PX = 256
"""The part of the frame around the face that is kept, at its own scale."""
BITS_PER_PIXEL = 0.27
"""A phone's 17 Mbit/s for 1080p at 30 frames a second."""
MOTION_PX = 1.0


def portrait(path: Path) -> tuple[Array, Array]:
    """A video's first frame around its face, and how much of each pixel is skin."""
    image, (x, y, width, height), *_ = make_follower()(next(iter(Video(path))))
    left = int(np.clip(x + (width - SIDE_PX) / 2, 0, image.width - SIDE_PX))
    top = int(np.clip(y + (height - SIDE_PX) / 2, 0, image.height - SIDE_PX))
    rgb = to_rgb(image)[top : top + SIDE_PX, left : left + SIDE_PX].astype(np.float32)
    down, across = np.indices((SIDE_PX, SIDE_PX))
    radius = np.hypot((across + left - x) / width - 0.5, (down + top - y) / height - 0.5)
    off = np.log((rgb + 1) / np.median(rgb[radius < 0.25], axis=0))
    skin = (radius < 0.55) & (np.ptp(off, axis=2) < 0.3) & (abs(off.mean(axis=2)) < 0.6)
    return rgb, cv2.blur(skin.astype(np.float32), (5, 5))


def frames(video: Path, pulse: Array, fps: int, seed: int) -> Iterator[Array]:
    rgb, skin = portrait(video)
    rng, t = np.random.default_rng(seed), np.arange(len(pulse)) / fps
    tint = (-Scene.pulse_depth * BLOOD_RGB * rgb * skin[..., None]).astype(np.float32)
    shifts = MOTION_PX * np.array([wander(rng, t, 0.05, 3, 1.4) for _ in range(2)])
    noise = Scene.noise_levels * rng.standard_normal(64 * rgb.size, np.float32) + np.float32(0.5)
    for volume, (across, down) in zip((pulse - pulse.mean()) / pulse.std(), shifts.T, strict=True):
        frame = cv2.warpAffine(
            cv2.scaleAdd(tint, volume, rgb),
            np.array([[1, 0, across], [0, 1, down]]),
            (SIDE_PX, SIDE_PX),
            borderMode=cv2.BORDER_REFLECT,
        )
        frame += noise[rng.integers(63 * rgb.size) :][: rgb.size].reshape(rgb.shape)
        yield frame.clip(0, 255).astype(np.uint8)


def codec(fps: int) -> Codec:
    kilobits = round(BITS_PER_PIXEL * SIDE_PX**2 * fps / 1000)
    settings = f"bitrate={kilobits}:keyint={fps}:bframes=0:mbtree=0:weightp=0"
    return Codec(options={"preset": "superfast", "x264-params": settings})
