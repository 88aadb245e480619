"""Disturbances that are cheap to add to 32×32 crops, and so are drawn anew for each example."""

import functools

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array
from pyphrm.simulate import courses, lighting
from pyphrm.simulate.courses import log_uniform

LUMA = np.array([0.299, 0.587, 0.114], np.float32)


def as_a_codec_leaves(rng: Generator, t: Array, blood: Array, skin: Array) -> Array:
    """At a low bit rate, a faint pulse keeps its brightness, loses its hue, and comes and goes."""
    levels = abs(skin) + 10
    bright = np.outer(blood * levels @ LUMA, 1 / levels)
    strength = np.exp(rng.uniform(0, 0.6) * courses.wander(rng, t, 0.05, 0.8, 0.3) - 0.3)
    return (bright + rng.uniform(0, 0.5) * (blood - bright)) * strength[:, None]


def patchy_lamp(rng: Generator, t: Array, skin: Array, grey: bool) -> Array:
    """A codec keeps a faint lamp's swing in the face, and in some of the blocks around it."""
    blocks = np.kron(rng.random((8, 8)) < rng.uniform(0.4, 1), np.ones((4, 4)))
    shares = np.maximum(skin, blocks * rng.uniform(0.5, 1)).astype(np.float32)
    colour = 1 + rng.normal(0, 0.06, 3) * (not grey)
    swing = np.sin(2 * np.pi * (log_uniform(rng, 0.7, 3) * t + rng.random()))
    return np.outer(swing, colour).astype(np.float32)[:, None, None] * shares[..., None]


def light(rng: Generator, t: Array) -> tuple[Array, float]:
    """Gains of red, green and blue, and how far they swing."""
    kind = rng.random()
    if kind < 0.1:
        steps = log_uniform(rng, 0.02, 0.2) * lighting.exposure_course(rng, t)
        return np.exp(steps), float(np.minimum(abs(np.diff(steps[:, 1])), 0.05).mean())
    if kind < 0.2:
        size = log_uniform(rng, 0.001, 0.04)
        return 1 + size * lighting.lamp_course(rng, t), size
    size = log_uniform(rng, 0.0005, 0.01) * (kind < 0.27)
    return 1 + size * np.outer(
        courses.wander(rng, t, 0.1, 6, 0.8), rng.normal(1, 0.08, 3)
    ), size / 3


def drift(rng: Generator, t: Array) -> Array:
    """The skin's slow changes of unit size, (T, 3), which reach into a resting heart's band.

    Vessels and breathing change its blood, a swaying head its brightness, and a codec its hue.
    """
    colours = lighting.BLOOD_RGB, np.ones(3), rng.normal(0, 0.4, 3)
    slope, top_hz = rng.uniform(0.4, 1.3), log_uniform(rng, 0.8, 3)
    shares = np.sqrt(rng.dirichlet([1, 1, 1]))[:, None]
    return np.column_stack([courses.wander(rng, t, 0.25, top_hz, slope) for _ in colours]) @ (
        shares * colours
    )


def cover(rng: Generator, t: Array, crops: Array, gains: Array, grey: bool) -> None:
    """Puts something before a part of the face that does not move with it: a hand, or cloth."""
    y, x = np.mgrid[:32, :32].astype(np.float32)
    angle = rng.normal(np.pi / 2, 0.3) if rng.random() < 0.6 else rng.uniform(0, 2 * np.pi)
    across, down = 15.5 + rng.uniform(6, 12) * np.array([np.cos(angle), np.sin(angle)])
    wide, high = rng.uniform(5, 13), rng.uniform(3.5, 8)
    x, y = (x - np.float32(across)) / wide, (y - np.float32(down)) / high
    radius = np.hypot(x, y) + 1e-6
    outward = np.stack([x / wide, y / high]) / radius
    steepness = np.hypot(*outward) + 1e-6
    slip = [courses.wander(rng, t, 0.05, 5, rng.uniform(0.8, 1.6)) for _ in range(2)]
    slip_px = (log_uniform(rng, 0.01, 0.4) * np.column_stack(slip)).astype(np.float32)
    inside_px = (1 - radius) / steepness + np.tensordot(slip_px, outward / steepness, 1)
    colour = crops[0, 8:24, 8:24].mean() * np.exp(rng.normal(0, 0.5) + rng.normal(0, 0.25, 3))
    colour = np.minimum(gains * (colour[1] if grey else colour), 255).astype(np.float32)
    shares = (inside_px + 0.5).clip(0, 1)
    for channel, levels in enumerate(colour.T):
        crops[..., channel] += shares * (levels[:, None, None] - crops[..., channel])


@functools.cache
def _noises() -> Array:
    return np.random.default_rng(0).standard_normal((1024, 32, 32, 3), np.float32)


def dim(rng: Generator, crops: Array, grey: bool) -> None:
    """Less light, so that the sensor's noise counts for more."""
    noise = _noises()[rng.integers(len(_noises()), size=len(crops))]
    noise *= np.float32(log_uniform(rng, 0.04, 0.4))
    crops *= np.float32(max(log_uniform(rng, 0.18, 1), min(25 / (crops[0].mean() + 1), 1)))
    crops += noise[..., :1] if grey else noise


def shifted(rng: Generator, crops: Array) -> Array:
    """Moved by up to two pixels, and mirrored half the time."""
    rows, columns = (np.clip(np.arange(32) + rng.integers(-2, 3), 0, 31) for _ in range(2))
    order = (32 * rows[:, None] + columns[:: rng.choice([-1, 1])]).ravel()
    pixels = crops.reshape(len(crops), -1).view("V12")  # a pixel at a time is quick
    return pixels.take(order, axis=1).view(np.float32).reshape(crops.shape)
