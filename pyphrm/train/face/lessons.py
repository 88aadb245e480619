"""What a read-out learns from: the evidence in simulated recordings' windows, and the truth."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import ndimage

from pyphrm._typing import Array
from pyphrm.face.pulses import PulseMethod
from pyphrm.face.sampling import SAMPLES_PER_S, WINDOW_SAMPLES
from pyphrm.train.face.examples import Example, Pool, true_rate, varied
from pyphrm.train.face.windows import read_windows

CAUSES = ("weak signal", "motion", "light", "no colour", "frames missing")
PULSE_FREE_WEIGHT = 0.3
"""Three in ten simulated windows have no pulse. So weighed, they count as one in ten."""
LONGEST_S = 36
"""Clips are played slowly, or to and fro, so that the memory has time to fill."""
_SPEED = 4  # of a sample's conditions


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
        seconds = clip.scene.seconds - 0.5 if rng.random() < 0.7 else LONGEST_S
        yield varied(rng, pool, clip, int(SAMPLES_PER_S * seconds))


def fullness(rng: Generator, example: Example) -> Array:
    """Gains for a wave. A longer beat pumps more blood, so a real pulse whose rate sways is
    strongest below its mean rate. The clips lack this.
    """
    rates = np.gradient(example.beats)
    if np.isnan(rates).any():
        return np.ones(len(rates))
    usual = ndimage.gaussian_filter1d(rates, 4 * SAMPLES_PER_S)
    return (usual / ndimage.gaussian_filter1d(rates, 4)).clip(0.7, 1.4) ** rng.uniform(0.5, 3)


def lesson_of(pulse: PulseMethod, example: Example, gains: ArrayLike = 1) -> Lesson | None:
    windows = [
        (*w.evidence, w.start / SAMPLES_PER_S, true_rate(example, w.start), cause(example, w.start))
        for w in read_windows(pulse, example.samples, gains=gains)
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
