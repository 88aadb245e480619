"""A fingertip on a lens: its mean colour over time, and frames that have a given mean colour."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array
from pyphrm.simulate import courses

_SLOPES = {"white": 0, "pink": 1, "brown": 2, "drift": 4}
"""Power falls as 1 / f**slope."""
NOISES = (*_SLOPES, "tremor", "jolts")


def fingertip_trace(
    rng: Generator,
    times_s: Array,
    bpm: float,
    *,
    variability: float = 0.04,
    noise: float = 0.1,
    moves_per_s: float = 0.0,
    levels: tuple[float, float, float] = (220, 40, 20),
) -> Array:
    """(T, 3) levels whose mean rate is exactly `bpm`.

    `noise` is the size of the sensor's noise and of the finger's tremor beside the pulse's. A move
    is a step or a bump many times the pulse's size. Levels are clipped to 0 and 255.
    """
    t = times_s
    pulse = courses.pulse_wave(rng, courses.heartbeat(rng, t, bpm, variability), bpm)
    breathing = courses.rhythm(rng, t, rng.uniform(0.15, 0.4))
    blood = pulse * (1 + rng.uniform(0, 0.2) * breathing) + rng.uniform(0, 1) * breathing
    pressure = 3 * courses.wander(rng, t, 0.01, 0.2) + 2 * noise * courses.wander(rng, t, 0.2, 4)
    pressure += 10 * courses.steps(rng, t, moves_per_s / 2, 0.3)
    pressure += 10 * courses.bumps(rng, t, moves_per_s / 2, 0.4)
    exposure = rng.uniform(-30, 30) * np.exp(-(t - t[0]) / rng.uniform(0.2, 3))
    light = (pressure + exposure - blood)[:, None] + noise * rng.normal(size=(len(t), 3))
    return (levels + light * rng.uniform(0.2, 1, 3)).clip(0, 255)


def pulseless_trace(rng: Generator, times_s: Array, kind: str) -> Array:
    """(T, 3) levels of a fingertip's colour at even times, with one of `NOISES` and no pulse."""
    count = len(times_s)
    noise = rng.normal(size=(4 * count, 3))
    if kind == "jolts":
        moves = courses.steps(rng, times_s, 1, 0.2) + courses.bumps(rng, times_s, 0.5, 0.3)
        noise = 5 * moves[:, None] + 0.05 * noise[:count]
    else:
        hz = np.fft.rfftfreq(len(noise), times_s[1] - times_s[0])[:, None]
        gain = (hz > 0.7) & (hz < 3) if kind == "tremor" else hz.clip(0.2) ** (-_SLOPES[kind] / 2)
        noise = np.fft.irfft(np.fft.rfft(noise, axis=0) * gain, axis=0)[:count]
    return noise + np.array([200, 40, 30])


def fingertip_frames(
    rng: Generator, rgb: Array, size: tuple[int, int] = (120, 160), *, noise_levels: float = 2.0
) -> Iterator[Array]:
    """8-bit frames of an uneven glow with a sensor's noise, whose means are about `rgb`."""
    y, x = np.mgrid[0 : 1 : size[0] * 1j, 0 : 1 : size[1] * 1j]
    glow = np.exp(-((x - 0.3) ** 2) - (y - 0.4) ** 2)[..., None]
    glow = (glow - glow.mean()).astype(np.float32)
    grain = rng.normal(0.5, noise_levels, (2 * size[0] * size[1], 3)).astype(np.float32)
    for mean in rgb.astype(np.float32):
        start = rng.integers(len(grain) // 2)
        frame = mean + glow * np.minimum(mean, 255 - mean)
        frame += grain[start : start + len(grain) // 2].reshape(*size, 3)
        yield frame.clip(0, 255).astype(np.uint8)
