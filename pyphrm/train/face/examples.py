"""Turns stored clips into batches, varied so that no two examples are the same."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from pyphrm import _core
from pyphrm._typing import Array
from pyphrm.face.sampling import SAMPLES_PER_S
from pyphrm.simulate.courses import log_uniform, rhythm, steps, wander
from pyphrm.train.face.clips import Clip, ClipStore, scene_of


class Pool:
    """The clips that training draws on."""

    def __init__(self, store: ClipStore, seeds: Sequence[int]) -> None:
        self._store, self._seeds = store, seeds
        self._pulse_free = [seed for seed in seeds if scene_of(seed).pulse_depth == 0]

    def any_clip(self, rng: Generator) -> Clip:
        return self._store[self._seeds[int(rng.integers(len(self._seeds)))]]

    def pulse_free_clip(self, rng: Generator) -> Clip | None:
        seeds = self._pulse_free
        return self._store[seeds[rng.integers(len(seeds))]] if seeds else None


def batch(
    rng: Generator, pool: Pool, size: int, frames: int, variety: float
) -> tuple[Array, Array, Array]:
    """The network's inputs, the true waves, and the true rates (NaN without a pulse).

    `variety` scales the chance of each added disturbance.
    """
    examples = [_example(rng, pool, frames, variety) for _ in range(size)]
    inputs, waves, rates = (np.array(part, np.float32) for part in zip(*examples, strict=True))
    return inputs, waves, rates


def _example(rng: Generator, pool: Pool, frames: int, variety: float) -> tuple[Array, Array, float]:
    clip = pool.any_clip(rng)
    at = _playback(rng, clip, frames + 1)
    crops = values_at(clip.crops, at)
    if rng.random() < 0.3 * variety and (other := pool.pulse_free_clip(rng)):
        crops *= _borrowed_noise(rng, other.crops, len(at))
    if rng.random() < 0.3 * variety:
        crops *= _changing_light(rng, len(at))
    if rng.random() < 0.5:
        crops = crops[:, :, ::-1]
    if rng.random() < 0.15 * variety:
        crops = crops.transpose(0, 2, 1, 3)
    if rng.random() < 0.15 * variety:
        crops = crops[:, ::-1]
    inputs = _core.Differencer().push(crops, np.ones(len(crops), bool))[1:]
    rate = _bpm(clip, at) if clip.has_pulse else np.nan
    return inputs, values_at(clip.pulse, at[1:]), rate


def _bpm(clip: Clip, at: Array) -> float:
    first, last = values_at(clip.beats, at[[0, -1]])
    return float(abs(last - first) * 60 * SAMPLES_PER_S / (len(at) - 1))


def _playback(rng: Generator, clip: Clip, count: int) -> Array:
    """Positions in the clip, at its own speed or at another that keeps the rate in range."""
    speed = 1.0
    if rng.random() < 0.3:
        bpm = _bpm(clip, np.arange(len(clip.beats)))
        speed = float(np.clip(rng.uniform(0.85, 1.18), 40 / bpm, 180 / bpm))
    return rng.integers(int(len(clip.crops) - speed * count)) + speed * np.arange(count)


def values_at(values: Array, positions: Array) -> Array:
    before = positions.astype(int)
    share = (positions - before).astype(np.float32).reshape(-1, *[1] * (values.ndim - 1))
    first = values[before]
    return first + share * (values[before + 1] - first) if share.any() else first


def _borrowed_noise(rng: Generator, other: Array, count: int) -> Array:
    """The relative changes of a clip without a pulse: its movements and its codec's marks."""
    start = rng.integers(len(other) - count)
    other = np.abs(other[start : start + count]) + np.float32(10)
    return (other / other[count // 2]) ** np.float32(rng.uniform(0.3, 1))


def _changing_light(rng: Generator, count: int) -> Array:
    t = np.arange(count) / SAMPLES_PER_S
    course = [
        wander(rng, t, 0.1, 6, 0.8),
        steps(rng, t, 0.5, 0.05),
        rhythm(rng, t, rng.uniform(0.6, 7)),
    ]
    colour = 1 + rng.normal(0, 0.08, 3)
    light = 1 + log_uniform(rng, 0.0005, 0.01) * np.outer(course[rng.integers(3)], colour)
    return np.tile(light.astype(np.float32), 32).reshape(count, 1, 32, 3)
