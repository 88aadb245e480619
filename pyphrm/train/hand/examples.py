"""Slices to learn from: scalograms, and where their beats are."""

import numpy as np
from numpy.random import Generator

from pyphrm._typing import Array
from pyphrm.hand import preprocess
from pyphrm.hand.resample import resample
from pyphrm.hand.settings import SETTINGS
from pyphrm.simulate.courses import log_uniform
from pyphrm.simulate.motion import motion_recording

FIRST_SEED = 1 << 32
"""Training draws its people from here up. Tests and calibration use the seeds below."""
PEOPLE = 96
SLICES_EACH = 4
_DURATION_S = 12.8


def labels(beats_s: Array, length: int) -> Array:
    """Ones on the 20 samples around each beat, which evens the two classes out."""
    marked = np.zeros(length, np.float32)
    for first in np.round(beats_s * SETTINGS.rate_hz).astype(int) - SETTINGS.label_samples // 2:
        marked[max(first, 0) : max(first + SETTINGS.label_samples, 0)] = 1
    return marked


def cut(clean: Array, marked: Array, starts: Array) -> tuple[Array, Array]:
    inputs = preprocess.network_input(preprocess.slices(clean, starts))
    return inputs, preprocess.slices(marked, starts)


def simulated(rng: Generator, people: int = PEOPLE) -> tuple[Array, Array]:
    """A few slices each of new people: inputs (S, 300, 59) and labels (S, 300)."""
    inputs, marked = zip(*(_person(rng) for _ in range(people)), strict=True)
    return np.concatenate(inputs), np.concatenate(marked)


def _person(rng: Generator) -> tuple[Array, Array]:
    fs = rng.choice([50, 100, 200], p=[0.2, 0.7, 0.1])
    recording = motion_recording(
        int(rng.integers(FIRST_SEED, 2 * FIRST_SEED)),
        place=rng.choice(["hand", "chest", "table"], p=[0.55, 0.43, 0.02]),
        duration_s=_DURATION_S,
        bpm=log_uniform(rng, 38, 185) if rng.random() < 0.4 else log_uniform(rng, 45, 115),
        fs=fs,
    )
    clean = preprocess.clean(resample(recording.times_s, recording.acceleration.T, fs))
    starts = rng.integers(70) + SETTINGS.slice_samples * np.arange(SLICES_EACH)
    return cut(clean, labels(recording.beats_s, clean.shape[1]), starts)
