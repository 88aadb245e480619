"""What goes wrong in front of a camera, done to any frames. Each change takes (frames, fps)."""

import cv2
import numpy as np


def lit(frames, gains):
    """`gains` is (T,) or (T, 3). Grain keeps rounding from hiding a small change."""
    grain = np.random.default_rng(0).normal(0.5, 1, 2 * frames[0].size).astype(np.float32)
    starts = np.random.default_rng(1).integers(0, frames[0].size, len(frames))
    for frame, gain, start in zip(frames, np.float32(gains), starts, strict=True):
        levels = cv2.transform(np.float32(frame), np.eye(3, dtype=np.float32) * gain)
        levels += grain[start : start + frame.size].reshape(frame.shape)
        yield levels.clip(0, 255).astype(np.uint8)


def swing(frames, fps, hz):
    return np.sin(2 * np.pi * hz * np.arange(len(frames)) / fps)


def flickering(hz, rgb):
    return lambda frames, fps: lit(frames, 1 + np.outer(swing(frames, fps, hz), rgb))


def moved(frame, degrees=0.0, down_px=0.0):
    height, width = frame.shape[:2]
    matrix = cv2.getRotationMatrix2D((width / 2, height / 2), degrees, 1)
    matrix[1, 2] += down_px
    return cv2.warpAffine(frame, matrix, (width, height), borderMode=cv2.BORDER_REFLECT)


def nodding(hz, px):
    def change(frames, fps):
        return (moved(f, 0, px * at) for f, at in zip(frames, swing(frames, fps, hz), strict=True))

    return change


def each(change):
    return lambda frames, fps: map(change, frames)


def photograph(then=None):
    """The first frame, held up in a hand that drifts, and then changed."""

    def change(frames, fps):
        drift = 2 * swing(frames, fps, 0.13) + swing(frames, fps, 0.31)
        shown = list(lit([moved(frames[0], at / 4, at) for at in drift], np.ones(len(frames))))
        return then(shown, fps) if then else shown

    return change


def grey(frame):
    return cv2.cvtColor(cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY), cv2.COLOR_GRAY2RGB)


def infrared(frame):
    """Red shows about as little of the pulse. A colour sensor tints it purple."""
    return cv2.transform(frame, np.float32([[0.9, 0, 0], [0.7, 0, 0], [0.95, 0, 0]]))


def far_away(frame, share=0.5):
    small = cv2.resize(frame, None, fx=share, fy=share, interpolation=cv2.INTER_AREA)
    below, beside = 480 - small.shape[0] - 100, 640 - small.shape[1] - 200
    return cv2.copyMakeBorder(small, 100, below, 200, beside, cv2.BORDER_CONSTANT, value=(90,) * 3)


def half_covered(frame):
    covered = frame.copy()
    covered[len(frame) * 6 // 10 :] = (150, 180, 200)
    return covered


def hunting(frames, fps):
    steps = np.random.default_rng(2).normal(0, 0.06, len(frames))
    return lit(frames, 1 + steps[np.arange(len(frames)) // round(0.7 * fps)])


# Each with the reason for which it is refused, or None where the rate is still read.
SCENES = {
    "small": (each(far_away), None),
    "tiny": (each(lambda frame: far_away(frame, 0.18)), "no face"),
    "tilted": (each(lambda frame: moved(frame, 25)), None),
    "on its side": (each(np.rot90), None),
    "upside down": (each(lambda frame: frame[::-1, ::-1]), None),
    "half covered": (each(half_covered), None),
    "grey": (each(grey), "no colour"),
    "infrared": (each(infrared), "no colour"),
    "dark": (lambda frames, fps: lit(frames, np.full(len(frames), 0.06)), "too dark"),
    "dim": (lambda frames, fps: lit(frames, np.full(len(frames), 0.2)), None),
    "mains flicker": (flickering(100, [0.03] * 3), "flickering light"),
    "mains flicker, aliased": (flickering(1.2, [0.02] * 3), "flickering light"),
    "mains flicker, aliased twice": (flickering(13.8, [0.1] * 3), ("flickering light", "weak sig")),
    "a tinted lamp": (flickering(1.2, [0.02, 0.012, 0.004]), "flickering light"),
    "a blue screen": (flickering(1.2, [0.004, 0.012, 0.025]), "flickering light"),
    "hunting white balance": (flickering(1.2, [0.015, 0, -0.015]), "flickering light"),
    "hunting exposure": (hunting, "flickering light"),
    "nodding": (nodding(1.2, 3), None),
    "slight nodding": (nodding(1.2, 0.4), None),
}
PHOTOGRAPHS = {
    "held up": photograph(),
    "nodded": photograph(nodding(1.2, 1)),
    "under a tinted lamp": photograph(flickering(1.2, [0.008, 0.005, 0.002])),
    "in grey, under a lamp": photograph(
        lambda x, fps: map(grey, flickering(1.2, [0.01] * 3)(x, fps))
    ),
}
