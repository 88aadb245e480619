"""Torso video with known breaths: the chest of one still frame, moved by fractions of a pixel."""

import functools
import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array, Box

KNOT_PX = 0.25
"""The frame is warped exactly at these steps, and blended between them."""


def breath_count(breaths_s: Array, times_s: Array) -> Array:
    """The breaths drawn by each time, fractions included. `breaths_s` must span the times."""
    return np.interp(times_s, breaths_s, np.arange(len(breaths_s)))


def chest_height(rng: Generator, breaths_s: Array, times_s: Array) -> Array:
    """From 0 to about 1: a passive fall from each of `breaths_s`, a rest, and a smooth rise."""
    count = breath_count(breaths_s, times_s)
    breath, part = count.astype(int), count % 1
    depths = np.exp(rng.normal(0, 0.12, len(breaths_s) + 1))
    rise, fall = rng.uniform(0.3, 0.45), rng.uniform(0.15, 0.3)
    rising = np.sin(np.pi / 2 * np.maximum(1 - (1 - part) / rise, 0)) ** 2
    falling = np.exp(-((part / fall) ** 1.5))
    return depths[breath] * falling * (1 - rising) + depths[breath + 1] * rising


def torso_frames(
    rng: Generator,
    frame: Array,
    chest: Box,
    lifts_px: Array,
    *,
    noise_levels: float = 2.0,
    camera_px: Array | None = None,
) -> Iterator[Array]:
    """An RGB frame for each of `lifts_px`, by which the `chest` rises. Its edges stretch.

    `camera_px`, (frames, 2), shifts the whole of each frame right and down.
    """
    still = np.ascontiguousarray(frame, np.float32)
    height, width = still.shape[:2]

    def inside(size: int, start: float, length: float) -> Array:
        distance = length / 2 - abs(np.arange(size) + 0.5 - start - length / 2)
        return np.sin(np.pi / 2 * np.clip(0.5 + distance / (0.2 * length), 0, 1)) ** 2

    follows = np.outer(inside(height, chest[1], chest[3]), inside(width, chest[0], chest[2]))

    @functools.lru_cache(maxsize=32)
    def knot(index: int) -> Array:
        return _lifted(still, follows * (index * KNOT_PX))

    noise = rng.standard_normal((2 * height * width, 1), np.float32) * np.float32(noise_levels)
    noise = np.repeat(noise + 0.5, 3, axis=1)  # with the half that makes truncation round
    for i, lift in enumerate(lifts_px / KNOT_PX):
        below = math.floor(lift)
        image = knot(below + 1) - knot(below)
        image *= np.float32(lift - below)
        image += knot(below)
        if camera_px is not None:
            for shift in camera_px[i, ::-1]:
                image = _lifted(image, np.full((len(image), 1), -shift)).swapaxes(0, 1)
        start = rng.integers(height * width)
        image += noise[start : start + height * width].reshape(image.shape)
        yield image.clip(0, 255, out=image).astype(np.uint8)


def _lifted(image: Array, lift_px: Array) -> Array:
    """Catmull-Rom down each column; `lift_px` has a value for each pixel or for each row."""
    height, width = image.shape[:2]
    rows, t = np.divmod(np.arange(height)[:, None] + lift_px, 1)
    rows, t = rows.astype(int), t[..., None].astype(np.float32)
    a, b, c, d = (
        image[at[:, 0]] if at.shape[1] == 1 else image[at, np.arange(width)]
        for at in ((rows + i).clip(0, height - 1) for i in (-1, 0, 1, 2))
    )
    return b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))
