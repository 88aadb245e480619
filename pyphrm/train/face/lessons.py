"""What a read-out learns from: the evidence in simulated recordings' windows, and the truth."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array
from pyphrm.face.pulses import PulseMethod
from pyphrm.face.sampling import SAMPLES_PER_S, WINDOW_SAMPLES
from pyphrm.simulate.courses import log_uniform, wander
from pyphrm.train.face.examples import Example, Pool, true_rate, varied
from pyphrm.train.face.windows import read_windows

CAUSES = ("weak signal", "motion", "light", "no colour", "frames missing")
PULSE_FREE_WEIGHT = 0.3
"""Three in ten simulated windows have no pulse. So weighed, they count as one in ten."""
LONGEST_S = 36
"""Clips are played slowly, or to and fro, so that the memory has time to fill."""
_SPEED, _VELOCITY = 4, slice(5, 7)  # of a sample's conditions


class Lesson(NamedTuple):
    """One recording, with an entry for each window."""

    rows: Array
    overall: Array
    starts_s: Array
    true_bpm: Array
    """NaN without a pulse."""
    causes: Array


def recordings(pool: Pool, count: int, seed: int) -> Iterator[Example]:
    for number in range(count):
        rng = np.random.default_rng([seed, number, 8])
        clip = pool.any_clip(rng)
        seconds = clip.scene.seconds - 0.5 if rng.random() < 0.65 else LONGEST_S
        example = varied(rng, pool, clip, int(SAMPLES_PER_S * seconds))
        nods = rng.random() < (0.2 if np.isnan(example.beats).all() else 0.04)
        yield _nodding(rng, example, clip.blood) if nods else example


def _nodding(rng: Generator, example: Example, skin: Array) -> Example:
    """A steady swing, and what is left of it in the crops: a shift, a blur and a shade."""
    crops, conditions = example.samples
    t = np.arange(len(crops)) / SAMPLES_PER_S
    hz, size = log_uniform(rng, 0.6, 3), log_uniform(rng, 0.003, 0.05)
    angle = 2 * np.pi * (hz * t + rng.random()) + rng.uniform(0, 0.5) * wander(rng, t, 0.03, 0.3)
    way = rng.normal(0, [0.6, 1])
    velocity = np.outer(2 * np.pi * hz * size * np.cos(angle), way / np.linalg.norm(way))
    conditions[:, _VELOCITY] += velocity
    conditions[:, _SPEED] = np.hypot(conditions[:, _SPEED], np.hypot(*velocity.T))
    picture = crops[len(crops) // 2]
    shift = np.tensordot(way, np.gradient(picture, axis=(1, 0)), 1)
    blur = sum(np.gradient(np.gradient(picture, axis=k), axis=k) for k in (0, 1))
    shade = picture * skin[..., None] * rng.normal(1, 0.1 * (not example.scene.grey), 3)
    marks = np.stack([0.03 * shift, 0.02 * blur, 0.002 * shade]).astype(np.float32)
    swings = np.sin(np.outer(angle, rng.choice([1, 1, 2], 3)) + rng.uniform(0, 7, 3))
    crops += np.tensordot((swings * np.exp(rng.normal(-0.5, 0.8, 3))).astype(np.float32), marks, 1)
    return example._replace(scene=replace(example.scene, nodding=size))


def lesson_of(pulse: PulseMethod, example: Example, sign: int = 1) -> Lesson | None:
    windows = [
        (*w.evidence, w.start / SAMPLES_PER_S, true_rate(example, w.start), cause(example, w.start))
        for w in read_windows(pulse, example.samples, sign=sign)
        if w.evidence
    ]
    if not windows:
        return None
    rows, *rest = map(np.array, zip(*windows, strict=True))
    return Lesson(rows.astype(np.float16), *rest)


def cause(example: Example, start: int) -> int:
    """What most stands in the way of a reading. Each is weighed by the size where it begins to."""
    s = example.scene
    speed = example.samples.conditions[start : start + WINDOW_SAMPLES, _SPEED].mean()
    sizes: Sequence[float] = (
        1,
        max(speed / 0.12, s.nodding / 0.003, s.walking / 0.015),
        example.flicker / 0.0015,
        6 * s.grey,
        100 * (s.held > 1),
    )
    return int(np.argmax(sizes))
