"""What a phone meets in daily life, done to real frames. These are tests: nothing trains on them.

Each condition maps a (T, H, W, 3) uint8 clip, its face's box and a generator to another clip.
"""

from pathlib import Path

import av
import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import signal

from pyphrm._typing import Array, Box


def _wander(rng: Generator, count: int, low_hz: float, high_hz: float) -> Array:
    noise = signal.sosfilt(
        signal.butter(2, [low_hz, high_hz], "band", fs=30, output="sos"),
        rng.normal(size=count + 300),
    )
    return noise[300:] / noise[300:].std()


def _warped(
    clip: Array, box: Box, degrees: ArrayLike, zoom: ArrayLike, dx: ArrayLike, dy: ArrayLike
) -> Array:
    centre = (box[0] + box[2] / 2, box[1] + box[3] / 2)
    out = np.empty_like(clip)
    for i, values in enumerate(
        zip(*np.broadcast_arrays(degrees, zoom, dx, dy, np.empty(len(clip)))[:4], strict=True)
    ):
        matrix = cv2.getRotationMatrix2D(centre, float(values[0]), float(values[1]))
        matrix[:, 2] += values[2:]
        cv2.warpAffine(clip[i], matrix, clip.shape[2:0:-1], out[i], borderMode=cv2.BORDER_REPLICATE)
    return out


def tilted(clip: Array, box: Box, rng: Generator) -> Array:
    """A head at 40 degrees, as on a sofa."""
    return _warped(clip, box, 40 * rng.choice([-1, 1]), 1, 0, 0)


def in_the_hand(clip: Array, box: Box, rng: Generator) -> Array:
    """The phone drifts, rolls and comes nearer."""
    n, face = len(clip), box[2]
    dx, dy = (
        face * (0.06 * _wander(rng, n, 0.1, 0.8) + 0.004 * _wander(rng, n, 2, 9)) for _ in range(2)
    )
    return _warped(
        clip, box, 3 * _wander(rng, n, 0.1, 0.8), 1 + 0.03 * _wander(rng, n, 0.1, 0.6), dx, dy
    )


def walking(clip: Array, box: Box, rng: Generator) -> Array:
    """The picture bobs with the steps and sways with the strides."""
    phase = 2 * np.pi * rng.uniform(1.5, 2) * np.arange(len(clip)) / 30
    return _warped(
        clip,
        box,
        1.5 * np.sin(phase / 2),
        1,
        0.05 * box[2] * np.sin(phase / 2),
        0.04 * box[2] * np.sin(phase),
    )


def chin_cut_off(clip: Array, box: Box, rng: Generator) -> Array:
    """The frame ends under the nose."""
    return np.ascontiguousarray(clip[:, : int(box[1] + 0.68 * box[3]) // 2 * 2])


def masked(clip: Array, box: Box, rng: Generator) -> Array:
    x, y, w, h = box
    out = clip.copy()
    for frame in out:
        cv2.ellipse(
            frame,
            (int(x + w / 2), int(y + 0.83 * h)),
            (int(0.52 * w), int(0.27 * h)),
            0,
            0,
            360,
            (150, 190, 220),
            -1,
        )
    return out


def dim(clip: Array, box: Box, rng: Generator) -> Array:
    """A quarter of the level, with sensor noise."""
    noise = rng.normal(0.5, 1.5, (2 * clip.shape[1], *clip.shape[2:])).astype(np.float32)
    rows = rng.integers(clip.shape[1], size=len(clip))
    return np.stack(
        [
            (f * np.float32(0.25) + noise[r : r + len(f)]).clip(0, 255).astype(np.uint8)
            for f, r in zip(clip, rows, strict=True)
        ]
    )


def exposure_steps(clip: Array, box: Box, rng: Generator) -> Array:
    """The camera changes its exposure by 12% twice, seven seconds apart."""
    seconds = np.arange(len(clip)) / 30 - rng.uniform(5, 7)
    gains = 0.8 * np.where((seconds > 0) & (seconds < 7), 1.12, 1)
    return np.stack(
        [cv2.convertScaleAbs(frame, alpha=gain) for frame, gain in zip(clip, gains, strict=True)]
    )


def photograph(clip: Array, box: Box, rng: Generator) -> Array:
    """One frame with sensor noise, held in the hand under a lamp that swings by 1%."""
    noise = rng.normal(0.5, 2, (2 * clip.shape[1], *clip.shape[2:])).astype(np.float32)
    lamp = 0.9 + 0.009 * np.sin(2 * np.pi * rng.uniform(0.8, 2.2) * np.arange(len(clip)) / 30)
    rows, frame = rng.integers(clip.shape[1], size=len(clip)), clip[len(clip) // 2]
    still = [
        (frame * np.float32(g) + noise[r : r + len(frame)]).clip(0, 255).astype(np.uint8)
        for g, r in zip(lamp, rows, strict=True)
    ]
    return in_the_hand(np.stack(still), box, rng)


def frames_of(path: Path, seconds: float, long_side: int = 640) -> tuple[Array, Array]:
    """Upright RGB frames, and their times."""
    frames, times_s = [], []
    with av.open(str(path)) as container:
        for frame in container.decode(video=0):
            if times_s and frame.time - times_s[0] > seconds:
                break
            scale = min(long_side / max(frame.width, frame.height), 1)
            rgb = frame.to_ndarray(
                format="rgb24",
                width=round(frame.width * scale),
                height=round(frame.height * scale),
                interpolation="AREA",
            )
            frames.append(np.rot90(rgb, round(frame.rotation / 90)))
            times_s.append(frame.time)
    return np.stack(frames), np.sort(times_s) - min(times_s)


def planted(frames: Array, times_s: Array, bpm: float, seed: int, depth: float = 0.001) -> Array:
    """Tints whatever has the hue of skin by a pulse. `depth` is its relative spread in green."""
    rng = np.random.default_rng(seed)
    phase = 2 * np.pi * bpm / 60 * times_s + 0.25 * np.sin(
        2 * np.pi * 0.23 * times_s + rng.uniform(0, 6)
    )
    wave = np.sin(phase) + 0.4 * np.sin(2 * phase)
    blood = np.float32([0.43, 1, 0.69]) * np.float32(depth / wave.std())
    dither = rng.random((2 * frames.shape[1], *frames.shape[2:]), np.float32)
    out = np.empty_like(frames)
    for i, (frame, value) in enumerate(zip(frames, wave, strict=True)):
        skin = cv2.inRange(
            cv2.cvtColor(cv2.blur(frame, (5, 5)), cv2.COLOR_RGB2YCrCb),
            (35, 134, 80),
            (250, 180, 130),
        )
        share = cv2.blur(skin, (7, 7))[..., None] * (blood * np.float32(value / 255))
        row = rng.integers(len(frame))
        out[i] = (frame * (1 - share) + dither[row : row + len(frame)]).clip(0, 255)
    return out
