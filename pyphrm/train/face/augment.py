"""PHRM's augmentations, each the same for all frames of a clip: speed, crop, flips and rotation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from pyphrm import _core, kernels
from pyphrm._typing import Array
from pyphrm.face.sampling import CROP_SHAPE, WINDOW_SAMPLES
from pyphrm.kernels._head import LOWEST_BPM
from pyphrm.train.face.examples import values_at
from pyphrm.train.face.recorded import HIGHEST_BPM, Recorded


@dataclass(frozen=True)
class Augmentation:
    speed_chance: float = 0.0
    most_speed_change: float = 0.0
    crop_chance: float = 0.0
    least_crop_side: float = 1.0
    flip_chance: float = 0.0
    rotation_chance: float = 0.0


def batch(
    rng: Generator, people: Sequence[Sequence[Recorded]], size: int, how: Augmentation
) -> tuple[Array, Array]:
    """The network's inputs and the true rates. Every participant is as likely as any other."""
    examples = []
    for person in rng.integers(len(people), size=size).tolist():
        recording = people[person][int(rng.integers(len(people[person])))]
        examples.append(example(rng, recording, int(rng.integers(len(recording.starts))), how))
    inputs, rates = (np.array(part, np.float32) for part in zip(*examples, strict=True))
    return inputs, rates


def example(
    rng: Generator, recording: Recorded, window: int, how: Augmentation
) -> tuple[Array, float]:
    start, bpm = recording.starts[window], recording.bpm[window]
    margin = WINDOW_SAMPLES // 4
    first = max(start - margin, 0)
    samples = recording.samples(slice(first, start + WINDOW_SAMPLES + margin))
    room = len(samples.crops) - 1.001

    speed = 1.0
    if rng.random() < how.speed_chance:
        speed = 1 + how.most_speed_change * rng.uniform(-1, 1)
    speed = min(max(speed, LOWEST_BPM / bpm), HIGHEST_BPM / bpm, room / WINDOW_SAMPLES)
    span = speed * WINDOW_SAMPLES
    lead = np.clip(start - first - 1 + (WINDOW_SAMPLES - span) / 2, 0, max(room - span, 0))
    at = lead + speed * np.arange(WINDOW_SAMPLES + 1)
    crops = values_at(samples.crops, at)

    if rng.random() < how.crop_chance:
        side = CROP_SHAPE[0] * rng.uniform(how.least_crop_side, 1)
        box = [*rng.uniform(0, CROP_SHAPE[0] - side, 2), side, side]
        crops = kernels.area_resize(crops, CROP_SHAPE[:2], boxes=np.tile(box, (len(crops), 1)))
    for axis in (1, 2):
        if rng.random() < how.flip_chance:
            crops = np.flip(crops, axis)
    if rng.random() < how.rotation_chance:
        crops = np.rot90(crops, int(rng.integers(1, 4)), (1, 2))
    usable = values_at(samples.usable.astype(np.float32), at) > 0.999
    return _core.Differencer().push(crops, usable)[1:], bpm * speed
