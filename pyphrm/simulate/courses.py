"""Random time courses: the heartbeat, and the things that disturb its measurement."""

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def wander(rng: Generator, t: Array, low_hz: float, high_hz: float, slope: float = 1.0) -> Array:
    """Noise of unit size in a band, its amplitude falling as 1 / f**slope."""
    hz = rng.uniform(low_hz**0.5, high_hz**0.5, 24) ** 2
    size = rng.rayleigh(1, 24) * hz ** (0.25 - slope)
    waves = np.sin(2 * np.pi * (np.outer(t, hz) + rng.random(24)))
    return waves @ (size / np.sqrt(0.5 * size @ size))


def rhythm(rng: Generator, t: Array, hz: float) -> Array:
    """A nearly periodic swing of unit amplitude: nodding, walking, a blinking light."""
    angle = 2 * np.pi * (hz * t + rng.random()) + rng.uniform(0, 0.8) * wander(rng, t, 0.03, 0.3)
    return np.sin(angle) + rng.uniform(0, 0.4) * np.sin(2 * angle + rng.uniform(0, 6.3))


def events(rng: Generator, t: Array, per_s: float) -> Array:
    return rng.uniform(t[0], t[-1], rng.poisson(per_s * (t[-1] - t[0])))


def steps(rng: Generator, t: Array, per_s: float, rise_s: float) -> Array:
    """Moves from one level of unit size to another, at random times."""
    at = np.sort(events(rng, t, per_s))
    jumps = np.diff(rng.normal(0, 1, len(at) + 1))
    return 0.5 * (1 + np.tanh((t[:, None] - at) / (rise_s * rng.uniform(0.3, 1, len(at))))) @ jumps


def bumps(rng: Generator, t: Array, per_s: float, width_s: float) -> Array:
    """Rises to 1 and falls back, at random times."""
    at = events(rng, t, per_s)
    widths = width_s * rng.uniform(0.6, 1.5, len(at))
    return np.minimum(np.exp(-(((t[:, None] - at) / widths) ** 2)).sum(axis=1), 1)


def heartbeat(rng: Generator, t: Array, bpm: float, variability: float) -> Array:
    """The count of beats at each time, swaying with breathing, blood pressure and chance.

    `variability` is the rate's relative standard deviation. The mean rate is exactly `bpm`.
    """
    sway = [
        rhythm(rng, t, rng.uniform(0.15, 0.4)),
        wander(rng, t, 0.02, 0.14, 0.3),
        0.5 * wander(rng, t, 0.2, bpm / 120, 0),
    ]
    rate = 1 + variability * (np.sqrt(rng.dirichlet([2, 3, 1])) @ sway)
    beats = np.concatenate([[0], np.cumsum(rate[1:] * np.diff(t))])
    return beats * (bpm / 60 * (t[-1] - t[0]) / beats[-1]) + rng.random()


def with_premature_beats(rng: Generator, beats: Array, share: float) -> Array:
    """The count of beats where some come early. Most are made up for by a pause."""
    whole = np.arange(np.floor(beats[0]) - 1, 1.2 * beats[-1] + 3)
    early = rng.uniform(0.2, 0.4, len(whole)) * (rng.random(len(whole)) < share)
    moved = whole - (early if rng.random() < 0.6 else np.cumsum(early))
    return np.interp(beats, moved, whole)


def fullness(t: Array, beats: Array, power: float) -> Array:
    """Each beat's relative size. A heart fills for longer where it beats slowly."""
    lengths_s = t - np.interp(beats - 1, beats, t, left=np.nan)
    usual_s = (t[-1] - t[0]) / (beats[-1] - beats[0])
    return np.nan_to_num(lengths_s / usual_s, nan=1).clip(0.7, 1.35) ** power


def pulse_wave(rng: Generator, beats: Array, bpm: float) -> Array:
    """Blood volume of unit spread: a quick rise, a slow fall and a reflected wave."""
    cycle = np.linspace(0, 1, 128, endpoint=False)
    since_s = (cycle + np.arange(3)[:, None]) * 60 / bpm
    rise_s, echo_s = rng.uniform(0.11, 0.22), rng.uniform(0.32, 0.48)
    fall = np.exp(-since_s / rng.uniform(0.2, 0.7))
    direct = (1 - np.exp(-((since_s / rise_s) ** 2))) * fall
    echo = rng.uniform(0, 0.2) * np.exp(-(((since_s - echo_s) / rng.uniform(0.08, 0.14)) ** 2))
    shape = (direct + echo).sum(axis=0)
    return np.interp(beats % 1, cycle, (shape - shape.mean()) / shape.std(), period=1)
